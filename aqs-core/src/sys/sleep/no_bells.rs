//! Where a table of this crate keeps the sleepers, only a `TableId` can lead another copy to them.

use std::sync::atomic::AtomicU32;
use std::time::Duration;

pub(crate) const HAS_BELLS: bool = false;

pub(crate) fn sleep_on_bell(_: &AtomicU32, _: u32, _: Option<Duration>) {
    unreachable!("nobody is given a bell here");
}

pub(crate) fn wake_all(_: *const AtomicU32) {
    unreachable!("nobody is given a bell here");
}
