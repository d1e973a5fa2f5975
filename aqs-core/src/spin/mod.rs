//! The waiting policy: when a thread polls, yields or sleeps. Nothing here affects correctness.
//!
//! 1. A refused caller that may barge tries again a few times, with growing pauses, before it queues.
//! 2. A waiter polls for two microseconds in a fair queue, and on a Condition that wakes crowds.
//! 3. It then yields a few times, unless it competes for a barging lock, has many ahead of it on a
//!    Condition, has little time left, or has lately lost a time slice by yielding.
//! 4. It then sleeps.
//! 5. Each queue and each Condition keeps its own [`Credit`], which cuts back what ends no waits there.
//!
//! `plan` has the first three rules with their reasons, and a [`Spinner`] carries a plan out.

#![cfg_attr(any(aqs_loom, aqs_shuttle), allow(dead_code, reason = "a model's spinner only counts"))]

mod credit;
mod plan;
#[cfg(not(any(aqs_loom, aqs_shuttle)))]
mod spinner;
mod yielding;

pub(crate) use credit::Credit;
pub(crate) use plan::{Company, Plan};
#[cfg(not(any(aqs_loom, aqs_shuttle)))]
pub(crate) use spinner::Spinner;

#[cfg(any(aqs_loom, aqs_shuttle))]
pub(crate) use crate::checked::Spinner;
