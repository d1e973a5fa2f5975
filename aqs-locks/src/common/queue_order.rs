//! Whether a newcomer may pass the queue.

use aqs_core::Attempt;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Order {
    /// Newcomers pass the queue, until its first waiter starves.
    Barging,
    /// Newcomers wait behind the queue.
    Fair,
}

impl Order {
    /// For an `Aqs` whose policy is an `Order`.
    #[cfg(feature = "lock_api")]
    #[inline]
    pub(crate) fn of(aqs: &aqs_core::Aqs) -> Self {
        if aqs.policy() == Self::Fair as u8 { Self::Fair } else { Self::Barging }
    }

    #[inline]
    pub(crate) fn must_queue(self, attempt: Attempt<'_>) -> bool {
        match self {
            Self::Barging => attempt.has_starving_predecessor(),
            Self::Fair => {
                // A branch that is always predicted beats computing which flag to test.
                std::hint::cold_path();
                attempt.has_queued_predecessors()
            }
        }
    }

    /// A reader does not pass a writer that is first in line either, or readers could starve it.
    #[inline]
    pub(crate) fn reader_must_queue(self, attempt: Attempt<'_>) -> bool {
        self.must_queue(attempt) || attempt.first_queued_is_exclusive()
    }
}
