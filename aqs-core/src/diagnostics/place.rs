//! What a queue tells the diagnostics of a waiter. They never read a queue themselves, since a
//! leaked future can outlive its synchronizer.

#![cfg_attr(
    not(all(feature = "diagnostics", not(any(aqs_loom, aqs_shuttle)))),
    expect(dead_code, reason = "only the diagnostics read these")
)]

/// How a waiter counts in its queue.
#[derive(Clone, Copy)]
pub(crate) enum QueueMode {
    Exclusive,
    Shared,
    /// It is exclusive, and goes to the front.
    Upgrade,
}

/// Where a waiter has joined its queue, and what it needs there.
#[derive(Clone, Copy)]
pub(crate) struct Place {
    /// Lower ranks are ahead, and `None` is ahead of them all. Equals stand in order of arrival.
    pub(crate) rank: Option<u64>,
    pub(crate) standing: Standing,
    /// The units that it will take, if its need is for units.
    pub(crate) units: u64,
    /// Whether the queue sets a part of the state aside for it when it wakes it.
    pub(crate) has_share: bool,
}

/// What a waiter means for those behind it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Standing {
    /// They wait until it has left. It gets its own turn only by being first.
    Bars,
    /// They wait until its need is met.
    BarsForNow,
    Passable,
    /// Only its key wakes it, so the queue's order says nothing about it.
    Keyed,
}
