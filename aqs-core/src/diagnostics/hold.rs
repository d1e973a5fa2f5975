//! The kinds of hold. They compile with or without the feature.

use std::ops::RangeInclusive;

/// A kind of hold. A synchronizer that notes its holds takes part in every report.
///
/// Note only holds that last until they are released. A strategy notes them in its hooks, as here.
/// A request or an arbiter's ask can use [`Request::holding`](crate::Request::holding).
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
    /// The first and the last of the keys that it covers.
    pub(super) keys: (u64, u64),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Access {
    Exclusive,
    Shared,
    Upgradable,
    Permits(u64),
    /// `keeps_out` has a bit for the number of each mode that this one conflicts with.
    Custom {
        name: &'static str,
        number: u8,
        keeps_out: u64,
    },
}

pub(super) const ALL_KEYS: (u64, u64) = (0, u64::MAX);

impl Hold {
    /// Keeps out everyone. Of a reentrant lock's nested holds, note the outermost.
    pub const EXCLUSIVE: Self = Self::new(Access::Exclusive);

    /// Keeps out those who wait in exclusive mode.
    pub const SHARED: Self = Self::new(Access::Shared);

    /// A shared hold that also keeps out those who wait
    /// [`for_upgradable`](crate::Request::for_upgradable).
    pub const UPGRADABLE: Self = Self::new(Access::Upgradable);

    #[inline]
    const fn new(access: Access) -> Self {
        Self { access, is_sendable: false, keys: ALL_KEYS }
    }

    /// Some of a synchronizer's permits, places or pooled resources. No single holder keeps a
    /// waiter out, so a waiter is stalled only if all of the holders are stuck.
    #[inline]
    #[must_use]
    pub const fn permits(count: u64) -> Self {
        Self::new(Access::Permits(count)).sendable()
    }

    /// A mode of your own, which reports call `name`. It keeps out those who
    /// [want](crate::Request::wanting) a mode whose number is in `keeps_out`.
    ///
    /// # Panics
    /// If a number is above 63.
    ///
    /// ```
    /// use aqs_core::diagnostics::Hold;
    ///
    /// // Any number of cars may be on the bridge, if they all go the same way.
    /// const NORTH: Hold = Hold::mode("north", 0, &[1]);
    /// const SOUTH: Hold = Hold::mode("south", 1, &[0]);
    /// ```
    #[inline]
    #[must_use]
    #[track_caller]
    pub const fn mode(name: &'static str, number: u8, mut keeps_out: &[u8]) -> Self {
        let (mut numbers, mut bits) = (number, 0);
        while let [other, rest @ ..] = keeps_out {
            (numbers, bits, keeps_out) = (numbers | *other, bits | 1 << (*other % 64), rest);
        }
        assert!(numbers < 64, "a synchronizer has at most 64 modes: number them from 0 to 63");
        Self::new(Access::Custom { name, number, keeps_out: bits })
    }

    /// Limits it to some of the synchronizer's keys, rows or bytes. It then keeps out only those
    /// who [want](crate::Request::wanting) one of them, and takes no part in the lock order.
    ///
    /// ```
    /// # use aqs_core::diagnostics::Hold;
    /// let (header, row) = (Hold::SHARED.over(0..=511), Hold::EXCLUSIVE.over(7..=7));
    /// ```
    #[inline]
    #[must_use]
    pub const fn over(self, keys: RangeInclusive<u64>) -> Self {
        Self { keys: (*keys.start(), *keys.end()), ..self }
    }

    /// Says that another thread may release it, as when its guard is `Send`. A deadlock that rests
    /// on such a hold is reported as possible, not certain.
    #[inline]
    #[must_use]
    pub const fn sendable(self) -> Self {
        Self { is_sendable: true, ..self }
    }
}
