//! How a task waits at a `CyclicBarrier`.

use std::mem::ManuallyDrop;

use aqs_core::Need;

use super::rounds::{Round, Rounds};
use super::{BarrierError, CyclicBarrier, Locked};

impl<F: FnMut()> CyclicBarrier<F> {
    /// [`wait`](Self::wait) for a task, which may share a round with threads. The task arrives when
    /// the future is first polled, and ignores interrupts.
    ///
    /// Dropping the future while its round is open breaks the round, as a thread's timeout does. The
    /// action runs inside the last party's poll, and a poll or a drop waits for a running action.
    ///
    /// # Errors
    /// [`BarrierError::Broken`].
    ///
    /// ```
    /// let barrier = aqs_conditions::CyclicBarrier::new(2);
    /// std::thread::scope(|scope| {
    ///     scope.spawn(|| barrier.wait());
    ///     assert!(futures_executor::block_on(barrier.wait_async()).is_ok());
    /// });
    /// ```
    pub async fn wait_async(&self) -> Result<usize, BarrierError> {
        let (round, to_come) = self.arrive(&self.lock_to_arrive().rounds)?;
        let task = ArrivedTask { barrier: self, round };
        // Ranked, since a task that is slow to join must not queue behind those of a later round.
        let ended = round.number() + 1;
        let has_ended =
            self.ended_rounds.request(|_| (self.ended_rounds.state() >= ended).then_some(()));
        has_ended.shared().needing(Need::at_least(ended).ranked(ended)).waking_nobody().await;
        if task.leave() { Ok(to_come) } else { Err(BarrierError::Broken) }
    }
}

/// A task that has arrived in `round`. If its future is dropped, this leaves the round for it.
struct ArrivedTask<'a, F> {
    barrier: &'a CyclicBarrier<F>,
    round: Round,
}

impl<F> ArrivedTask<'_, F> {
    /// Returns whether the round, which has ended, was completed.
    fn leave(self) -> bool {
        let Self { barrier, round } = *ManuallyDrop::new(self);
        barrier.rounds.lock().borrow_mut().leave(round)
    }
}

impl<F> Drop for ArrivedTask<'_, F> {
    fn drop(&mut self) {
        let Locked { rounds, .. } = &self.barrier.lock();
        if rounds.borrow().is_open(self.round) {
            self.barrier.end_round(rounds, Rounds::break_round);
        }
        rounds.borrow_mut().leave(self.round);
    }
}
