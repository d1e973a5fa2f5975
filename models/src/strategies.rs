//! The smallest strategies that reach every path of the core.

use aqs_core::{Aqs, Attempt, Exclusive, Grant, Hook, Need, Owned, QueuedSynchronizer, Request};
use aqs_core::{Shared, ThreadId};

/// Whether a newcomer may pass the queue.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Policy {
    /// Until the first waiter starves.
    Barging,
    /// Never.
    Fair,
}

impl Policy {
    /// Both of them.
    pub const ALL: [Self; 2] = [Self::Barging, Self::Fair];

    fn defers(self, attempt: Attempt<'_>) -> bool {
        match self {
            Self::Barging => attempt.has_starving_predecessor(),
            Self::Fair => attempt.has_queued_predecessors(),
        }
    }
}

/// A mutex whose state is its owner's id.
#[derive(Debug)]
pub struct Lock(Aqs, Policy);

impl Lock {
    /// A free lock.
    #[must_use]
    pub const fn new(policy: Policy) -> Self {
        Self(Aqs::new(0), policy)
    }

    /// A lock that the caller holds.
    #[must_use]
    pub fn locked(policy: Policy) -> Self {
        Self(Aqs::new(ThreadId::current().as_u64()), policy)
    }

    /// Runs `f` under the lock.
    pub fn with<R>(&self, f: impl FnOnce() -> R) -> R {
        self.acquire(());
        let result = f();
        self.release(());
        result
    }
}

impl QueuedSynchronizer for Lock {
    type Arg = ();

    fn aqs(&self) -> &Aqs {
        &self.0
    }
}

impl Exclusive for Lock {
    fn try_acquire(&self, (): (), attempt: Attempt<'_>) -> bool {
        let me = ThreadId::current().as_u64();
        // Reads first, since only a load can be stale under loom.
        !self.1.defers(attempt) && self.0.update_state(|owner| (owner == 0).then_some(me)).is_ok()
    }

    fn try_release(&self, (): ()) -> bool {
        self.0.set_state(0);
        true
    }

    fn excludes_everyone(&self) -> bool {
        true
    }
}

impl Owned for Lock {
    fn current_holds(&self) -> Option<()> {
        (self.0.state() == ThreadId::current().as_u64()).then_some(())
    }
}

/// A semaphore that can be used in either mode, and released by anyone.
#[derive(Debug)]
pub struct Permits(Aqs, Policy);

impl Permits {
    /// Starts with `count` permits.
    #[must_use]
    pub const fn new(count: u64, policy: Policy) -> Self {
        Self(Aqs::new(count), policy)
    }

    /// Asks for `count` permits as units. It answers `Last`, so the queue must find who else can go.
    pub fn units(&self, count: u32) -> Request<'_, impl Hook<Output = ()>> {
        self.take(count).needing(Need::units(count.into()))
    }

    /// Asks for `count` permits in its turn, and answers `Last` whatever is left.
    pub fn take(&self, count: u32) -> Request<'_, impl Hook<Output = ()>> {
        request_last(&self.0, move |attempt| self.try_acquire(count, attempt))
    }
}

/// A request whose grant wakes nobody by itself.
pub fn request_last<F: FnMut(Attempt<'_>) -> bool>(
    aqs: &Aqs,
    hook: F,
) -> Request<'_, impl Hook<Output = ()>> {
    struct Last<F>(F);

    impl<F: FnMut(Attempt<'_>) -> bool> Hook for Last<F> {
        type Output = ();

        fn attempt(&mut self, attempt: Attempt<'_>) -> Option<()> {
            self.0(attempt).then_some(())
        }

        fn wakes_next(&self) -> bool {
            false
        }
    }

    Request::new(aqs, Last(hook))
}

impl QueuedSynchronizer for Permits {
    type Arg = u32;

    fn aqs(&self) -> &Aqs {
        &self.0
    }
}

impl Shared for Permits {
    fn try_acquire_shared(&self, count: u32, attempt: Attempt<'_>) -> Grant {
        // A bound on barging could deadlock a holder that asks for more.
        if self.1 == Policy::Fair && attempt.has_queued_predecessors() {
            return Grant::Denied;
        }
        match self.0.update_state(|left| left.checked_sub(count.into())) {
            Ok(left) if left == count.into() => Grant::Last,
            Ok(_) => Grant::More,
            Err(_) => Grant::Denied,
        }
    }

    fn try_release_shared(&self, count: u32) -> bool {
        self.0.add_to_state(count.into());
        true
    }
}

impl Exclusive for Permits {
    fn try_acquire(&self, count: u32, attempt: Attempt<'_>) -> bool {
        self.try_acquire_shared(count, attempt).is_granted()
    }

    fn try_release(&self, count: u32) -> bool {
        self.try_release_shared(count)
    }
}

/// With one permit it is a lock that has no owner.
impl Owned for Permits {
    fn current_holds(&self) -> Option<u32> {
        (self.0.state() == 0).then_some(1)
    }
}

/// Checks that the state is `state`, and that no wait has left a trace in the queue or its head.
///
/// # Panics
/// If one has.
#[track_caller]
pub fn assert_at_rest(synchronizer: &impl QueuedSynchronizer, state: u64) {
    let (aqs, newcomer) = (synchronizer.aqs(), Attempt::newcomer(synchronizer.aqs()));
    assert_eq!(aqs.state(), state);
    assert_eq!(aqs.queued_threads(), []);
    assert!(!newcomer.has_queued_predecessors());
    assert!(!newcomer.first_queued_is_exclusive());
    assert!(!newcomer.has_starving_predecessor());
}
