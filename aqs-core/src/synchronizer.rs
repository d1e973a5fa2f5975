//! The template methods, and the strategies that they call.

use std::fmt;
use std::pin::Pin;
use std::task::{Context, Poll};
use std::time::{Duration, Instant};

use crate::aqs::Aqs;
use crate::attempt::{Attempt, Grant};
use crate::blocking::acquire;
use crate::error::SyncError;
use crate::held::Held;
use crate::queue::Mode;
use crate::task::TaskWait;
use crate::wait::Wait;

/// A hook with its argument. The fast path gets its own inlined copy.
macro_rules! hook {
    ($hook:ident($sync:ident, $arg:ident)) => {
        #[inline(always)]
        move |attempt| $hook($sync, $arg, attempt)
    };
}

/// Declares the five blocking forms of one way to acquire.
macro_rules! acquire_family {
    (
        $(#[$doc:meta])*
        where Self: $strategy:ident, $mode:ident, $hook:ident;
        $plain:ident, $interruptibly:ident, $timed:ident, $until:ident, $with:ident
        $(; java: $java_plain:literal, $java_interruptibly:literal, $java_timed:literal)?
    ) => {
        $(#[$doc])*
        ///
        /// An interrupt does not end the wait, and stays pending.
        #[inline]
        $(#[doc(alias = $java_plain)])?
        fn $plain(&self, arg: Self::Arg) where Self: $strategy {
            let acquired = acquire(self.aqs(), Mode::$mode, &Wait::FOREVER, hook!($hook(self, arg)));
            debug_assert!(acquired.is_ok());
        }

        #[doc = concat!("Like [`", stringify!($plain), "`](Self::", stringify!($plain), "), but heeds an interrupt.")]
        ///
        /// # Errors
        /// [`SyncError::Interrupted`], even if there was no need to wait.
        #[inline]
        $(#[doc(alias = $java_interruptibly)])?
        fn $interruptibly(&self, arg: Self::Arg) -> Result<(), SyncError> where Self: $strategy {
            acquire(self.aqs(), Mode::$mode, &Wait::INTERRUPTIBLY, hook!($hook(self, arg)))
        }

        #[doc = concat!("Like [`", stringify!($plain), "`](Self::", stringify!($plain), "), but waits at most `timeout`.")]
        /// With a zero timeout it tries once, as fairly as ever.
        ///
        /// # Errors
        /// [`SyncError::TimedOut`], never early, or [`SyncError::Interrupted`].
        #[inline]
        $(#[doc(alias = $java_timed)])?
        fn $timed(&self, arg: Self::Arg, timeout: Duration) -> Result<(), SyncError> where Self: $strategy {
            acquire(self.aqs(), Mode::$mode, &Wait::at_most(timeout), hook!($hook(self, arg)))
        }

        #[doc = concat!("Like [`", stringify!($plain), "`](Self::", stringify!($plain), "), but waits only until `deadline`.")]
        ///
        /// # Errors
        /// [`SyncError::TimedOut`], never early, or [`SyncError::Interrupted`].
        #[inline]
        fn $until(&self, arg: Self::Arg, deadline: Instant) -> Result<(), SyncError> where Self: $strategy {
            acquire(self.aqs(), Mode::$mode, &Wait::until(deadline), hook!($hook(self, arg)))
        }

        #[doc = concat!("The general form of [`", stringify!($plain), "`](Self::", stringify!($plain), ") and its family.")]
        ///
        /// # Errors
        /// [`SyncError::TimedOut`] or [`SyncError::Interrupted`], as `wait` allows.
        #[inline]
        fn $with(&self, arg: Self::Arg, wait: Wait) -> Result<(), SyncError> where Self: $strategy {
            acquire(self.aqs(), Mode::$mode, &wait, hook!($hook(self, arg)))
        }
    };
}

/// A synchronizer built on an [`Aqs`].
///
/// Write [`aqs`](Self::aqs), and the hooks of [`Exclusive`], [`Shared`] or both. The other methods
/// are templates that call the hooks and do the waiting. A panic in a hook reaches the caller of
/// the template, which has left the queue by then.
///
/// ```
/// use aqs_core::{Aqs, Attempt, Exclusive, QueuedSynchronizer, SyncError};
/// use std::time::Duration;
///
/// struct Turnstile(Aqs);
///
/// impl QueuedSynchronizer for Turnstile {
///     type Arg = ();
///     fn aqs(&self) -> &Aqs { &self.0 }
/// }
///
/// impl Exclusive for Turnstile {
///     fn try_acquire(&self, (): (), _: Attempt<'_>) -> bool { self.0.compare_and_set_state(0, 1) }
///     fn try_release(&self, (): ()) -> bool { self.0.compare_and_set_state(1, 0) }
/// }
///
/// let turnstile = Turnstile(Aqs::new(0));
/// turnstile.acquire(());
/// assert_eq!(turnstile.try_acquire_for((), Duration::from_millis(1)), Err(SyncError::TimedOut));
/// assert!(turnstile.release(()));
/// ```
#[doc(alias = "AbstractQueuedSynchronizer")]
pub trait QueuedSynchronizer {
    /// What a caller passes to the hooks: a number of permits, a lock mode, or `()`.
    type Arg: Copy;

    /// The state and the queue. Return the same one every time.
    fn aqs(&self) -> &Aqs;

    acquire_family! {
        /// Waits until [`Exclusive::try_acquire`] succeeds.
        where Self: Exclusive, Exclusive, exclusive_hook;
        acquire, acquire_interruptibly, try_acquire_for, try_acquire_until, acquire_with;
        java: "acquireUninterruptibly", "acquireInterruptibly", "tryAcquireNanos"
    }

    acquire_family! {
        /// Waits until [`Shared::try_acquire_shared`] grants.
        where Self: Shared, Shared, shared_hook;
        acquire_shared, acquire_shared_interruptibly, try_acquire_shared_for,
        try_acquire_shared_until, acquire_shared_with;
        java: "acquireShared", "acquireSharedInterruptibly", "tryAcquireSharedNanos"
    }

    acquire_family! {
        /// Like [`acquire`](Self::acquire), but goes ahead of everyone queued. It is for a caller
        /// that holds part of the synchronizer, as in an upgrade, whom those queued may be
        /// waiting for.
        where Self: Exclusive, AtFront, exclusive_hook;
        acquire_at_front, acquire_at_front_interruptibly, try_acquire_at_front_for,
        try_acquire_at_front_until, acquire_at_front_with
    }

    /// Calls [`Exclusive::try_release`], wakes the first waiter if it says so, and returns what it
    /// said.
    #[inline]
    fn release(&self, arg: Self::Arg) -> bool
    where
        Self: Exclusive,
    {
        release(self.aqs(), || self.try_release(arg))
    }

    /// Calls [`Shared::try_release_shared`], wakes the first waiter if it says so, and returns what
    /// it said.
    #[inline]
    #[doc(alias = "releaseShared")]
    fn release_shared(&self, arg: Self::Arg) -> bool
    where
        Self: Shared,
    {
        release(self.aqs(), || self.try_release_shared(arg))
    }

    /// [`acquire`](Self::acquire) for a task, in the same queue as the threads.
    #[inline]
    fn acquire_async(&self, arg: Self::Arg) -> Acquire<'_, Self>
    where
        Self: Exclusive,
    {
        Acquire { synchronizer: self, arg, wait: TaskWait::new(self.aqs(), Mode::Exclusive) }
    }

    /// [`acquire_shared`](Self::acquire_shared) for a task, in the same queue as the threads.
    #[inline]
    fn acquire_shared_async(&self, arg: Self::Arg) -> AcquireShared<'_, Self>
    where
        Self: Shared,
    {
        AcquireShared { synchronizer: self, arg, wait: TaskWait::new(self.aqs(), Mode::Shared) }
    }
}

/// The hooks of the exclusive mode. [`QueuedSynchronizer`] has an example.
///
/// Hooks run on many threads at once, and any number of times for one call. They must not block.
/// What they keep outside the state needs `SeqCst` or a lock: anything weaker can lose a wake-up.
#[diagnostic::on_unimplemented(
    note = "`acquire` and `release` need `Exclusive`; with `Shared`, call `acquire_shared` and `release_shared`"
)]
pub trait Exclusive: QueuedSynchronizer {
    /// Acquires if the state allows it, and returns whether it did. It must not fail just because
    /// it lost a race for a state that still allows it: [`Aqs::update_state`] sees to that.
    #[doc(alias = "tryAcquire")]
    fn try_acquire(&self, arg: Self::Arg, attempt: Attempt<'_>) -> bool;

    /// Releases, and returns whether a waiter may now succeed.
    #[doc(alias = "tryRelease")]
    fn try_release(&self, arg: Self::Arg) -> bool;

    /// Whether nobody can acquire between a successful [`try_acquire`](Self::try_acquire) and the
    /// next release, as with any mutex. Saying so saves waking the next waiter to find out.
    #[inline]
    fn excludes_everyone(&self) -> bool {
        false
    }
}

/// The hooks of the shared mode, in which one release can let many waiters go.
///
/// Hooks run on many threads at once, and any number of times for one call. They must not block.
/// What they keep outside the state needs `SeqCst` or a lock: anything weaker can lose a wake-up.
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
    /// just because it lost a race: [`Aqs::update_state`] sees to that.
    #[doc(alias = "tryAcquireShared")]
    fn try_acquire_shared(&self, arg: Self::Arg, attempt: Attempt<'_>) -> Grant;

    /// Releases, and returns whether a waiter may now succeed.
    #[doc(alias = "tryReleaseShared")]
    fn try_release_shared(&self, arg: Self::Arg) -> bool;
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

    /// What to give a Condition in place of a guard.
    ///
    /// # Errors
    /// [`SyncError::NotHeld`] if the caller is not the holder.
    fn held(&self) -> Result<Held<'_, Self>, SyncError> {
        self.current_holds().map(|_| Held::new(self)).ok_or(SyncError::NotHeld)
    }
}

#[inline(always)]
pub(crate) fn exclusive_hook<S: Exclusive + ?Sized>(
    sync: &S,
    arg: S::Arg,
    attempt: Attempt<'_>,
) -> Grant {
    // Asked first, so that a panic in it leaves nothing acquired.
    let granted = if sync.excludes_everyone() { Grant::Last } else { Grant::More };
    if sync.try_acquire(arg, attempt) { granted } else { Grant::Denied }
}

#[inline(always)]
fn shared_hook<S: Shared + ?Sized>(sync: &S, arg: S::Arg, attempt: Attempt<'_>) -> Grant {
    sync.try_acquire_shared(arg, attempt)
}

#[inline]
fn release(aqs: &Aqs, hook: impl FnOnce() -> bool) -> bool {
    /// Also runs if the hook panics, since it may have changed the state first.
    struct WakeFirst<'a>(&'a Aqs);

    impl Drop for WakeFirst<'_> {
        #[inline]
        fn drop(&mut self) {
            self.0.queue.wake_first();
        }
    }

    let wake = WakeFirst(aqs);
    let released = hook();
    if !released {
        std::mem::forget(wake);
    }
    released
}

macro_rules! acquire_future {
    ($name:ident, $strategy:ident, $hook:ident, $method:ident) => {
        #[doc = concat!("The future of [`QueuedSynchronizer::", stringify!($method), "`].")]
        ///
        /// It joins the queue when first polled, allocates nothing, and ignores interrupts.
        /// Dropping it unfinished is a clean cancellation. While it is queued and not polled, or
        /// leaked, those behind it wait.
        ///
        /// ```
        /// # use aqs_core::*;
        #[doc = concat!("async fn enter<S: ", stringify!($strategy), "<Arg = ()>>(synchronizer: &S) {")]
        #[doc = concat!("    synchronizer.", stringify!($method), "(()).await;")]
        /// }
        /// # struct Open(Aqs);
        /// # impl QueuedSynchronizer for Open { type Arg = (); fn aqs(&self) -> &Aqs { &self.0 } }
        /// # impl Exclusive for Open {
        /// #     fn try_acquire(&self, (): (), _: Attempt<'_>) -> bool { true }
        /// #     fn try_release(&self, (): ()) -> bool { true }
        /// # }
        /// # impl Shared for Open {
        /// #     fn try_acquire_shared(&self, (): (), _: Attempt<'_>) -> Grant { Grant::More }
        /// #     fn try_release_shared(&self, (): ()) -> bool { true }
        /// # }
        /// futures_executor::block_on(enter(&Open(Aqs::new(0))));
        /// ```
        #[must_use = "a future does nothing unless it is awaited"]
        pub struct $name<'a, S: QueuedSynchronizer + ?Sized> {
            synchronizer: &'a S,
            arg: S::Arg,
            wait: TaskWait<'a>,
        }

        impl<S: $strategy + ?Sized> Future for $name<'_, S> {
            type Output = ();

            #[inline]
            fn poll(self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<()> {
                let this = self.into_ref();
                // SAFETY: `wait` is pinned with its future: nothing moves it out, and it is `!Unpin`.
                let wait = unsafe { this.map_unchecked(|this| &this.wait) };
                wait.poll(context, |attempt| $hook(this.synchronizer, this.arg, attempt))
            }
        }

        impl<S: QueuedSynchronizer + ?Sized> fmt::Debug for $name<'_, S> {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.debug_tuple(stringify!($name)).field(&self.wait.phase()).finish()
            }
        }
    };
}

acquire_future!(Acquire, Exclusive, exclusive_hook, acquire_async);
acquire_future!(AcquireShared, Shared, shared_hook, acquire_shared_async);
