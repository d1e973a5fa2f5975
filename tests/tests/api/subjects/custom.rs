//! A synchronizer such as a user would write, which puts the template methods under the same tests
//! as the bundled locks.

use aqs_core::{Aqs, Attempt, Exclusive, Grant, Owned, QueuedSynchronizer, Shared, ThreadId};
use aqs_tests::Hold;

use super::form::family;
use super::{Async, Form, Lock, ReadWrite, Taken, Task, on_drop};

const WRITTEN: u64 = 1 << 63;

/// A read-write lock. The state is the number of readers, or WRITTEN and the writer's id.
#[derive(Debug, Default)]
pub struct Custom {
    aqs: Aqs,
    fair: bool,
}

impl Custom {
    pub const fn fair() -> Self {
        Self { aqs: Aqs::new(0), fair: true }
    }

    pub fn at_front(&'static self, form: Form) -> Taken {
        let taken = family!(@ form, self, [
            acquire_at_front,
            self.acquire_at_front_interruptibly(()),
            self.try_acquire((), Attempt::barging()),
            try_acquire_at_front_for,
            try_acquire_at_front_until
        ], ());
        taken.map(|()| self.write_hold())
    }

    pub fn write_hold(&'static self) -> Hold {
        on_drop(|| assert!(self.release(())))
    }

    fn read_hold(&'static self) -> Hold {
        on_drop(|| _ = self.release_shared(()))
    }

    fn must_queue(&self, attempt: Attempt<'_>) -> bool {
        if self.fair {
            attempt.has_queued_predecessors()
        } else {
            attempt.has_starving_predecessor()
        }
    }
}

fn written_by_me() -> u64 {
    WRITTEN | ThreadId::current().as_u64()
}

impl QueuedSynchronizer for Custom {
    type Arg = ();

    fn aqs(&self) -> &Aqs {
        &self.aqs
    }
}

impl Exclusive for Custom {
    fn try_acquire(&self, (): (), attempt: Attempt<'_>) -> bool {
        !self.must_queue(attempt) && self.aqs.compare_and_set_state(0, written_by_me())
    }

    fn try_release(&self, (): ()) -> bool {
        self.aqs.compare_and_set_state(written_by_me(), 0)
    }
}

impl Shared for Custom {
    fn try_acquire_shared(&self, (): (), attempt: Attempt<'_>) -> Grant {
        let granted = !self.must_queue(attempt)
            && !attempt.first_queued_is_exclusive()
            && self.aqs.update_state(|state| (state < WRITTEN).then_some(state + 1)).is_ok();
        if granted { Grant::More } else { Grant::Denied }
    }

    fn try_release_shared(&self, (): ()) -> bool {
        self.aqs.add_to_state(-1) == 1
    }
}

impl Owned for Custom {
    fn current_holds(&self) -> Option<()> {
        (self.aqs.state() == written_by_me()).then_some(())
    }
}

impl Lock for Custom {
    fn exclusive(&'static self, form: Form) -> Taken {
        let taken = family!(@ form, self, [
            acquire,
            self.acquire_interruptibly(()),
            self.try_acquire((), Attempt::barging()),
            try_acquire_for,
            try_acquire_until
        ], ());
        taken.map(|()| self.write_hold())
    }

    fn queued(&self) -> usize {
        self.aqs.queue_length()
    }
}

impl ReadWrite for Custom {
    fn shared(&'static self, form: Form) -> Taken {
        let taken = family!(@ form, self, [
            acquire_shared,
            self.acquire_shared_interruptibly(()),
            self.try_acquire_shared((), Attempt::barging()).is_granted(),
            try_acquire_shared_for,
            try_acquire_shared_until
        ], ());
        taken.map(|()| self.read_hold())
    }
}

impl Async for Custom {
    fn task(&'static self) -> Task<Hold> {
        Task::new(async {
            self.acquire_async(()).await;
            self.write_hold()
        })
    }
}
