#![doc = include_str!("../README.md")]
#![forbid(unsafe_code)]

mod barrier;
mod condition;
mod monitor;
mod rounds;

pub use aqs_core::diagnostics;
pub use aqs_core::{
    AsyncGuard, ConditionFuture, ExclusiveGuard, Held, Interrupter, SyncError, ThreadId,
};
pub use barrier::{BarrierError, CyclicBarrier};
pub use condition::Condition;
pub use monitor::{Monitor, MonitorGuard};
