#![doc = include_str!("../README.md")]

mod aqs;
pub mod arbiter;
mod attempt;
mod block_on;
mod blocking;
mod condition;
pub mod diagnostics;
mod error;
mod guards;
mod hook;
mod locked;
mod need;
mod notes;
mod queue;
mod request;
mod spin;
mod synchronizer;
mod sys;
mod task;
mod thread;
mod traced;
mod unwind;
mod wait;
mod waiter;

// Not in any ordinary build: what stands in for `sys` under the model checkers.
#[cfg(any(aqs_loom, aqs_shuttle))]
#[doc(hidden)]
pub mod checked;

pub use aqs::Aqs;
pub use attempt::{Attempt, Grant};
pub use block_on::block_on;
pub use condition::{ConditionFuture, ConditionQueue};
pub use error::SyncError;
pub use guards::{AsyncGuard, ExclusiveGuard};
#[cfg(feature = "lock_api")]
pub use guards::{RawAsyncExclusive, RawExclusive};
pub use hook::Hook;
pub use need::Need;
#[cfg(feature = "_steps")]
#[doc(hidden)]
pub use queue::steps::queue_steps;
pub use request::{Either, Lease, OwnedFuture, OwnedRequest, Request, RequestFuture};
pub use synchronizer::{
    Acquire, AcquireShared, Exclusive, Guard, Held, Owned, QueuedSynchronizer, Shared, SharedGuard,
};
pub use thread::id::ThreadId;
pub use thread::interrupt::Interrupter;
#[cfg(aqs_loom)]
#[doc(hidden)]
pub use thread::registry::{Registry, SlotKey};
pub use wait::Wait;
