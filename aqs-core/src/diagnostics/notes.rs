//! What a synchronizer tells the diagnostics. It compiles with or without the feature.

use std::fmt;

use crate::aqs::Aqs;
use crate::attempt::Attempt;

/// A kind of hold. A strategy that notes its holds takes part in deadlock reports.
///
/// Note only holds that last until they are released, and each of which by itself keeps others out
/// as its kind says. One of several places or permits is no such hold: the end of any other would let
/// a waiter in, so a program that goes on could be reported as deadlocked.
///
/// ```
/// use aqs_core::diagnostics::Hold;
/// use aqs_core::{Aqs, Attempt, Exclusive, QueuedSynchronizer};
///
/// struct Lock(Aqs);
/// # impl QueuedSynchronizer for Lock { type Arg = (); fn aqs(&self) -> &Aqs { &self.0 } }
///
/// impl Exclusive for Lock {
///     fn try_acquire(&self, (): (), attempt: Attempt<'_>) -> bool {
///         let acquired = self.0.compare_and_set_state(0, 1);
///         if acquired {
///             self.0.note_acquired(Hold::EXCLUSIVE, attempt);
///         }
///         acquired
///     }
///     fn try_release(&self, (): ()) -> bool {
///         self.0.note_releasing(Hold::EXCLUSIVE);
///         self.0.compare_and_set_state(1, 0)
///     }
/// }
///
/// let lock = Lock(Aqs::new(0));
/// lock.acquire(());
/// assert!(lock.release(()));
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Hold {
    pub(super) access: Access,
    pub(super) is_sendable: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Access {
    Exclusive,
    Shared,
    Upgradable,
}

impl Hold {
    /// Keeps out everyone. Of a reentrant lock's nested holds, note the outermost.
    pub const EXCLUSIVE: Self = Self { access: Access::Exclusive, is_sendable: false };

    /// Keeps out those who wait in exclusive mode.
    pub const SHARED: Self = Self { access: Access::Shared, is_sendable: false };

    /// A shared hold that also keeps out those who wait
    /// [`for_upgradable`](crate::Request::for_upgradable).
    pub const UPGRADABLE: Self = Self { access: Access::Upgradable, is_sendable: false };

    /// Says that another thread may release it, as when its guard is `Send`. A deadlock that rests
    /// on such a hold is reported as possible, not certain.
    #[inline]
    #[must_use]
    pub const fn sendable(self) -> Self {
        Self { is_sendable: true, ..self }
    }
}

/// For the [diagnostics](crate::diagnostics). Without that feature, these do nothing.
impl Aqs {
    /// Says what reports call this kind of synchronizer. Otherwise they show the strategy's type,
    /// or the function that made the request.
    #[must_use]
    pub const fn of_type(mut self, type_name: &'static str) -> Self {
        self.queue.tag.set_type(type_name);
        self
    }

    /// Names this synchronizer in reports, in place of its address. A name is cut to 55 bytes.
    #[inline]
    pub fn set_name(&self, name: &str) {
        self.queue.tag.set_name(name);
    }

    /// Notes that `attempt` has just got `hold`. The attempt knows the line of its call, and whether
    /// a task made it. Outside a hook, pass [`Attempt::barging`].
    #[inline(always)]
    pub fn note_acquired(&self, hold: Hold, attempt: Attempt<'_>) {
        self.queue.tag.acquired(hold, attempt.origin);
    }

    /// Notes that `hold` is about to end. Call it before the state lets anyone else in.
    #[inline(always)]
    pub fn note_releasing(&self, hold: Hold) {
        self.queue.tag.releasing(hold);
    }

    /// Notes that a hold changes its kind, and keeps its holder and its line. Call it before a
    /// downgrade, and after an upgrade.
    #[inline(always)]
    pub fn note_converted(&self, from: Hold, to: Hold) {
        self.queue.tag.converted(from, to);
    }

    /// Adds to a synchronizer's `Debug` its name, and who has noted an exclusive hold, and where.
    pub fn add_debug_fields(&self, fields: &mut fmt::DebugStruct<'_, '_>) {
        self.queue.tag.describe(fields);
    }
}
