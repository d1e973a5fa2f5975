//! Every answer reaches its caller or `take_back`, exactly once.

use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};
use std::sync::{Arc, mpsc};
use std::task::{Wake, Waker};
use std::time::{Duration, Instant};
use std::{mem, thread};

use aqs_core::arbiter::{Arbiter, Asking, Policy, Waiters};
use aqs_core::{Attempt, Hook, Interrupter, Need, Request, SyncError, Wait, block_on};
use aqs_tests::{PATIENCE, Rng, alongside, wait_until, watchdog};

use super::desk::Method::{Arrived, GaveUp, Serve, TakeBack};
use super::desk::{self, Desk, assert_idle, supply};
use super::queued;

const BRIEF: Duration = Duration::from_millis(1);

#[test]
fn every_form_gets_its_answer_at_once_or_after_a_wait() {
    type Form = fn(&Arc<Arbiter<Desk>>) -> u32;
    let forms: [Form; 7] = [
        |desk| desk.ask('a').wait(),
        |desk| desk.ask('a').wait_interruptibly().unwrap(),
        |desk| desk.ask('a').wait_for(PATIENCE).unwrap(),
        |desk| desk.ask('a').wait_until(Instant::now() + PATIENCE).unwrap(),
        |desk| futures_executor::block_on(desk.ask('a').into_future()),
        |desk| desk.ask_owned('a').wait(),
        |desk| futures_executor::block_on(desk.ask_owned('a').into_future()),
    ];
    watchdog(move || {
        let desk = Arc::new(desk::empty());
        for form in forms {
            supply(&desk, 1);
            assert_eq!(form(&desk), 1);
            let supply_late = || {
                wait_until(|| desk.aqs().has_waiters());
                supply(&desk, 2);
            };
            assert_eq!(alongside(supply_late, || form(&desk)), 2);
            assert_idle(&desk, &[]);
        }
    });
}

#[test]
fn serve_follows_each_other_method_and_each_update() {
    let desk = desk::empty();
    let (unanswered, answered) = (queued(desk.ask('a')), queued(desk.ask('b')));
    drop(unanswered);
    supply(&desk, 1);
    drop(answered);
    let calls = desk.update(|desk, _| mem::take(&mut desk.calls));
    assert_eq!(calls, [Arrived, Serve, Arrived, Serve, GaveUp, Serve, Serve, TakeBack, Serve]);
}

#[test]
fn an_unanswered_caller_gives_up_once_and_gets_its_ask_back() {
    watchdog(|| {
        let (desk, (give_back, given_back)) = (desk::empty(), mpsc::channel());
        let ask = |name| desk.ask_or_else(name, |name| give_back.send(name).unwrap());
        assert_eq!(ask('n').try_now(), None);
        assert_eq!(ask('z').wait_for(Duration::ZERO), Err(SyncError::TimedOut));
        assert_eq!(ask('t').wait_for(BRIEF), Err(SyncError::TimedOut));
        let me = Interrupter::current();
        let interrupt = || {
            wait_until(|| desk.aqs().has_waiters());
            me.interrupt();
        };
        let wait = || assert_eq!(ask('i').wait_interruptibly(), Err(SyncError::Interrupted));
        alongside(wait, interrupt);
        drop(queued(ask('d')));
        assert_eq!(given_back.try_iter().collect::<String>(), "nztid");
        assert_eq!(desk.update(|desk, _| String::from_iter(&desk.gave_up)), "nztid");
        assert_idle(&desk, &[]);
    });
}

#[test]
fn a_call_that_never_arrives_gets_its_ask_back_and_the_policy_hears_nothing() {
    let (desk, (give_back, given_back)) = (desk::empty(), mpsc::channel());
    let ask = |name| desk.ask_or_else(name, |name| give_back.send(name).unwrap());
    drop(ask('r'));
    drop(ask('f').into_future());
    Interrupter::current().interrupt();
    assert_eq!(ask('i').wait_interruptibly(), Err(SyncError::Interrupted));
    assert_eq!(given_back.try_iter().collect::<String>(), "rfi");
    assert_eq!(desk.update(|desk, _| desk.calls.len()), 0);
}

/// A call whose answer is given after its wait has ended, and before it has told the arbiter so.
struct AnsweredLate<'a>(&'a Arbiter<Desk>, Asking<Desk, &'a Arbiter<Desk>>);

impl Hook for AnsweredLate<'_> {
    type Output = u32;

    fn attempt(&mut self, attempt: Attempt<'_>) -> Option<u32> {
        self.1.attempt(attempt)
    }

    fn need(&self) -> Need {
        self.1.need()
    }

    fn give_up(&mut self, attempt: Attempt<'_>) -> Option<u32> {
        supply(self.0, 7);
        self.1.give_up(attempt)
    }
}

#[test]
fn an_answer_beats_a_refusal_a_timeout_and_an_interrupt_which_stays_pending() {
    watchdog(|| {
        let (desk, me) = (desk::empty(), Interrupter::current());
        let ask = || Request::new(desk.aqs(), AnsweredLate(&desk, Asking::new(&desk, 'a')));
        assert_eq!(ask().try_now(), Some(7));
        assert_eq!(ask().wait_for(BRIEF), Ok(7));
        assert!(!me.is_interrupted());
        let interrupt = || {
            wait_until(|| desk.aqs().has_waiters());
            me.interrupt();
        };
        alongside(|| assert_eq!(ask().wait_interruptibly(), Ok(7)), interrupt);
        assert!(Interrupter::clear());
        assert_eq!(desk.update(|desk, _| desk.gave_up.len()), 0);
        assert_idle(&desk, &[]);
    });
}

#[test]
fn the_answer_to_a_dropped_future_goes_to_the_next_waiter_and_then_back_in_stock() {
    let desk = desk::empty();
    let [first, second] = ['a', 'b'].map(|name| queued(desk.ask(name)));
    supply(&desk, 1);
    assert!(first.is_woken() && !second.is_woken());
    drop(first);
    assert!(second.is_woken());
    drop(second);
    assert_idle(&desk, &[1]);
}

#[test]
fn a_finished_future_has_nothing_to_take_back() {
    let desk = desk::empty();
    let task = queued(desk.ask('a'));
    supply(&desk, 1);
    assert_eq!(task.finish_at_once(), 1);
    assert_idle(&desk, &[]);
}

#[test]
fn a_leaked_future_keeps_its_answer_and_holds_up_nobody() {
    let desk = desk::empty();
    queued(desk.ask('a')).forget();
    let behind = queued(desk.ask('b'));
    supply(&desk, 1);
    assert!(!behind.is_woken());
    supply(&desk, 2);
    assert_eq!(behind.finish_at_once(), 2);
}

#[test]
fn dropping_the_arbiter_takes_back_the_answers_to_leaked_futures() {
    /// Passes an answer that comes back on to the next waiter, with one added.
    struct Relay(mpsc::Sender<u32>);

    impl Policy for Relay {
        type Ask = ();
        type Answer = u32;

        fn serve(&mut self, _: &mut Waiters<Self>) {}

        fn take_back(&mut self, answer: u32, waiters: &mut Waiters<Self>) {
            self.0.send(answer).unwrap();
            if let Some(next) = waiters.oldest() {
                waiters.answer(next, |()| answer + 1);
            }
        }
    }

    let (sender, taken_back) = mpsc::channel();
    let arbiter = Arbiter::new(Relay(sender));
    (0..3).for_each(|_| queued(arbiter.ask(())).forget());
    assert!(arbiter.update(|_, waiters| waiters.answer(waiters.oldest().unwrap(), |()| 1)));
    assert!(taken_back.try_recv().is_err());
    drop(arbiter);
    assert_eq!(taken_back.try_iter().collect::<Vec<_>>(), [1, 2, 3]);
}

#[test]
fn wakers_run_after_the_lock_is_released_and_may_call_the_arbiter() {
    struct Calling(Arbiter<Desk>, AtomicUsize);

    impl Wake for Calling {
        fn wake(self: Arc<Self>) {
            self.0.update(|_, _| self.1.fetch_add(1, SeqCst));
        }
    }

    watchdog(|| {
        let calling = Arc::new(Calling(desk::empty(), AtomicUsize::new(0)));
        let mut tasks = [(); 100].map(|()| queued(calling.0.ask('a')));
        let waker = Waker::from(calling.clone());
        assert!(tasks.iter_mut().all(|task| task.poll_with(&waker).is_none()));
        calling.0.update(|desk, _| desk.stock.extend(0..100));
        assert_eq!(calling.1.load(SeqCst), 100);
        assert!(tasks.iter_mut().all(|task| task.poll().is_some()));
    });
}

#[test]
fn no_token_is_lost_or_doubled_while_threads_give_up_in_every_way() {
    const THREADS: usize = 4;
    watchdog(|| {
        let (desk, (enrol, interrupters)) = (desk::empty(), mpsc::channel());
        desk.update(|desk, _| desk.stock.extend([1, 2]));
        let (holders, running) = ([0, 0, 0].map(AtomicUsize::new), AtomicUsize::new(THREADS));
        let work = |mut rng: Rng| {
            enrol.send(Interrupter::current()).unwrap();
            for _ in 0..1500 {
                let (ask, wait) = (desk.ask('a'), Wait::at_most(rng.timeout()));
                let token = match rng.below(5) {
                    0 => ask.try_now(),
                    1 => ask.wait_with(wait).ok(),
                    2 => ask.wait_interruptibly().ok(),
                    3 => block_on(ask, wait).ok(),
                    _ => Some(ask.wait()),
                };
                let Some(token) = token else { continue };
                assert_eq!(holders[token as usize].fetch_add(1, SeqCst), 0);
                thread::sleep(Duration::from_micros(rng.below(2) as u64));
                holders[token as usize].fetch_sub(1, SeqCst);
                supply(&desk, token);
            }
            running.fetch_sub(1, SeqCst);
        };
        thread::scope(|scope| {
            (0..THREADS).for_each(|thread| _ = scope.spawn(move || work(Rng::new(thread))));
            let interrupters: Vec<_> = interrupters.iter().take(THREADS).collect();
            wait_until(|| {
                interrupters.iter().for_each(Interrupter::interrupt);
                running.load(SeqCst) == 0
            });
        });
        desk.update(|desk, _| desk.stock.sort_unstable());
        assert_idle(&desk, &[1, 2]);
    });
}
