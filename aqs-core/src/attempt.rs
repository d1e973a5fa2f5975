//! What a hook is told, and what it answers.

use std::cell::Cell;
use std::fmt;

use crate::aqs::Aqs;
use crate::diagnostics::Origin;
use crate::queue::{Head, Mode, Queue, Turn};
use crate::wait::Wait;

/// The answer of [`try_acquire_shared`](crate::Shared::try_acquire_shared).
///
/// ```
/// use aqs_core::Grant;
///
/// fn take_one(permits: u64) -> Grant {
///     match permits {
///         0 => Grant::Denied,
///         1 => Grant::Last,
///         _ => Grant::More,
///     }
/// }
/// assert!(take_one(1).is_granted());
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[must_use]
pub enum Grant {
    /// Not acquired: the caller waits.
    Denied,
    /// Acquired, and nobody else can go on before the next release.
    Last,
    /// Acquired, and the next waiter may go on too: wake it. When in doubt, answer this.
    More,
}

impl Grant {
    /// Whether this is `Last` or `More`.
    #[inline]
    #[must_use]
    pub const fn is_granted(self) -> bool {
        !matches!(self, Self::Denied)
    }
}

/// Where an attempt to acquire stands in the queue. A hook asks it in order to be fair.
///
/// A waiter calls its hook when it is first or its [`Need`](crate::Need) is met. Every question
/// then answers false, unless it is about to pass a starving waiter.
///
/// ```
/// use aqs_core::{Aqs, Attempt};
///
/// fn try_lock_fairly(aqs: &Aqs, attempt: Attempt<'_>) -> bool {
///     !attempt.has_queued_predecessors() && aqs.compare_and_set_state(0, 1)
/// }
/// let aqs = Aqs::new(0);
/// assert!(try_lock_fairly(&aqs, Attempt::newcomer(&aqs)));
/// ```
#[derive(Clone, Copy)]
pub struct Attempt<'a> {
    /// `None` if nobody counts as being ahead.
    queue: Option<&'a Queue>,
    passes_starving_waiter: bool,
    asked_for_order: Option<&'a Cell<bool>>,
    pub(crate) origin: Origin,
}

impl<'a> Attempt<'a> {
    /// An attempt that passes the queue, as `try_lock` does: every question answers false.
    #[inline]
    #[must_use]
    #[cfg_attr(feature = "diagnostics", track_caller)]
    pub const fn barging() -> Self {
        let origin = Origin::here();
        Self { queue: None, passes_starving_waiter: false, asked_for_order: None, origin }
    }

    /// An attempt by someone who is not in the queue of `aqs`, as every acquire begins with.
    #[inline]
    #[must_use]
    #[cfg_attr(feature = "diagnostics", track_caller)]
    pub fn newcomer(aqs: &'a Aqs) -> Self {
        Self::outside(&aqs.queue)
    }

    #[inline]
    #[cfg_attr(feature = "diagnostics", track_caller)]
    pub(crate) fn outside(queue: &'a Queue) -> Self {
        Self { queue: Some(queue), ..Self::barging() }
    }

    /// The attempt that a call in `mode` begins with.
    #[inline]
    #[cfg_attr(feature = "diagnostics", track_caller)]
    pub(crate) fn first(queue: &'a Queue, mode: Mode) -> Self {
        if mode.is_at_front() { Self::barging() } else { Self::outside(queue) }
    }

    #[inline]
    pub(crate) fn admitted(turn: Turn) -> Self {
        Self { passes_starving_waiter: turn.passes_starving_waiter, ..Self::barging() }
    }

    /// Says that it belongs to a call which would go on to `wait`. A strategy needs this only where
    /// it notes a hold outside a hook, so that the [diagnostics](crate::diagnostics) count the call
    /// in the lock order. Any other attempt that it makes itself counts as a `try_` call.
    #[inline(always)]
    #[must_use]
    pub const fn before(self, wait: Wait) -> Self {
        Self { origin: self.origin.waiting(!wait.is_timed()), ..self }
    }

    #[inline]
    fn head(&self) -> Option<&Head> {
        self.queue.map(Queue::head)
    }

    /// Sets `asked` if the hook turns out to care about the order of arrival.
    #[inline]
    pub(crate) fn noting(self, asked: &'a Cell<bool>) -> Self {
        Self { asked_for_order: Some(asked), ..self }
    }

    /// Whether anyone is queued ahead. Refusing when so makes a synchronizer fair.
    ///
    /// A caller whose hook asks this and then refuses takes its place in the queue at once. Others
    /// first try again for some microseconds.
    #[inline]
    #[must_use]
    #[doc(alias = "hasQueuedPredecessors")]
    pub fn has_queued_predecessors(&self) -> bool {
        if let Some(asked) = self.asked_for_order {
            asked.set(true);
        }
        self.head().is_some_and(Head::is_queued)
    }

    /// Whether someone else is first in the queue, and wants the exclusive mode. Refusing shared
    /// attempts when so keeps a stream of readers from starving a writer. One counts as first,
    /// too, if all who were ahead when it came are threads that had been woken for their
    /// [`Need`](crate::Need).
    #[inline]
    #[must_use]
    #[doc(alias = "apparentlyFirstQueuedIsExclusive")]
    pub fn first_queued_is_exclusive(&self) -> bool {
        self.head().is_some_and(Head::first_is_exclusive)
    }

    /// Whether someone else is first in the queue, and has been passed for too long. Refusing when
    /// so puts a bound on barging, and on the passing of a [passable](crate::Need::passable) waiter.
    ///
    /// A thread starves if it still cannot go on about a millisecond after its first refusal there.
    /// A task reads no clock, and starves at its second refusal.
    #[inline]
    #[must_use]
    pub fn has_starving_predecessor(&self) -> bool {
        self.passes_starving_waiter || self.head().is_some_and(Head::is_starving)
    }

    /// For a newcomer: the [units](crate::Need::units) that a starving predecessor needs, or 0 if
    /// there is none. Leaving it those bounds barging, and holds up no newcomer for nothing. A waiter
    /// counts here only once its units have been taken from it a few times.
    #[inline]
    #[must_use]
    pub fn starving_units(&self) -> u64 {
        self.queue.filter(|queue| queue.head().is_starving()).map_or(0, Queue::starving_units)
    }
}

impl fmt::Debug for Attempt<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Attempt")
            .field("has_queued_predecessors", &self.head().is_some_and(Head::is_queued))
            .field("first_queued_is_exclusive", &self.first_queued_is_exclusive())
            .field("has_starving_predecessor", &self.has_starving_predecessor())
            .finish()
    }
}
