//! A synchronizer whose hooks run a test's code at a chosen point, to force a race.

use std::sync::Mutex;
use std::sync::atomic::{AtomicU64, Ordering::SeqCst};

use aqs_core::{Aqs, Attempt, Exclusive, Grant, Owned, QueuedSynchronizer, Shared, ThreadId};
use aqs_tests::{forever, watchdog};
use futures_executor::block_on;

use crate::stage::Player;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Point {
    BeforeAcquire,
    Granted,
    Refused,
    BeforeRelease,
    Released,
}

/// How a waiter acquires.
#[derive(Clone, Copy, Debug)]
pub enum Way {
    Exclusive,
    Shared,
    ExclusiveTask,
    SharedTask,
}

struct Trap {
    point: Point,
    is_due: Box<dyn FnMut() -> bool + Send>,
    action: Box<dyn FnOnce() + Send>,
}

/// A count of permits, at first zero, to be had one at a time in either mode. Tests hand out one
/// permit at a time too, so no grant wakes the next waiter by itself.
pub struct Probe {
    pub aqs: Aqs,
    fair: bool,
    owner: AtomicU64,
    traps: Mutex<Vec<Trap>>,
}

/// Runs `scenario` with a barging and a fair probe, for every way to wait.
pub fn each_probe(scenario: fn(&'static Probe, Way)) {
    for way in [Way::Exclusive, Way::Shared, Way::ExclusiveTask, Way::SharedTask] {
        for fair in [false, true] {
            println!("{way:?}, fair: {fair}");
            watchdog(move || {
                let probe = Probe::new(fair);
                scenario(probe, way);
                assert!(!probe.disarm(), "a trap was never reached");
                assert_eq!(probe.aqs.queue_length(), 0);
            });
        }
    }
}

impl Probe {
    pub fn new(fair: bool) -> &'static Self {
        forever(Self { aqs: Aqs::new(0), fair, owner: AtomicU64::new(0), traps: Mutex::default() })
    }

    pub fn is_fair(&self) -> bool {
        self.fair
    }

    /// Runs `action` inside the next hook that reaches `point`.
    pub fn at(&self, point: Point, action: impl FnOnce() + Send + 'static) {
        self.at_if(point, || true, action);
    }

    pub fn at_if(
        &self,
        point: Point,
        is_due: impl FnMut() -> bool + Send + 'static,
        action: impl FnOnce() + Send + 'static,
    ) {
        let trap = Trap { point, is_due: Box::new(is_due), action: Box::new(action) };
        self.traps.lock().unwrap().push(trap);
    }

    /// Removes the traps that have not been reached, and returns whether there were any.
    pub fn disarm(&self) -> bool {
        !std::mem::take(&mut *self.traps.lock().unwrap()).is_empty()
    }

    pub fn enter(&self, way: Way) {
        match way {
            Way::Exclusive => self.acquire(()),
            Way::Shared => self.acquire_shared(()),
            Way::ExclusiveTask => block_on(self.acquire_async(())),
            Way::SharedTask => block_on(self.acquire_shared_async(())),
        }
    }

    /// Releases a permit, in the mode of `way`.
    pub fn give(&self, way: Way) {
        match way {
            Way::Exclusive | Way::ExclusiveTask => self.release(()),
            Way::Shared | Way::SharedTask => self.release_shared(()),
        };
    }

    /// Returns once `part` sleeps in the queue.
    pub fn queue<T: Send + 'static>(&self, part: impl FnOnce() -> T + Send + 'static) -> Player<T> {
        Player::queued_in(|| self.aqs.queue_length(), part)
    }

    fn reach(&self, point: Point) {
        let mut traps = self.traps.lock().unwrap();
        if let Some(due) = traps.iter_mut().position(|trap| trap.point == point && (trap.is_due)())
        {
            let trap = traps.remove(due);
            drop(traps);
            (trap.action)();
        }
    }
}

impl QueuedSynchronizer for Probe {
    type Arg = ();

    fn aqs(&self) -> &Aqs {
        &self.aqs
    }
}

impl Exclusive for Probe {
    fn try_acquire(&self, (): (), attempt: Attempt<'_>) -> bool {
        self.reach(Point::BeforeAcquire);
        let granted = !(self.fair && attempt.has_queued_predecessors())
            && self.aqs.update_state(|permits| permits.checked_sub(1)).is_ok();
        if granted {
            self.owner.store(ThreadId::current().as_u64(), SeqCst);
        }
        self.reach(if granted { Point::Granted } else { Point::Refused });
        granted
    }

    fn try_release(&self, (): ()) -> bool {
        self.reach(Point::BeforeRelease);
        self.owner.store(0, SeqCst);
        self.aqs.add_to_state(1);
        self.reach(Point::Released);
        true
    }

    fn excludes_everyone(&self) -> bool {
        true
    }
}

impl Shared for Probe {
    fn try_acquire_shared(&self, (): (), attempt: Attempt<'_>) -> Grant {
        if self.try_acquire((), attempt) { Grant::Last } else { Grant::Denied }
    }

    fn try_release_shared(&self, (): ()) -> bool {
        self.try_release(())
    }
}

impl Owned for Probe {
    fn current_holds(&self) -> Option<()> {
        (self.owner.load(SeqCst) == ThreadId::current().as_u64()).then_some(())
    }
}
