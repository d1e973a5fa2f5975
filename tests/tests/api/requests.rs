//! `Request` in each of its forms, and the guards that come with it.

use std::cell::Cell;
use std::time::{Duration, Instant};

use aqs_core::{Aqs, Attempt, Exclusive, Grant, Hook, Interrupter, Need, QueuedSynchronizer};
use aqs_core::{Request, Shared, SyncError, ThreadId, Wait};
use aqs_tests::adapters::{Lock, Type, subjects};
use aqs_tests::{Actor, PATIENCE, Task, forever, panic_of, wait_until, watchdog};
use futures_executor::block_on;

/// Takes all that the state has, fairly, and says how much that was.
struct Drain<'a>(&'a Aqs);

impl Hook for Drain<'_> {
    type Output = u64;

    fn attempt(&mut self, attempt: Attempt<'_>) -> Option<u64> {
        let may_take = !attempt.has_queued_predecessors();
        self.0.update_state(|count| (may_take && count > 0).then_some(0)).ok()
    }
}

fn drain(aqs: &Aqs) -> Request<'_, Drain<'_>> {
    Request::new(aqs, Drain(aqs))
}

fn fill(aqs: &Aqs, count: u64) {
    aqs.set_state(count);
    aqs.wake();
}

type Form = fn(Request<'static, Drain<'static>>) -> Result<u64, SyncError>;

const HEEDING: [Form; 4] = [
    Request::wait_interruptibly,
    |request| request.wait_for(PATIENCE),
    |request| request.wait_until(Instant::now() + PATIENCE),
    |request| request.wait_with(Wait::INTERRUPTIBLY),
];
const DEAF: [Form; 3] = [
    |request| Ok(request.wait()),
    |request| request.wait_with(Wait::FOREVER),
    |request| Ok(block_on(request.into_future())),
];

#[test]
fn every_form_returns_the_hooks_value_at_once_or_after_a_wait() {
    let (aqs, actor) = (forever(Aqs::new(0)), Actor::spawn());
    for form in HEEDING.into_iter().chain(DEAF) {
        aqs.set_state(3);
        assert_eq!(actor.run(move || form(drain(aqs))), Ok(3));
        let waiting = actor.start(move |_| form(drain(aqs)));
        wait_until(|| aqs.has_waiters());
        fill(aqs, 4);
        assert_eq!((waiting.finish(), aqs.state(), aqs.has_waiters()), (Ok(4), 0, false));
    }
}

#[test]
fn an_interrupt_ends_just_the_forms_that_heed_it() {
    let (aqs, actor) = (forever(Aqs::new(0)), Actor::spawn());
    for form in HEEDING {
        let waiting = actor.start(move |_| form(drain(aqs).shared()));
        wait_until(|| aqs.has_waiters());
        actor.interrupter.interrupt();
        assert_eq!((waiting.finish(), aqs.has_waiters()), (Err(SyncError::Interrupted), false));
    }
    for form in DEAF {
        actor.interrupter.interrupt();
        let waiting = actor.start(move |_| (form(drain(aqs)), Interrupter::clear()));
        wait_until(|| aqs.has_waiters());
        fill(aqs, 1);
        assert_eq!(waiting.finish(), (Ok(1), true));
    }
}

#[test]
fn a_timed_form_ends_no_sooner_than_its_time_and_leaves_no_trace() {
    watchdog(|| {
        let (aqs, start, time) = (Aqs::new(0), Instant::now(), Duration::from_millis(2));
        assert_eq!(drain(&aqs).needing(Need::at_least(1)).wait_for(time), Err(SyncError::TimedOut));
        assert!(start.elapsed() >= time);
        let deadline = Instant::now() + time;
        assert_eq!(drain(&aqs).wait_until(deadline), Err(SyncError::TimedOut));
        assert!(Instant::now() >= deadline && !aqs.has_waiters());
    });
}

#[test]
fn only_try_now_and_at_front_pass_the_queue() {
    watchdog(|| {
        let aqs = Aqs::new(0);
        assert_eq!(drain(&aqs).try_now(), None);
        let first = Task::queued(drain(&aqs).into_future());
        aqs.set_state(1);
        assert_eq!(drain(&aqs).wait_for(Duration::ZERO), Err(SyncError::TimedOut));
        assert_eq!(drain(&aqs).try_now(), Some(1));
        aqs.set_state(2);
        assert_eq!(drain(&aqs).at_front().wait(), 2);

        let last_ranked = Need::at_least(1).ranked(u64::MAX);
        let at_front = Task::queued(drain(&aqs).needing(last_ranked).at_front().into_future());
        fill(&aqs, 3);
        assert_eq!(at_front.finish_at_once(), 3);
        fill(&aqs, 4);
        assert_eq!(first.finish_at_once(), 4);
    });
}

#[test]
fn a_closure_borrows_from_its_call_and_can_fail() {
    let (aqs, mut seen) = (Aqs::new(0), Vec::new());
    let request = aqs.request(|_| {
        seen.push(aqs.state());
        (aqs.state() > 0).then_some(Err::<(), _>("spoilt"))
    });
    let task = Task::queued(request.into_future());
    fill(&aqs, 7);
    assert_eq!(task.finish_at_once(), Err("spoilt"));
    assert_eq!((seen.first(), seen.last()), (Some(&0), Some(&7)));
}

#[test]
fn the_queries_tell_the_modes_apart() {
    let aqs = forever(Aqs::new(0));
    let modes = [Request::shared, |exclusive| exclusive, Request::shared, Request::at_front];
    let _left_out = Task::queued(drain(aqs).shared().into_future());
    let waiters = modes.map(|mode| {
        let (actor, before) = (Actor::spawn(), aqs.queue_length());
        let waiting = actor.start(move |_| mode(drain(aqs)).wait_interruptibly());
        wait_until(|| aqs.queue_length() > before);
        (actor, waiting)
    });
    let ids: [ThreadId; 4] = waiters.each_ref().map(|(actor, _)| actor.id);
    assert_eq!(aqs.queued_threads(), [ids[3], ids[0], ids[1], ids[2]]);
    assert_eq!(aqs.exclusive_queued_threads(), [ids[3], ids[1]]);
    assert_eq!(aqs.shared_queued_threads(), [ids[0], ids[2]]);
    for (actor, waiting) in waiters {
        actor.interrupter.interrupt();
        assert_eq!(waiting.finish(), Err(SyncError::Interrupted));
    }
}

#[test]
fn a_lease_gives_its_value_back_once_and_then_wakes() {
    let aqs = Aqs::new(5);
    let mut lease = drain(&aqs).releasing(|count| aqs.set_state(count)).try_now().unwrap();
    let next = Task::queued(drain(&aqs).needing(Need::at_least(1)).into_future());
    *lease += 1;
    assert_eq!(format!("{lease:?}"), "Lease(6)");
    drop(lease);
    assert_eq!(next.finish_at_once(), 6);
}

#[test]
fn a_lease_that_was_never_granted_releases_nothing() {
    watchdog(|| {
        let (aqs, releases) = (Aqs::new(0), Cell::new(0));
        let request = || drain(&aqs).releasing(|_| releases.update(|count| count + 1));
        assert!(request().try_now().is_none() && request().wait_for(Duration::ZERO).is_err());
        assert!(aqs_tests::poll_once(std::pin::pin!(request().into_future())).is_pending());
        assert_eq!((releases.get(), aqs.has_waiters()), (0, false));
    });
}

#[test]
fn a_lease_whose_release_panics_still_wakes() {
    let aqs = Aqs::new(5);
    let release = |count| {
        aqs.set_state(count);
        panic!("in the release");
    };
    let lease = drain(&aqs).releasing(release).try_now();
    let next = Task::queued(drain(&aqs).into_future());
    assert_eq!(panic_of(|| drop(lease)).message, "in the release");
    assert_eq!(next.finish_at_once(), 5);
}

#[test]
fn guards_release_in_their_own_mode_when_dropped_or_unwound() {
    watchdog(|| {
        for subject in subjects(|kind| kind.of == Type::Custom) {
            let Lock::Custom(lock) = &subject.lock else { unreachable!() };
            let writing = lock.request_guard(()).wait();
            let readers =
                [(); 2].map(|()| Task::queued(lock.request_shared_guard(()).into_future()));
            assert!(!Attempt::newcomer(lock.aqs()).first_queued_is_exclusive());
            let writer = Task::queued(lock.request_guard(()).into_future());
            drop(writing);
            let reading = readers.map(Task::finish_at_once);
            assert_eq!(subject.read_lock_count(), Some(2));
            assert!(lock.request_guard(()).try_now().is_none());
            drop(reading);
            let writing = writer.finish_at_once();
            assert!(lock.request_shared_guard(()).wait_for(Duration::ZERO).is_err());
            panic_of(move || panic!("while holding {writing:?}"));
            subject.assert_idle();
        }
    });
}

#[test]
fn a_release_that_was_left_out_panics_and_names_the_hook_to_write() {
    struct Open(Aqs);

    impl QueuedSynchronizer for Open {
        type Arg = ();
        fn aqs(&self) -> &Aqs {
            &self.0
        }
    }
    impl Exclusive for Open {
        fn try_acquire(&self, (): (), _: Attempt<'_>) -> bool {
            true
        }
    }
    impl Shared for Open {
        fn try_acquire_shared(&self, (): (), _: Attempt<'_>) -> Grant {
            Grant::More
        }
    }

    let open = Open(Aqs::new(0));
    assert!(panic_of(|| open.release(())).message.contains("`Exclusive::try_release`"));
    assert!(panic_of(|| open.release_shared(())).message.contains("`Shared::try_release_shared`"));
    assert!(panic_of(|| drop(open.request_guard(()).try_now())).message.contains("no release"));
    assert_eq!(open.try_acquire_for((), Duration::ZERO), Ok(()));
}
