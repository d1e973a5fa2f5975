#![doc = include_str!("../README.md")]
#![expect(clippy::test_attr_in_doctest, reason = "`scripts/races` runs the README's tests")]
#![cfg(any(aqs_loom, aqs_shuttle))]

mod checker;
mod data;
#[cfg(aqs_loom)]
mod exhaustive;
mod process;
#[cfg(aqs_shuttle)]
mod random;
#[cfg(aqs_shuttle)]
mod sampled;
mod threads;

pub use aqs_core::checked::{advance_clock, expire_timeouts};
pub use checker::{Checker, check};
pub use data::Data;
#[cfg(aqs_shuttle)]
pub use random::Random;
pub use threads::{Scope, scope};

/// Stands in for `std::sync::atomic`. The checker may switch threads at each operation.
pub mod atomic {
    pub use aqs_core::checked::{AtomicBool, AtomicU8, AtomicU32, AtomicU64, AtomicUsize, fence};
    pub use std::sync::atomic::Ordering;
}
