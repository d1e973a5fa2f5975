//! The reentrant read-write lock.
//!
//! An `Occupancy` counts every hold, and that count alone keeps readers and writers apart. This
//! module adds whose the holds are, which decides who may pass the queue and what is misuse. Most
//! holds are in an *owner field*, a word that names their thread: the lock has one, and so does each
//! stripe. Any other read hold is in its thread's private *record*.
//!
//! | Layer                                  | Files                                          |
//! |----------------------------------------|------------------------------------------------|
//! | the public types                       | `lock`, `read_guard`, `write_guard`, `upgrade` |
//! | the lock without data, and the queries | `raw`, `queries`                               |
//! | the fields, the hooks and whole calls  | `strategy`, `reader`, `writer`                 |
//! | a thread's record of its read holds    | `record`                                       |

mod lock;
mod queries;
mod raw;
mod read_guard;
mod reader;
mod record;
mod strategy;
#[cfg(all(test, not(any(aqs_loom, aqs_shuttle))))]
mod tests;
mod upgrade;
#[cfg(all(test, not(any(aqs_loom, aqs_shuttle))))]
mod waker_tests;
mod write_guard;
mod writer;

pub use lock::ReentrantReadWriteLock;
pub use raw::RawReentrantReadWriteLock;
pub use read_guard::{ArcReadGuard, MappedReadGuard, ReadGuard};
pub use upgrade::UpgradeError;
pub use write_guard::{ArcWriteGuard, WriteGuard};
