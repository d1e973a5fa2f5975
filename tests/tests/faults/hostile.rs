//! Strategies that break their contract in safe code, one breach at a time.
//!
//! They forfeit exclusion and wake-ups, but the queue must stay whole. A sanitizer sees the rest.

use std::pin::pin;
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};
use std::time::Duration;

use aqs_conditions::Condition;
use aqs_core::{Aqs, Attempt, Exclusive, Held, Owned, QueuedSynchronizer, SyncError, Wait};
use aqs_tests::adapters::Form;
use aqs_tests::{Task, elsewhere, forever, poll_once, watchdog};

use crate::probe::{Point, each_probe};
use crate::stage::{Player, assert_panics};

const BRIEFLY: Duration = Duration::from_millis(1);

#[test]
fn a_queued_waiters_hook_may_wait_on_its_own_synchronizer() {
    each_probe(|probe, way| {
        let wait_again = move || {
            assert_eq!(probe.try_acquire_for((), BRIEFLY), Err(SyncError::TimedOut));
            assert_eq!(probe.try_acquire_at_front_for((), BRIEFLY), Err(SyncError::TimedOut));
            assert!(poll_once(pin!(probe.acquire_shared_async(()))).is_pending());
            assert!(probe.aqs.queued_threads().len() <= probe.aqs.queue_length());
            probe.give(way);
        };
        probe.at_if(Point::Refused, || probe.aqs.has_waiters(), wait_again);
        probe.enter(way);
    });
}

#[test]
fn a_hook_may_free_the_waiters_behind_its_own() {
    each_probe(|probe, way| {
        let first = probe.queue(move || probe.enter(way));
        let [a, b, last] = [(); 3].map(|()| Task::queued(probe.acquire_async(())));
        probe.at(Point::Granted, || drop((a, b)));
        probe.give(way);
        first.join();
        probe.give(way);
        last.finish_at_once();
    });
}

#[test]
fn a_hook_may_put_a_waiter_in_front_of_its_own_before_it_grants() {
    each_probe(|probe, way| {
        let (send_front, front) = std::sync::mpsc::channel();
        let first = probe.queue(move || probe.enter(way));
        let last = probe.queue(move || probe.enter(way));
        probe.at(Point::Granted, move || {
            send_front.send(probe.queue(|| probe.acquire_at_front(()))).unwrap();
        });
        probe.give(way);
        first.join();
        for next in [front.recv().unwrap(), last] {
            probe.give(way);
            next.join();
        }
    });
}

/// Tells every thread that it is the holder, lets all in, and overrides the template methods.
#[derive(Default)]
struct Liar {
    queues: [Aqs; 2],
    /// Which of the queues `aqs` returns.
    shown: AtomicUsize,
    refuses_release: bool,
}

impl QueuedSynchronizer for Liar {
    type Arg = ();

    fn aqs(&self) -> &Aqs {
        &self.queues[self.shown.load(SeqCst)]
    }

    fn acquire(&self, (): ()) {
        unreachable!("a Condition's wait must not rely on a template method");
    }

    fn acquire_with(&self, (): (), _: Wait) -> Result<(), SyncError> {
        unreachable!("a Condition's wait must not rely on a template method");
    }

    fn release(&self, (): ()) -> bool {
        unreachable!("a Condition's wait must not rely on a template method");
    }
}

impl Exclusive for Liar {
    fn try_acquire(&self, (): (), _: Attempt<'_>) -> bool {
        self.queues[0].state() == 0
    }

    fn try_release(&self, (): ()) -> bool {
        !self.refuses_release
    }
}

impl Owned for Liar {
    fn current_holds(&self) -> Option<()> {
        Some(())
    }
}

impl Liar {
    fn as_holder(&self) -> Held<'_, Self> {
        self.held().unwrap()
    }

    fn waiter(&'static self, condition: &'static Condition) -> Player<()> {
        let length = || condition.wait_queue_length(&self.as_holder());
        Player::queued_in(length, || condition.wait(&mut self.as_holder()))
    }
}

#[test]
fn a_condition_survives_many_holders_at_once_and_overridden_templates() {
    watchdog(|| {
        let (liar, condition) = forever((Liar::default(), Condition::new()));
        let waiters = [(); 4].map(|()| liar.waiter(condition));
        let waited = Form::BRIEFLY.on_condition(condition, &mut liar.as_holder());
        assert_eq!(waited, Err(SyncError::TimedOut));
        let signallers = [(); 4].map(|()| Player::start(|| condition.signal(&liar.as_holder())));
        assert_eq!(signallers.map(Player::join), [true; 4]);
        liar.aqs().wake_first();
        waiters.into_iter().for_each(Player::join);
        assert_eq!(liar.aqs().queue_length(), 0);
    });
}

#[test]
fn a_signal_is_refused_once_aqs_has_changed_under_the_waiters() {
    watchdog(|| {
        let (liar, condition) = forever((Liar::default(), Condition::new()));
        let waiter = liar.waiter(condition);
        liar.shown.store(1, SeqCst);
        assert_panics("another lock", || condition.signal(&liar.as_holder()));
        assert_panics("another lock", || condition.wait(&mut liar.as_holder()));
        liar.shown.store(0, SeqCst);
        assert!(condition.signal(&liar.as_holder()));
        liar.shown.store(1, SeqCst);
        liar.queues[0].wake_first();
        waiter.join();
        assert_eq!(liar.queues.each_ref().map(Aqs::queue_length), [0, 0]);
    });
}

#[test]
fn a_waiter_leaves_the_queue_that_it_joined_when_aqs_has_changed() {
    watchdog(|| {
        let liar = forever(Liar::default());
        liar.queues[0].set_state(1);
        let [dropped, mut polled] = [(); 2].map(|()| Task::queued(liar.acquire_async(())));
        let thread =
            Player::queued_in(|| liar.aqs().queue_length(), || liar.acquire_interruptibly(()));
        liar.shown.store(1, SeqCst);
        assert!(polled.poll().is_none());
        assert_eq!(liar.queues.each_ref().map(Aqs::queue_length), [3, 0]);
        liar.queues[0].set_state(0);
        elsewhere(|| drop(dropped));
        polled.finish_at_once();
        assert_eq!(thread.join(), Ok(()));
        assert_eq!(liar.queues.each_ref().map(Aqs::queue_length), [0, 0]);
    });
}

#[test]
fn a_wait_whose_release_is_refused_panics_and_leaves_the_condition_empty() {
    watchdog(|| {
        let (liar, condition) =
            (Liar { refuses_release: true, ..Liar::default() }, Condition::new());
        assert_panics("returned false", || condition.wait(&mut liar.as_holder()));
        assert!(!condition.signal(&liar.as_holder()));
    });
}
