//! `CyclicBarrier`.

mod error;
mod rounds;
mod tasks;

use std::fmt;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::time::{Duration, Instant};

use aqs_core::{Aqs, Interrupter, SyncError, Wait};
use aqs_locks::{ReentrantGuard, ReentrantLock};

use crate::condition::Condition;
pub use error::BarrierError;
use rounds::{Round, Rounds};

/// Lets a fixed number of threads and tasks wait for each other, round after round.
///
/// A round is all or nothing. One party's timeout, interrupt or dropped future, or a panic in the
/// action, breaks it for all, and the barrier stays broken until [`reset`](Self::reset).
///
/// ```
/// use aqs_conditions::CyclicBarrier;
///
/// let mut rounds = 0;
/// let barrier = CyclicBarrier::with_action(2, || rounds += 1);
/// std::thread::scope(|scope| {
///     for _ in 0..2 {
///         scope.spawn(|| (0..3).try_for_each(|_| barrier.wait().map(drop)));
///     }
/// });
/// drop(barrier);
/// assert_eq!(rounds, 3);
/// ```
pub struct CyclicBarrier<F = fn()> {
    parties: usize,
    rounds: ReentrantLock<Rounds>,
    /// Threads wait here for the end of their round.
    ended: Condition,
    /// Tasks wait here, since a task cannot hold a reentrant lock. The state counts the rounds that
    /// have ended.
    ended_rounds: Aqs,
    /// It is outside `rounds`, so that the action can call the barrier's queries, which borrow those.
    action: Option<ReentrantLock<F>>,
}

impl CyclicBarrier {
    /// A barrier for `parties` threads or tasks.
    ///
    /// # Panics
    /// If `parties` is zero.
    #[must_use]
    #[track_caller]
    pub const fn new(parties: usize) -> Self {
        Self::build(parties, None)
    }
}

impl<F: FnMut()> CyclicBarrier<F> {
    /// A barrier whose last party to arrive runs `action`, before any party goes on.
    ///
    /// # Panics
    /// If `parties` is zero.
    #[must_use]
    #[track_caller]
    pub const fn with_action(parties: usize, action: F) -> Self {
        Self::build(parties, Some(ReentrantLock::new(action)))
    }

    #[track_caller]
    const fn build(parties: usize, action: Option<ReentrantLock<F>>) -> Self {
        assert!(
            parties > 0,
            "a CyclicBarrier for zero parties could never open: give it at least one"
        );
        let rounds = ReentrantLock::inside("CyclicBarrier", Rounds::new());
        let ended_rounds = Aqs::new(0).of_type("CyclicBarrier");
        Self { parties, rounds, ended: Condition::new(), ended_rounds, action }
    }

    /// Waits until every party has arrived, and returns how many were still to come: 0 for the last
    /// to arrive. An interrupt stays pending.
    ///
    /// # Errors
    /// [`BarrierError::Broken`].
    ///
    /// # Panics
    /// If the action panics on this thread, or waits on this barrier. So do the other forms.
    #[track_caller]
    pub fn wait(&self) -> Result<usize, BarrierError> {
        self.wait_with(Wait::FOREVER)
    }

    /// Like [`wait`](Self::wait), but an interrupt breaks the round.
    ///
    /// # Errors
    /// [`BarrierError::Broken`] or [`BarrierError::Interrupted`].
    #[track_caller]
    #[doc(alias = "await")]
    pub fn wait_interruptibly(&self) -> Result<usize, BarrierError> {
        self.wait_with(Wait::INTERRUPTIBLY)
    }

    /// Like [`wait`](Self::wait), but an interrupt or the end of `timeout` breaks the round.
    ///
    /// # Errors
    /// Any [`BarrierError`].
    #[track_caller]
    pub fn wait_for(&self, timeout: Duration) -> Result<usize, BarrierError> {
        self.wait_with(Wait::at_most(timeout))
    }

    /// Like [`wait`](Self::wait), but an interrupt or `deadline` breaks the round.
    ///
    /// # Errors
    /// Any [`BarrierError`].
    #[track_caller]
    pub fn wait_until(&self, deadline: Instant) -> Result<usize, BarrierError> {
        self.wait_with(Wait::until(deadline))
    }

    #[track_caller]
    fn wait_with(&self, wait: Wait) -> Result<usize, BarrierError> {
        let wait = wait.started();
        let Locked { rounds, .. } = &mut self.lock_to_arrive();
        if wait.check_interrupt().is_err() {
            self.end_round(rounds, Rounds::break_round);
            return Err(BarrierError::Interrupted);
        }
        let (round, to_come) = self.arrive(rounds)?;
        let waited =
            if to_come == 0 { Ok(()) } else { self.wait_for_the_rest(rounds, round, wait) };
        let completed = rounds.borrow_mut().leave(round);
        waited.and(if completed { Ok(to_come) } else { Err(BarrierError::Broken) })
    }

    #[track_caller]
    fn lock_to_arrive(&self) -> Locked<'_> {
        assert!(
            !self.rounds.is_held_by_current_thread(),
            "a CyclicBarrier's action waited on its own barrier, which would deadlock: wait outside the action"
        );
        self.lock()
    }

    /// Counts a party in, and returns its round and how many are still to come. The last party ends
    /// the round. After an `Ok`, the party must leave the round.
    fn arrive(&self, rounds: &ReentrantGuard<'_, Rounds>) -> Result<(Round, usize), BarrierError> {
        if rounds.borrow().is_broken {
            return Err(BarrierError::Broken);
        }
        let round = rounds.borrow_mut().arrive();
        let to_come = self.parties - rounds.borrow().arrived;
        if to_come == 0 {
            self.run_action(rounds, round);
        }
        Ok((round, to_come))
    }

    fn run_action(&self, rounds: &ReentrantGuard<'_, Rounds>, round: Round) {
        let run = || self.action.iter().for_each(|action| action.lock().borrow_mut()());
        if let Err(panic) = catch_unwind(AssertUnwindSafe(run)) {
            self.end_round(rounds, Rounds::break_round);
            rounds.borrow_mut().leave(round);
            resume_unwind(panic);
        }
        // The round is no longer open if the action has reset the barrier.
        if rounds.borrow().is_open(round) {
            self.end_round(rounds, Rounds::complete);
        }
    }

    /// Fails if this party is the one that breaks the round.
    #[cfg_attr(feature = "diagnostics", track_caller)]
    fn wait_for_the_rest(
        &self,
        rounds: &mut ReentrantGuard<'_, Rounds>,
        round: Round,
        wait: Wait,
    ) -> Result<(), BarrierError> {
        // Only the end of a round signals, so one wait is enough.
        let Err(error) = self.ended.wait_with(rounds, wait) else { return Ok(()) };
        let interrupted = error == SyncError::Interrupted;
        if rounds.borrow().is_open(round) {
            self.end_round(rounds, Rounds::break_round);
            return Err(if interrupted {
                BarrierError::Interrupted
            } else {
                BarrierError::TimedOut
            });
        }
        if interrupted {
            // The round ended before this party had the lock again, so the interrupt is for later.
            Interrupter::current().interrupt();
        }
        Ok(())
    }
}

impl<F> CyclicBarrier<F> {
    /// Breaks the round for those who wait now, and makes the barrier whole again.
    #[cfg_attr(feature = "diagnostics", track_caller)]
    pub fn reset(&self) {
        let Locked { rounds, .. } = &self.lock();
        self.end_round(rounds, Rounds::break_round);
        rounds.borrow_mut().is_broken = false;
    }

    /// Whether a round has broken since the last reset. Waits for a running action.
    #[must_use]
    #[doc(alias = "isBroken")]
    #[cfg_attr(feature = "diagnostics", track_caller)]
    pub fn is_broken(&self) -> bool {
        self.rounds.lock().borrow().is_broken
    }

    /// How many parties have arrived in this round. Waits for a running action.
    #[must_use]
    #[doc(alias = "getNumberWaiting")]
    #[cfg_attr(feature = "diagnostics", track_caller)]
    pub fn number_waiting(&self) -> usize {
        self.rounds.lock().borrow().arrived
    }

    /// Names this barrier in the [diagnostics](crate::diagnostics). Without them it does nothing.
    pub fn set_name(&self, name: &str) {
        self.rounds.set_name(name);
        self.ended_rounds.set_name(name);
    }

    /// How many parties make a round.
    #[must_use]
    #[doc(alias = "getParties")]
    pub fn parties(&self) -> usize {
        self.parties
    }

    #[cfg_attr(feature = "diagnostics", track_caller)]
    fn lock(&self) -> Locked<'_> {
        Locked { rounds: self.rounds.lock(), _wake_tasks: WakeOnDrop(&self.ended_rounds) }
    }

    /// `rounds` comes from [`lock`](Self::lock), which wakes the tasks when it is dropped.
    fn end_round(&self, rounds: &ReentrantGuard<'_, Rounds>, how: fn(&mut Rounds)) {
        how(&mut rounds.borrow_mut());
        self.ended_rounds.add_to_state(1);
        self.ended.signal_all(rounds);
    }
}

impl<F> fmt::Debug for CyclicBarrier<F> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut barrier = f.debug_struct("CyclicBarrier");
        barrier.field("parties", &self.parties);
        if let Some(rounds) = self.rounds.try_lock() {
            let rounds = rounds.borrow();
            barrier.field("number_waiting", &rounds.arrived).field("broken", &rounds.is_broken);
        }
        barrier.finish_non_exhaustive()
    }
}

/// The barrier's lock, for a call that may end a round.
struct Locked<'a> {
    rounds: ReentrantGuard<'a, Rounds>,
    /// Dropped after `rounds`, so that no task's waker runs under the lock.
    _wake_tasks: WakeOnDrop<'a>,
}

struct WakeOnDrop<'a>(&'a Aqs);

impl Drop for WakeOnDrop<'_> {
    fn drop(&mut self) {
        self.0.wake();
    }
}
