//! The lock around a policy and its waiters. Releasing it wakes those who have been answered.

use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::sync::{PoisonError, TryLockError};
use std::thread;

use arrayvec::ArrayVec;

use super::policy::Policy;
use super::waiters::{Progress, Ticket, Waiters};
use crate::Aqs;
use crate::spin::{Plan, Spinner};
use crate::sys::{self, AtomicU64, Mutex, MutexGuard};

/// How many callers are woken for one hold of the lock. Their keys wait on the stack meanwhile.
const BATCH: usize = if sys::MODELLED { 1 } else { 32 };

pub(super) struct PolicyLock<P: Policy> {
    state: Mutex<State<P>>,
    /// The `thread_address` of the holder, or 0. `Relaxed`: a thread only ever compares it with its
    /// own address, which nobody else stores.
    holder: AtomicUsize,
    /// A copy of `Waiters::highest_answered`. A caller with a higher number need not take the lock.
    highest_answered: AtomicU64,
}

struct State<P: Policy> {
    policy: P,
    waiters: Waiters<P>,
}

impl<P: Policy> PolicyLock<P> {
    pub(super) const fn new(policy: P) -> Self {
        let state = Mutex::new(State { policy, waiters: Waiters::new() });
        Self { state, holder: AtomicUsize::new(0), highest_answered: AtomicU64::new(0) }
    }

    /// `aqs` is where the callers wait.
    #[inline]
    #[track_caller]
    pub(super) fn lock<'a>(&'a self, aqs: &'a Aqs) -> PolicyGuard<'a, P> {
        let caller = thread_address();
        let state = match self.try_lock_state() {
            Some(state) => state,
            None => self.lock_contended(caller),
        };
        self.holder.store(caller, Relaxed);
        PolicyGuard { lock: self, aqs, backlog: state.waiters.to_wake.len(), state: Some(state) }
    }

    /// Backs off first, so that the holder can make several calls on data that is in its own cache.
    /// The mutex alone would take turns with it at each call, or go to sleep.
    #[cold]
    #[track_caller]
    fn lock_contended(&self, caller: usize) -> MutexGuard<'_, State<P>> {
        assert!(
            self.holder.load(Relaxed) != caller,
            "a policy called its own arbiter, which would wait for ever: use the `Waiters` that it is given, and drop guards outside it"
        );
        let mut spinner = Spinner::new(Plan::INTERNAL_LOCK);
        while !sys::MODELLED && spinner.has_time() {
            spinner.pause();
            if let Some(state) = self.try_lock_state() {
                return state;
            }
        }
        self.lock_state()
    }

    /// Like `lock_state`, it ignores poison: the table is consistent whenever the policy can panic.
    #[inline]
    fn try_lock_state(&self) -> Option<MutexGuard<'_, State<P>>> {
        match self.state.try_lock() {
            Ok(state) => Some(state),
            Err(TryLockError::Poisoned(poison)) => Some(poison.into_inner()),
            Err(TryLockError::WouldBlock) => None,
        }
    }

    fn lock_state(&self) -> MutexGuard<'_, State<P>> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// False if `ticket` has no answer, or will be woken for it after this.
    #[inline]
    pub(super) fn may_have_answered(&self, ticket: Ticket) -> bool {
        // The store comes before `wake_key`. That finds the caller in the queue and wakes it, or else
        // has released the queue's lock before the caller joins. Either way an attempt sees the store.
        self.highest_answered.load(Acquire) >= ticket.number
    }
}

/// Tells living threads apart. Unlike a `ThreadId`, it does so across two copies of this crate.
#[inline]
fn thread_address() -> usize {
    sys::thread_local! {
        static BYTE: u8 = const { 0 };
    }
    BYTE.with(|byte| std::ptr::from_ref(byte).addr())
}

pub(super) struct PolicyGuard<'a, P: Policy> {
    lock: &'a PolicyLock<P>,
    aqs: &'a Aqs,
    /// `None` only while it is dropped.
    state: Option<MutexGuard<'a, State<P>>>,
    /// How many wake-ups earlier holders of the lock had still to send. Each holder sends only as many
    /// as it has added itself, so later calls cannot keep it busy.
    backlog: usize,
}

impl<P: Policy> PolicyGuard<'_, P> {
    #[inline]
    fn state(&mut self) -> &mut State<P> {
        self.state.as_mut().expect("a live guard has the lock")
    }

    #[inline]
    pub(super) fn waiters(&mut self) -> &mut Waiters<P> {
        &mut self.state().waiters
    }

    /// Runs `change`, and then lets the policy serve. That follows a panic too, since the change may
    /// have made room before it.
    #[inline]
    pub(super) fn run(&mut self, change: impl FnOnce(&mut P, &mut Waiters<P>)) {
        let State { policy, waiters } = self.state();
        if let Err(panic) = catch_unwind(AssertUnwindSafe(|| change(policy, waiters))) {
            // The first panic is the one that the caller gets.
            _ = catch_unwind(AssertUnwindSafe(|| policy.serve(waiters)));
            resume_unwind(panic);
        }
        policy.serve(waiters);
    }

    /// Releases the lock, and sends `count` wake-ups.
    #[inline(never)]
    fn unlock_and_wake(&mut self, mut count: usize) {
        let highest = self.waiters().highest_answered;
        // Release: pairs with the load in `may_have_answered`.
        self.lock.highest_answered.store(highest, Release);
        if count == 1
            && let Some(key) = self.waiters().to_wake.pop_front()
        {
            self.state = None;
            return self.aqs.wake_key(key);
        }
        while count > 0 {
            let mut state = self.state.take().unwrap_or_else(|| self.lock.lock_state());
            let mut keys = ArrayVec::<u64, BATCH>::new();
            for _ in 0..count.min(BATCH) {
                keys.extend(state.waiters.to_wake.pop_front());
            }
            drop(state);
            count -= count.min(BATCH);
            keys.iter().for_each(|&key| self.aqs.wake_key(key));
        }
    }
}

impl<P: Policy> Drop for PolicyGuard<'_, P> {
    #[inline(always)]
    fn drop(&mut self) {
        self.lock.holder.store(0, Relaxed);
        self.waiters().arriving = 0;
        let answered = self.waiters().to_wake.len() - self.backlog;
        if answered > 0 {
            self.unlock_and_wake(answered);
        }
    }
}

impl<P: Policy> Drop for State<P> {
    /// Takes back the answers to leaked futures. That may answer other such futures.
    fn drop(&mut self) {
        let mut first_panic = Ok(());
        while let tickets @ [_, ..] = &self.waiters.uncollected()[..] {
            for &ticket in tickets {
                if let Progress::Answered(answer) = self.waiters.remove(ticket) {
                    let take_back = || self.policy.take_back(answer, &mut self.waiters);
                    first_panic = first_panic.and(catch_unwind(AssertUnwindSafe(take_back)));
                }
            }
        }
        resume_in_drop(first_panic);
    }
}

/// Lets a policy's panic leave a destructor, unless another is under way: that would abort.
pub(super) fn resume_in_drop(result: thread::Result<()>) {
    if let Err(panic) = result
        && !thread::panicking()
    {
        resume_unwind(panic);
    }
}
