//! The reentrant mutex: one strategy under a lock with data and a lock without.

mod lock;
mod raw;
mod strategy;

pub use lock::{ArcReentrantGuard, ReentrantGuard, ReentrantLock};
pub use raw::RawReentrantLock;
