//! What a `Sequence` finds on a system without a futex.

use std::sync::atomic::AtomicU32;
use std::time::Duration;

pub(super) const CAN_WAKE_ALL: bool = false;

pub(super) fn sleep(_: &AtomicU32, _: u32, _: Option<Duration>) {
    unreachable!("nobody sleeps on a `Sequence` here");
}

pub(super) fn wake_all(_: *const AtomicU32) {
    unreachable!("nobody sleeps on a `Sequence` here");
}
