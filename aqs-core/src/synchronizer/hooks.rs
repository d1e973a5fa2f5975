//! The traits whose methods a strategy writes.

use super::QueuedSynchronizer;
use super::held::Held;
use crate::attempt::{Attempt, Grant};
use crate::diagnostics::Hold;
use crate::error::SyncError;
use crate::need::Need;

/// The hooks of the exclusive mode. [`QueuedSynchronizer`] has an example.
///
/// They run on their caller's thread, and keep to the rules of a [`Hook`](crate::Hook).
#[diagnostic::on_unimplemented(
    note = "`acquire` and `release` need `Exclusive`; with `Shared`, call `acquire_shared` and `release_shared`"
)]
pub trait Exclusive: QueuedSynchronizer {
    /// Acquires if the state allows it, and returns whether it did. It must not fail just because
    /// it lost a race for a state that still allows it. [`update_state`](crate::Aqs::update_state)
    /// tries again in that case.
    #[doc(alias = "tryAcquire")]
    fn try_acquire(&self, arg: Self::Arg, attempt: Attempt<'_>) -> bool;

    /// Releases, and returns whether a waiter may now succeed. If there is no release, leave it out.
    ///
    /// # Panics
    /// Unless it is overridden.
    #[doc(alias = "tryRelease")]
    fn try_release(&self, arg: Self::Arg) -> bool {
        let _ = arg;
        panic!("this synchronizer has no release: write `Exclusive::try_release` for it")
    }

    /// What a caller of `acquire` waits for, and its rank in the queue.
    #[inline]
    fn exclusive_need(&self, arg: Self::Arg) -> Need {
        let _ = arg;
        Need::TURN
    }

    /// Which hold a caller of `acquire` waits for, as [`wanting`](crate::Request::wanting)
    /// tells the diagnostics. Only a strategy that notes [modes](Hold::mode) or [keys](Hold::over)
    /// of its own needs it.
    #[inline]
    fn exclusive_hold(&self, arg: Self::Arg) -> Option<Hold> {
        let _ = arg;
        None
    }

    /// Whether nobody can acquire between a successful [`try_acquire`](Self::try_acquire) and the
    /// next release, as with any mutex. Saying so saves waking the next waiter to find out.
    #[inline]
    fn excludes_everyone(&self) -> bool {
        false
    }
}

/// The hooks of the shared mode, in which one release can let many waiters go.
///
/// They run on their caller's thread, and keep to the rules of a [`Hook`](crate::Hook).
///
/// ```
/// use aqs_core::{Aqs, Attempt, Grant, QueuedSynchronizer, Shared};
///
/// struct Latch(Aqs);
///
/// impl QueuedSynchronizer for Latch {
///     type Arg = ();
///     fn aqs(&self) -> &Aqs { &self.0 }
/// }
///
/// impl Shared for Latch {
///     fn try_acquire_shared(&self, (): (), _: Attempt<'_>) -> Grant {
///         if self.0.state() == 0 { Grant::More } else { Grant::Denied }
///     }
///     fn try_release_shared(&self, (): ()) -> bool {
///         self.0.update_state(|count| count.checked_sub(1)) == Ok(1)
///     }
/// }
///
/// let latch = Latch(Aqs::new(1));
/// std::thread::scope(|scope| {
///     scope.spawn(|| latch.acquire_shared(()));
///     assert!(latch.release_shared(()));
/// });
/// ```
#[diagnostic::on_unimplemented(
    note = "`acquire_shared` and `release_shared` need `Shared`; with `Exclusive`, call `acquire` and `release`"
)]
pub trait Shared: QueuedSynchronizer {
    /// Acquires if the state allows it, and says whether the next waiter may too. It must not deny
    /// just because it lost a race. [`update_state`](crate::Aqs::update_state) tries again in that case.
    #[doc(alias = "tryAcquireShared")]
    fn try_acquire_shared(&self, arg: Self::Arg, attempt: Attempt<'_>) -> Grant;

    /// Releases, and returns whether a waiter may now succeed. If there is no release, leave it out.
    ///
    /// # Panics
    /// Unless it is overridden.
    #[doc(alias = "tryReleaseShared")]
    fn try_release_shared(&self, arg: Self::Arg) -> bool {
        let _ = arg;
        panic!("this synchronizer has no release: write `Shared::try_release_shared` for it")
    }

    /// What a caller of `acquire_shared` waits for, and its rank in the queue.
    #[inline]
    fn shared_need(&self, arg: Self::Arg) -> Need {
        let _ = arg;
        Need::TURN
    }

    /// Which hold a caller of `acquire_shared` waits for, as [`wanting`](crate::Request::wanting)
    /// tells the diagnostics. Only a strategy that notes [modes](Hold::mode) or [keys](Hold::over)
    /// of its own needs it.
    #[inline]
    fn shared_hold(&self, arg: Self::Arg) -> Option<Hold> {
        let _ = arg;
        None
    }
}

/// An exclusive synchronizer that knows its holder, which is what a Condition needs.
///
/// ```
/// use aqs_core::*;
///
/// struct Lock(Aqs);
/// # impl QueuedSynchronizer for Lock {
/// #     type Arg = ();
/// #     fn aqs(&self) -> &Aqs { &self.0 }
/// # }
///
/// impl Exclusive for Lock {
///     fn try_acquire(&self, (): (), _: Attempt<'_>) -> bool {
///         self.0.compare_and_set_state(0, ThreadId::current().as_u64())
///     }
///     fn try_release(&self, (): ()) -> bool {
///         self.0.compare_and_set_state(ThreadId::current().as_u64(), 0)
///     }
/// }
///
/// impl Owned for Lock {
///     fn current_holds(&self) -> Option<()> {
///         (self.0.state() == ThreadId::current().as_u64()).then_some(())
///     }
/// }
///
/// let (lock, waiters) = (Lock(Aqs::new(0)), ConditionQueue::new());
/// assert!(lock.held().is_err());
/// lock.acquire(());
/// let waited = waiters.wait(&mut lock.held()?, Wait::at_most(std::time::Duration::ZERO));
/// assert_eq!(waited, Err(SyncError::TimedOut));
/// assert!(lock.release(()));
/// # Ok::<(), SyncError>(())
/// ```
pub trait Owned: Exclusive {
    /// The argument that releases all of the caller's holds, and later restores them. `None` if the
    /// caller is not the holder.
    #[doc(alias = "isHeldExclusively")]
    fn current_holds(&self) -> Option<Self::Arg>;

    /// Whether signalled waiters try as newcomers do, without waiting for those ahead. Say so if
    /// newcomers may pass the queue: a `signal_all` is then many times faster.
    #[inline]
    fn lets_signalled_barge(&self) -> bool {
        false
    }

    /// What to give a Condition in place of a guard.
    ///
    /// # Errors
    /// [`SyncError::NotHeld`] if the caller is not the holder.
    fn held(&self) -> Result<Held<'_, Self>, SyncError> {
        self.current_holds().map(|_| Held::new(self)).ok_or(SyncError::NotHeld)
    }
}
