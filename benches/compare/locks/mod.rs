//! Our locks and the peers' behind common traits, so that a workload is written once.

mod access;
mod semaphore;
mod sets;

pub use access::{RwLock, Write};
pub use semaphore::Semaphore;
pub use sets::{Guard, Lend, Locks, Mutex, ParkingLot, Plain, Reentrant, Std};
