#![doc = include_str!("../README.md")]
#![forbid(unsafe_code)]

mod barrier;
mod condition;
mod monitor;

pub use aqs_core::diagnostics;
pub use aqs_core::{
    AsyncGuard, ConditionFuture, ExclusiveGuard, Held, Interrupter, SyncError, ThreadId, Wait,
};
pub use barrier::{BarrierError, CyclicBarrier};
pub use condition::Condition;
pub use monitor::{Monitor, MonitorGuard};
