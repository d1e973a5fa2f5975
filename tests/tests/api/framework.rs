//! The contract between the core and a strategy.

use std::collections::HashSet;
use std::sync::Mutex;
use std::time::Duration;

use aqs_core::SyncError::{NotHeld, TimedOut};
use aqs_core::{Aqs, Attempt, Exclusive, Grant, Owned, QueuedSynchronizer, Shared};
use aqs_core::{Interrupter, ThreadId, Wait};
use aqs_tests::{assert_stays, elsewhere, wait_until, watchdog};

use crate::subjects::Form::Plain;
use crate::subjects::{Task, Waiter, customs, each, forever};

/// The state is a number of tickets. An acquire takes one, and the caller picks each hook's answer.
#[derive(Default)]
struct Tickets {
    aqs: Aqs,
    /// Who has called a hook, and what its attempt said.
    calls: Mutex<Vec<(ThreadId, [bool; 3])>>,
}

impl QueuedSynchronizer for Tickets {
    type Arg = Grant;

    fn aqs(&self) -> &Aqs {
        &self.aqs
    }
}

impl Shared for Tickets {
    fn try_acquire_shared(&self, answer: Grant, attempt: Attempt<'_>) -> Grant {
        self.calls.lock().unwrap().push((ThreadId::current(), answers(attempt)));
        self.aqs.update_state(|left| left.checked_sub(1)).map_or(Grant::Denied, |_| answer)
    }

    fn try_release_shared(&self, answer: Grant) -> bool {
        self.aqs.add_to_state(1);
        answer.is_granted()
    }
}

impl Exclusive for Tickets {
    fn try_acquire(&self, answer: Grant, attempt: Attempt<'_>) -> bool {
        self.try_acquire_shared(answer, attempt).is_granted()
    }

    fn try_release(&self, answer: Grant) -> bool {
        self.try_release_shared(answer)
    }
}

impl Tickets {
    fn new() -> &'static Self {
        forever(Self::default())
    }

    fn shared_task(&'static self, answer: Grant) -> Task<'static, ()> {
        Task::new(self.acquire_shared_async(answer)).waiting()
    }

    fn exclusive_task(&'static self) -> Task<'static, ()> {
        Task::new(self.acquire_async(Grant::Last)).waiting()
    }

    fn take_calls(&self) -> Vec<(ThreadId, [bool; 3])> {
        std::mem::take(&mut self.calls.lock().unwrap())
    }

    /// What a newcomer's hook is told: predecessors, an exclusive first, a starving first.
    fn newcomer_hears(&self) -> [bool; 3] {
        self.take_calls();
        assert_eq!(self.try_acquire_for(Grant::Last, Duration::ZERO), Err(TimedOut));
        let heard = self.take_calls()[0].1;
        assert_eq!(heard, answers(Attempt::newcomer(&self.aqs)));
        assert_eq!(answers(Attempt::barging()), [false; 3]);
        heard
    }
}

fn answers(attempt: Attempt<'_>) -> [bool; 3] {
    [
        attempt.has_queued_predecessors(),
        attempt.first_queued_is_exclusive(),
        attempt.has_starving_predecessor(),
    ]
}

#[test]
fn the_state_is_a_whole_u64() {
    let aqs = Aqs::new(u64::MAX);
    assert!(!aqs.compare_and_set_state(0, 1));
    assert_eq!(aqs.update_state(|state| state.checked_add(1)), Err(u64::MAX));
    assert_eq!((aqs.add_to_state(2), aqs.add_to_state(-1), aqs.state()), (u64::MAX, 1, 0));
    assert!(aqs.compare_and_set_state(0, 1 << 63));
    assert_eq!(
        (aqs.update_state(|state| Some(state + 1)), aqs.state()),
        (Ok(1 << 63), (1 << 63) + 1)
    );
    aqs.set_state(7);
    assert_eq!((aqs.state(), Aqs::default().state()), (7, 0));
}

#[test]
fn update_state_tries_again_if_the_state_changes_under_it() {
    let aqs = Aqs::new(1);
    let double = |state| {
        aqs.set_state(10);
        Some(2 * state)
    };
    assert_eq!((aqs.update_state(double), aqs.state()), (Ok(10), 20));
}

#[test]
fn has_contended_remembers_a_waiter_and_has_waiters_does_not() {
    each(customs(), |lock| {
        let queries = || (lock.aqs().has_waiters(), lock.aqs().has_contended());
        let holder = lock.writer();
        assert_eq!(queries(), (false, false));
        let waiter = lock.queue_writer(Plain);
        assert_eq!(queries(), (true, true));
        holder.release();
        waiter.granted().release();
        assert_eq!(queries(), (false, true));
    });
}

#[test]
fn a_release_returns_its_hooks_answer_and_wakes_only_on_true() {
    for release in [Tickets::release, Tickets::release_shared] {
        let tickets = Tickets::new();
        let task = tickets.exclusive_task();
        assert!(!release(tickets, Grant::Denied) && !task.is_woken());
        assert!(release(tickets, Grant::Last) && task.is_woken());
    }
}

#[test]
fn writing_the_state_wakes_nobody_until_wake_first() {
    let tickets = Tickets::new();
    let task = tickets.shared_task(Grant::Last);
    tickets.aqs.set_state(1);
    assert!(!task.is_woken());
    tickets.aqs.wake_first();
    task.finish();
}

#[test]
fn more_wakes_the_next_waiter_in_either_mode_and_last_does_not() {
    for (answer, wakes) in [(Grant::More, true), (Grant::Last, false)] {
        for next_task in
            [Tickets::exclusive_task, |tickets: &'static Tickets| tickets.shared_task(Grant::Last)]
        {
            let tickets = Tickets::new();
            let (first, next) = (tickets.shared_task(answer), next_task(tickets));
            tickets.release_shared(Grant::Last);
            assert!(!next.is_woken());
            first.finish();
            assert_eq!(next.is_woken(), wakes);
        }
    }
}

#[test]
fn an_exclusive_grant_passes_a_wake_up_on_unless_told_that_it_excludes_everyone() {
    let tickets = Tickets::new();
    let tasks = [(); 3].map(|()| tickets.exclusive_task());
    tickets.aqs.set_state(2);
    tickets.release(Grant::Last);
    tasks.into_iter().for_each(Task::finish);
    assert_eq!(tickets.aqs.state(), 0);
}

#[test]
fn an_attempt_tells_a_newcomer_about_the_first_in_the_queue() {
    let tickets = Tickets::new();
    assert_eq!(tickets.newcomer_hears(), [false, false, false]);
    let (shared, exclusive) = (tickets.shared_task(Grant::Last), tickets.exclusive_task());
    assert_eq!(tickets.newcomer_hears(), [true, false, false]);
    drop(shared);
    assert_eq!(tickets.newcomer_hears(), [true, true, false]);

    let exclusive = exclusive.waiting();
    std::thread::sleep(Duration::from_millis(2));
    tickets.aqs.wake_first();
    let exclusive = exclusive.waiting();
    assert_eq!(tickets.newcomer_hears(), [true, true, true]);

    let _next = tickets.shared_task(Grant::Last);
    drop(exclusive);
    assert_eq!(tickets.newcomer_hears(), [true, false, false]);
}

#[test]
fn of_those_queued_only_the_first_calls_its_hook_and_it_hears_of_nobody_ahead() {
    watchdog(|| {
        let tickets = Tickets::new();
        let acquire = || tickets.acquire_interruptibly(Grant::Last);
        let waiters = [(); 3].map(|()| Waiter::new(|| tickets.aqs.queue_length(), acquire));
        tickets.take_calls();
        tickets.aqs.wake_first();
        wait_until(|| !tickets.calls.lock().unwrap().is_empty());
        assert_stays(|| tickets.aqs.queue_length() == 3);
        let calls = HashSet::from_iter(tickets.take_calls());
        assert_eq!(calls, HashSet::from([(waiters[0].actor.id, [false; 3])]));
        drop(waiters.map(Waiter::cancel));
    });
}

#[test]
fn an_acquire_at_the_front_goes_ahead_of_everyone_queued() {
    each(customs(), |lock| {
        let (holder, queued) = (lock.writer(), lock.queue_writer(Plain));
        let front = Waiter::new(|| lock.aqs().queue_length(), move || lock.at_front(Plain));
        assert_eq!(lock.aqs().queued_threads(), [front.actor.id, queued.actor.id]);
        holder.release();
        front.granted().release();
        queued.granted();
    });
}

#[test]
fn only_the_holder_gets_a_held() {
    each(customs(), |lock| {
        assert_eq!(lock.held().err(), Some(NotHeld));
        lock.acquire(());
        assert_eq!((lock.held().err(), elsewhere(|| lock.held().err())), (None, Some(NotHeld)));
    });
}

#[test]
fn a_wait_can_keep_its_time_limit_and_ignore_interrupts() {
    watchdog(|| {
        Interrupter::current().interrupt();
        let wait = Wait::at_most(Duration::from_millis(2)).ignoring_interrupts();
        assert_eq!(Tickets::new().acquire_with(Grant::Last, wait), Err(TimedOut));
        assert!(Interrupter::clear());
    });
}
