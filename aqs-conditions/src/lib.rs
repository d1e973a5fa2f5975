#![doc = include_str!("../README.md")]
#![forbid(unsafe_code)]

mod barrier;
mod condition;
mod rounds;

pub use aqs_core::{ExclusiveGuard, Held, Interrupter, SyncError};
pub use barrier::{BarrierError, CyclicBarrier};
pub use condition::Condition;
