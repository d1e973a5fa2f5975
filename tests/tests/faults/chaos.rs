//! A strategy that breaks its whole contract at random, on many threads.

use std::cell::{Cell, RefCell};
use std::pin::pin;
use std::thread;
use std::time::{Duration, Instant};

use aqs_core::{Aqs, Attempt, ConditionQueue, Exclusive, Grant, Interrupter, Owned};
use aqs_core::{QueuedSynchronizer, Shared, SyncError, Wait};
use aqs_tests::{Rng, forever, poll_once, wait_until, watchdog};

use crate::stage::{Player, hits_planted_panic, planted_panic};

thread_local! {
    static RNG: RefCell<Rng> = RefCell::new(Rng::new(()));
    /// How many hooks are running on this thread.
    static DEPTH: Cell<u32> = const { Cell::new(0) };
}

fn below(limit: usize) -> usize {
    RNG.with_borrow_mut(|rng| rng.below(limit))
}

fn brief_wait() -> Wait {
    Wait::at_most(RNG.with_borrow_mut(Rng::timeout))
}

/// Polls a few times at most.
fn abandon(future: impl Future) {
    let mut future = pin!(future);
    while poll_once(future.as_mut()).is_pending() && below(8) > 0 {}
}

#[derive(Default)]
struct Chaos {
    queues: [Aqs; 2],
    condition: ConditionQueue,
    /// Whether `aqs` keeps changing. No Condition would accept that for long.
    is_fickle: bool,
}

impl Chaos {
    /// Panics, calls back, or does nothing.
    fn misbehave(&self) {
        match below(100) {
            // A second panic while a wait restores its holds aborts, as it should.
            0 if !thread::panicking() => planted_panic(),
            1 => Interrupter::current().interrupt(),
            2..6 if DEPTH.get() < 2 => {
                DEPTH.set(DEPTH.get() + 1);
                hits_planted_panic(|| self.bounded_call());
                DEPTH.set(DEPTH.get() - 1);
            }
            _ => {}
        }
    }

    /// Mostly refuses, so that the queue is used.
    fn grants(&self, attempt: Attempt<'_>) -> bool {
        self.misbehave();
        if below(2) == 0 {
            self.queues[below(2)].wake_first();
        }
        below(if attempt.has_queued_predecessors() { 10 } else { 3 }) == 0
    }

    /// A call that ends whatever the hooks say.
    fn bounded_call(&self) {
        let outcome = match below(9) {
            0 => self.acquire_with((), brief_wait()),
            1 => self.acquire_shared_with((), brief_wait()),
            2 => self.acquire_at_front_with((), brief_wait()),
            3 => return abandon(self.acquire_async(())),
            4 => return abandon(self.acquire_shared_async(())),
            5 => self.release(()).then_some(()).ok_or(SyncError::NotHeld),
            6 => self.release_shared(()).then_some(()).ok_or(SyncError::NotHeld),
            7 => return assert!(self.aqs().queued_threads().len() <= 3 * THREADS),
            _ if self.is_fickle => return,
            _ => self.held().and_then(|held| self.condition.signal(&held, below(3))).map(drop),
        };
        assert_ne!(outcome, Err(SyncError::WouldDeadlock));
    }
}

impl QueuedSynchronizer for Chaos {
    type Arg = ();

    fn aqs(&self) -> &Aqs {
        self.misbehave();
        &self.queues[if self.is_fickle { below(2) } else { 0 }]
    }
}

impl Exclusive for Chaos {
    fn try_acquire(&self, (): (), attempt: Attempt<'_>) -> bool {
        self.grants(attempt)
    }

    fn try_release(&self, (): ()) -> bool {
        self.misbehave();
        true
    }

    fn excludes_everyone(&self) -> bool {
        self.misbehave();
        below(2) == 0
    }
}

impl Shared for Chaos {
    fn try_acquire_shared(&self, (): (), attempt: Attempt<'_>) -> Grant {
        if self.grants(attempt) { [Grant::Last, Grant::More][below(2)] } else { Grant::Denied }
    }

    fn try_release_shared(&self, (): ()) -> bool {
        self.misbehave();
        below(2) == 0
    }
}

impl Owned for Chaos {
    fn current_holds(&self) -> Option<()> {
        self.misbehave();
        (below(4) > 0).then_some(())
    }
}

const THREADS: usize = 8;
const FEWEST_CALLS: usize = 50;

#[test]
fn hooks_that_lie_panic_and_call_back_leave_every_list_empty() {
    for is_fickle in [false, true] {
        watchdog(move || {
            let chaos = forever(Chaos { is_fickle, ..Chaos::default() });
            let end = Instant::now() + Duration::from_millis(300);
            let threads: [_; THREADS] =
                std::array::from_fn(|index| Player::start(move || abuse(chaos, index, end)));
            // A Condition waits without limit to get its lock back, and these hooks refuse for no
            // reason. So nobody owes that waiter a release, and the test has to supply them.
            wait_until(|| {
                chaos.queues.iter().for_each(Aqs::wake_first);
                threads.iter().all(Player::has_ended)
            });
            assert!(threads.map(Player::join).into_iter().sum::<usize>() > 0, "no hook panicked");
            assert!(chaos.queues.iter().all(|aqs| aqs.queue_length() == 0 && !aqs.has_waiters()));
            assert!(chaos.queues[0].has_contended());
            assert!(format!("{:?}", chaos.condition).contains("queue_length: 0"));
        });
    }
}

/// Returns how many calls ended in a panic.
fn abuse(chaos: &Chaos, index: usize, end: Instant) -> usize {
    RNG.set(Rng::new(index));
    let call = || {
        if chaos.is_fickle || below(4) > 0 {
            return chaos.bounded_call();
        }
        let waited =
            chaos.held().and_then(|mut held| chaos.condition.wait(&mut held, brief_wait()));
        assert_ne!(waited, Err(SyncError::WouldDeadlock));
    };
    let calls = (0..).take_while(|&made| made < FEWEST_CALLS || Instant::now() < end);
    calls.filter(|_| hits_planted_panic(call)).count()
}
