//! A cycle in the order of locking, and how it reads.

use std::fmt;
use std::panic::Location;

use crate::diagnostics::on::facts::Lock;
use crate::diagnostics::on::ids::{Task, Thread, Who};
use crate::diagnostics::on::name::Escaped;
use crate::diagnostics::on::system::List;

/// Locks that have been taken in orders which could deadlock. `Display` gives the report.
///
/// ```
/// use aqs_core::Aqs;
/// use aqs_core::diagnostics::{Hold, check_lock_order, inversions};
///
/// fn with(lock: &Aqs, inside: impl FnOnce()) {
///     let take = lock.request(|_| lock.compare_and_set_state(0, 1).then_some(()));
///     let _guard = take.holding(Hold::EXCLUSIVE).releasing(|((), receipt)| {
///         lock.note_ended(receipt);
///         lock.set_state(0);
///     }).wait();
///     inside();
/// }
///
/// check_lock_order();
/// let (a, b) = (Aqs::new(0), Aqs::new(0));
/// with(&a, || with(&b, || ()));
/// assert!(inversions().is_empty());
/// with(&b, || with(&a, || ()));
/// assert_eq!(inversions()[0].nestings().len(), 2);
/// ```
#[derive(Clone, Debug)]
pub struct Inversion(List<Nesting>);

impl Inversion {
    /// `None` if there are no nestings.
    pub(super) fn new(nestings: List<Nesting>) -> Option<Self> {
        (!nestings.is_empty()).then_some(Self(nestings))
    }

    /// The steps of the cycle, of which there are at least two. Each wants the lock that the next
    /// holds, and the last is the one that has closed it.
    #[must_use]
    pub fn nestings(&self) -> &[Nesting] {
        &self.0
    }
}

impl fmt::Display for Inversion {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "lock order inversion: {} locks are taken in a cycle", self.0.len())?;
        self.0.iter().try_for_each(|nesting| write!(f, "\n  {nesting}"))?;
        f.write_str(
            "\n  These deadlock if they ever run at the same time. Take the locks in one order.",
        )
    }
}

/// The first time that one lock was wanted while another was held. [`Inversion`] has an example.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Nesting {
    /// The thread that did so. `None` for a future.
    pub thread: Option<Thread>,
    /// The task that did so, if it is known.
    pub task: Option<Task>,
    /// The lock that it held.
    pub held: Lock,
    /// The line that took that lock.
    pub held_at: &'static Location<'static>,
    /// The lock that it wanted.
    pub wanted: Lock,
    /// The line that asked for that lock.
    pub wanted_at: &'static Location<'static>,
}

impl fmt::Display for Nesting {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (who, line) = (Who(self.thread, self.task), Escaped(self.wanted_at, &[]));
        write!(f, "{who} asked for {} at {line}", self.wanted)?;
        write!(f, "\n      while it held {}, taken at {}", self.held, Escaped(self.held_at, &[]))
    }
}
