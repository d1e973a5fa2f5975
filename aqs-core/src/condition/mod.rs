//! A Condition's wait: give up the lock, wait for a signal, and take the lock again.

mod blocking;
mod future;
mod misuse;

use std::fmt;
use std::panic::{RefUnwindSafe, UnwindSafe};

use crate::diagnostics::Call;
use crate::error::SyncError;
use crate::guards::{AsyncGuard, ExclusiveGuard};
use crate::queue::ConditionList;
use crate::synchronizer::{Owned, QueuedSynchronizer};
use crate::thread::id::ThreadId;
use crate::wait::Wait;
pub use future::ConditionFuture;
use misuse::same_lock;

/// The waiters of a Condition, and their transfer to a synchronizer's queue.
///
/// Most programs want `Condition` from `aqs-conditions`, which is built on this and states the
/// rules. [`Owned`] has an example.
#[doc(alias = "ConditionObject")]
pub struct ConditionQueue {
    waiters: ConditionList,
}

// A panic in a hook leaves the list whole.
impl UnwindSafe for ConditionQueue {}
impl RefUnwindSafe for ConditionQueue {}

impl ConditionQueue {
    /// Starts with no waiters, and belongs to no lock.
    #[must_use]
    pub const fn new() -> Self {
        Self { waiters: ConditionList::new() }
    }

    /// Gives up every hold, waits for a signal, and has the holds again before it returns or
    /// unwinds. If a hook panics a second time while they are being restored, the process aborts.
    ///
    /// # Errors
    /// [`SyncError::NotHeld`] if the caller is not the holder; [`SyncError::TimedOut`] or
    /// [`SyncError::Interrupted`] if that came before a signal and `wait` allows it.
    ///
    /// # Panics
    /// If the guard cannot be given up now, if the present waiters belong to another lock, or if
    /// [`try_release`](crate::Exclusive::try_release) answers false to giving up every hold.
    #[track_caller]
    pub fn wait(&self, guard: &mut impl ExclusiveGuard, wait: Wait) -> Result<(), SyncError> {
        guard.assert_can_wait();
        wait.check_interrupt()?;
        // SAFETY: this is the wait, which brings the holds back on every path.
        let sync = unsafe { guard.synchronizer() };
        let holds = sync.current_holds().ok_or(SyncError::NotHeld)?;
        self.assert_no_stray_tasks(guard);
        blocking::wait(&self.waiters, sync, holds, wait.started())
    }

    /// [`wait`](Self::wait) for a task. The future takes the guard, and gives it back with the lock
    /// held again.
    #[cfg_attr(feature = "diagnostics", track_caller)]
    pub fn wait_async<G: AsyncGuard>(&self, guard: G) -> ConditionFuture<'_, G> {
        ConditionFuture::new(&self.waiters, guard, Call::on::<G>())
    }

    /// Repeats [`wait_async`](Self::wait_async) for as long as `must_wait` says so.
    #[cfg_attr(feature = "diagnostics", track_caller)]
    pub fn wait_while_async<G: AsyncGuard>(
        &self,
        mut guard: G,
        mut must_wait: impl FnMut(&mut G) -> bool,
    ) -> impl Future<Output = G> {
        let call = Call::on::<G>();
        async move {
            while must_wait(&mut guard) {
                guard = ConditionFuture::new(&self.waiters, guard, call).await;
            }
            guard
        }
    }

    /// Moves up to `most` waiters, oldest first, to the lock's queue, and returns how many.
    ///
    /// # Errors
    /// [`SyncError::NotHeld`] if the caller is not the holder.
    ///
    /// # Panics
    /// If the present waiters belong to another lock.
    #[track_caller]
    pub fn signal(&self, guard: &impl ExclusiveGuard, most: usize) -> Result<usize, SyncError> {
        let sync = held_through(guard)?;
        if !self.waiters.may_have_waiters() {
            return Ok(0);
        }
        self.assert_no_stray_tasks(guard);
        let queue = &sync.aqs().queue;
        let moved = same_lock(self.waiters.signal(queue, most));
        // They wait for the holder's release, which another thread may have made for it by now.
        if moved > 0 && sync.current_holds().is_none() {
            queue.wake();
        }
        Ok(moved)
    }

    /// Like [`signal`](Self::signal), whether or not anyone holds the lock.
    #[inline]
    pub fn notify(&self, most: usize) -> usize {
        if self.waiters.may_have_waiters() { self.waiters.notify(most) } else { 0 }
    }

    /// How many threads and tasks wait for a signal.
    ///
    /// # Errors
    /// [`SyncError::NotHeld`] if the caller is not the holder.
    ///
    /// # Panics
    /// If the present waiters belong to another lock.
    #[track_caller]
    pub fn wait_queue_length(&self, guard: &impl ExclusiveGuard) -> Result<usize, SyncError> {
        Ok(same_lock(self.waiters.len_for(&held_through(guard)?.aqs().queue)))
    }

    /// The threads that wait for a signal, oldest first. Tasks are left out.
    ///
    /// # Errors
    /// [`SyncError::NotHeld`] if the caller is not the holder.
    ///
    /// # Panics
    /// If the present waiters belong to another lock.
    #[track_caller]
    pub fn waiting_threads(&self, guard: &impl ExclusiveGuard) -> Result<Vec<ThreadId>, SyncError> {
        Ok(same_lock(self.waiters.threads_for(&held_through(guard)?.aqs().queue)))
    }

    /// Comes before any waiter can be moved to the guard's queue.
    #[inline]
    #[track_caller]
    fn assert_no_stray_tasks<G: ExclusiveGuard>(&self, _: &G) {
        if !G::WAITS_BESIDE_TASKS {
            same_lock(self.waiters.check_no_tasks());
        }
    }
}

impl Default for ConditionQueue {
    fn default() -> Self {
        Self::new()
    }
}

impl fmt::Debug for ConditionQueue {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("ConditionQueue").field("queue_length", &self.waiters.len()).finish()
    }
}

fn held_through(guard: &impl ExclusiveGuard) -> Result<&(impl Owned + ?Sized), SyncError> {
    // SAFETY: its callers release nothing.
    let sync = unsafe { guard.synchronizer() };
    sync.current_holds().map(|_| sync).ok_or(SyncError::NotHeld)
}
