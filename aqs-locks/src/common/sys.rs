//! What the locks take from the machine. `--cfg aqs_loom` and `--cfg aqs_shuttle` swap it.

#[cfg(any(aqs_loom, aqs_shuttle))]
pub(crate) use aqs_core::checked::{
    AtomicPtr, AtomicU32, AtomicU64, MODELLED, fence, thread_local,
};
#[cfg(not(any(aqs_loom, aqs_shuttle)))]
pub(crate) use std::{
    sync::atomic::{AtomicPtr, AtomicU32, AtomicU64, fence},
    thread_local,
};

/// Whether a model checker runs this build.
#[cfg(not(any(aqs_loom, aqs_shuttle)))]
pub(crate) const MODELLED: bool = false;
