//! The traits' hooks with their argument, as a [`Hook`].

use crate::attempt::{Attempt, Grant};
use crate::blocking;
use crate::diagnostics::Call;
use crate::hook::Hook;
use crate::need::Need;
use crate::queue::{Mode, Queue};
use crate::request::Request;
use crate::synchronizer::{Exclusive, QueuedSynchronizer, Shared};

pub(crate) struct Exclusively<'a, S: QueuedSynchronizer + ?Sized> {
    pub(crate) synchronizer: &'a S,
    pub(crate) arg: S::Arg,
    wakes_next: bool,
}

impl<'a, S: Exclusive + ?Sized> Exclusively<'a, S> {
    #[inline(always)]
    pub(crate) fn new(synchronizer: &'a S, arg: S::Arg) -> Self {
        Self { synchronizer, arg, wakes_next: true }
    }

    #[inline(always)]
    pub(crate) fn request(synchronizer: &'a S, arg: S::Arg) -> Request<'a, Self> {
        Request::on(synchronizer, Self::new(synchronizer, arg))
    }

    /// As `Request::wait`, but what its slow path is passed fits in registers.
    #[inline(always)]
    #[cfg_attr(feature = "diagnostics", track_caller)]
    pub(crate) fn acquire(synchronizer: &'a S, arg: S::Arg) {
        #[cold]
        #[inline(never)]
        #[cfg_attr(feature = "diagnostics", track_caller)]
        fn in_company<S: Exclusive + ?Sized>(sync: &S, arg: S::Arg) {
            blocking::acquire(
                &sync.aqs().queue,
                Mode::Exclusive,
                Call::on::<S>().with(Exclusively::new(sync, arg)),
            );
        }
        let mut hook = Call::on::<S>().with(Self::new(synchronizer, arg));
        if blocking::try_alone(&synchronizer.aqs().queue, &mut hook).is_none() {
            in_company(synchronizer, arg);
        }
    }
}

impl<S: Exclusive + ?Sized> Hook for Exclusively<'_, S> {
    type Output = ();

    #[inline(always)]
    fn attempt(&mut self, attempt: Attempt<'_>) -> Option<()> {
        // Asked first, so that a panic in it leaves nothing acquired.
        self.wakes_next = !self.synchronizer.excludes_everyone();
        self.synchronizer.try_acquire(self.arg, attempt).then_some(())
    }

    fn need(&self) -> Need {
        self.synchronizer.exclusive_need(self.arg)
    }

    #[inline(always)]
    fn wakes_next(&self) -> bool {
        self.wakes_next
    }
}

pub(crate) struct Sharing<'a, S: QueuedSynchronizer + ?Sized> {
    pub(crate) synchronizer: &'a S,
    pub(crate) arg: S::Arg,
    grant: Grant,
}

impl<'a, S: Shared + ?Sized> Sharing<'a, S> {
    #[inline(always)]
    pub(crate) fn new(synchronizer: &'a S, arg: S::Arg) -> Self {
        Self { synchronizer, arg, grant: Grant::Denied }
    }

    #[inline(always)]
    pub(crate) fn request(synchronizer: &'a S, arg: S::Arg) -> Request<'a, Self> {
        Request::on(synchronizer, Self::new(synchronizer, arg)).shared()
    }

    /// As `Exclusively::acquire`.
    #[inline(always)]
    #[cfg_attr(feature = "diagnostics", track_caller)]
    pub(crate) fn acquire(synchronizer: &'a S, arg: S::Arg) {
        #[cold]
        #[inline(never)]
        #[cfg_attr(feature = "diagnostics", track_caller)]
        fn in_company<S: Shared + ?Sized>(sync: &S, arg: S::Arg) {
            blocking::acquire(
                &sync.aqs().queue,
                Mode::Shared,
                Call::on::<S>().with(Sharing::new(sync, arg)),
            );
        }
        let mut hook = Call::on::<S>().with(Self::new(synchronizer, arg));
        if blocking::try_alone(&synchronizer.aqs().queue, &mut hook).is_none() {
            in_company(synchronizer, arg);
        }
    }
}

impl<S: Shared + ?Sized> Hook for Sharing<'_, S> {
    type Output = ();

    #[inline(always)]
    fn attempt(&mut self, attempt: Attempt<'_>) -> Option<()> {
        self.grant = self.synchronizer.try_acquire_shared(self.arg, attempt);
        self.grant.is_granted().then_some(())
    }

    fn need(&self) -> Need {
        self.synchronizer.shared_need(self.arg)
    }

    #[inline(always)]
    fn wakes_next(&self) -> bool {
        self.grant == Grant::More
    }
}

#[inline(always)]
pub(crate) fn release(queue: &Queue, hook: impl FnOnce() -> bool) -> bool {
    /// Also runs if the hook panics, since it may have changed the state first.
    struct Wake<'a>(&'a Queue);

    impl Drop for Wake<'_> {
        #[inline(always)]
        fn drop(&mut self) {
            self.0.wake();
        }
    }

    let wake = Wake(queue);
    let released = hook();
    if !released {
        std::mem::forget(wake);
    }
    released
}
