#![doc = include_str!("../README.md")]

mod aqs;
mod attempt;
mod blocking;
mod condition;
mod error;
mod guard;
mod held;
mod locked;
mod queue;
mod spin;
mod synchronizer;
mod sys;
mod task;
mod thread;
mod wait;
mod waiter;

// Not in any ordinary build: what stands in for `sys` under the model checkers.
#[cfg(any(aqs_loom, aqs_shuttle))]
#[doc(hidden)]
pub mod model;

pub use aqs::Aqs;
pub use attempt::{Attempt, Grant};
pub use condition::ConditionQueue;
pub use error::SyncError;
pub use guard::ExclusiveGuard;
#[cfg(feature = "lock_api")]
pub use guard::RawExclusive;
pub use held::Held;
pub use synchronizer::{Acquire, AcquireShared, Exclusive, Owned, QueuedSynchronizer, Shared};
pub use thread::id::ThreadId;
pub use thread::interrupt::Interrupter;
#[cfg(aqs_loom)]
#[doc(hidden)]
pub use thread::shelf::{Shelves, Ticket};
pub use wait::Wait;
