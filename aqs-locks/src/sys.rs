//! What the locks take from the machine. `--cfg loom` and `--cfg shuttle` swap it.

#[cfg(any(loom, shuttle))]
pub(crate) use aqs_core::model::{AtomicBool, AtomicU32, AtomicU64, MODELLED, fence, thread_local};
#[cfg(not(any(loom, shuttle)))]
pub(crate) use std::{
    sync::atomic::{AtomicBool, AtomicU32, AtomicU64, fence},
    thread_local,
};

/// Whether a model checker runs this build.
#[cfg(not(any(loom, shuttle)))]
pub(crate) const MODELLED: bool = false;
