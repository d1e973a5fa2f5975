//! An answer against each way of giving up. A token must end with exactly one caller, or in stock.

use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::OnceLock;

use aqs_conditions::Monitor;
use aqs_core::arbiter::{Arbiter, Policy, Ticket, Waiters};
use aqs_core::checked::expire_timeouts;
use aqs_core::{Interrupter, Wait};
use aqs_models::{A_WHILE, Data, Queued, block_on, explore, scope};

/// Hands out tokens in order of arrival. A caller that asks `true` panics as it arrives.
struct Stock(usize);

impl Policy for Stock {
    type Ask = bool;
    type Answer = ();

    fn serve(&mut self, waiters: &mut Waiters<Self>) {
        while let Some(ticket) = waiters.oldest().filter(|_| self.0 > 0) {
            self.0 -= 1;
            waiters.answer(ticket, drop);
        }
    }

    fn arrived(&mut self, ticket: Ticket, waiters: &mut Waiters<Self>) {
        if waiters.ask(ticket) == Some(&true) {
            resume_unwind(Box::new(()));
        }
    }

    fn take_back(&mut self, (): (), _: &mut Waiters<Self>) {
        self.0 += 1;
    }
}

fn supply(stock: &Arbiter<Stock>, tokens: usize) {
    stock.update(|stock, _| stock.0 += tokens);
}

#[track_caller]
fn assert_at_rest(stock: &Arbiter<Stock>, tokens: usize) {
    assert_eq!(stock.update(|stock, waiters| (stock.0, waiters.len())), (tokens, 0));
    assert!(!stock.aqs().has_waiters());
}

#[test]
fn an_answer_at_any_step_of_a_threads_arrival_wakes_it() {
    explore(4, || {
        let (stock, data) = (Arbiter::new(Stock(0)), Data::default());
        scope(|threads| {
            threads.spawn(|| {
                stock.ask(false).wait();
                assert_eq!(data.get(), 1);
            });
            data.bump();
            supply(&stock, 1);
        });
        assert_at_rest(&stock, 0);
    });
}

#[test]
fn an_answer_at_any_step_of_a_tasks_arrival_wakes_it() {
    explore(4, || {
        let stock = Arbiter::new(Stock(0));
        scope(|threads| {
            threads.spawn(|| block_on(stock.ask(false).into_future()));
            supply(&stock, 1);
        });
        assert_at_rest(&stock, 0);
    });
}

#[test]
fn an_answer_at_any_step_of_a_timeout_is_delivered_or_never_given() {
    explore(3, || {
        let (stock, mut is_answered) = (Arbiter::new(Stock(0)), false);
        scope(|threads| {
            threads.asleep(|| is_answered = stock.ask(false).wait_for(A_WHILE).is_ok());
            threads.spawn(expire_timeouts);
            supply(&stock, 1);
        });
        assert_at_rest(&stock, usize::from(!is_answered));
    });
}

#[test]
fn an_answer_at_any_step_of_an_interrupt_loses_neither() {
    explore(3, || {
        let (stock, interrupter) = (Arbiter::new(Stock(0)), OnceLock::new());
        let mut is_answered = false;
        scope(|threads| {
            threads.asleep(|| {
                interrupter.get_or_init(Interrupter::current);
                is_answered = stock.ask(false).wait_interruptibly().is_ok();
            });
            threads.spawn(|| interrupter.get().unwrap().interrupt());
            supply(&stock, 1);
        });
        assert_eq!(interrupter.get().unwrap().is_interrupted(), is_answered);
        assert_at_rest(&stock, usize::from(!is_answered));
    });
}

#[test]
fn an_answer_at_any_step_of_a_try_is_delivered_or_never_given() {
    explore(4, || {
        let (stock, mut is_answered) = (Arbiter::new(Stock(0)), false);
        scope(|threads| {
            threads.spawn(|| is_answered = stock.ask(false).try_now().is_some());
            supply(&stock, 1);
        });
        assert_at_rest(&stock, usize::from(!is_answered));
    });
}

#[test]
fn an_answer_at_any_step_of_a_futures_drop_goes_to_the_next_waiter() {
    explore(4, || {
        let stock = Arbiter::new(Stock(0));
        let [dropped, next] = [(); 2].map(|()| Queued::new(stock.ask(false)));
        scope(|threads| {
            threads.spawn(|| supply(&stock, 1));
            drop(dropped);
            next.finish();
        });
        assert_at_rest(&stock, 0);
    });
}

#[test]
fn an_answer_at_any_step_of_its_callers_panic_is_taken_back() {
    explore(4, || {
        let stock = Arbiter::new(Stock(0));
        scope(|threads| {
            threads.spawn(|| supply(&stock, 1));
            assert!(catch_unwind(AssertUnwindSafe(|| stock.ask(true).wait())).is_err());
        });
        assert_at_rest(&stock, 1);
    });
}

#[test]
fn two_updates_that_send_their_wake_ups_in_batches_leave_none_unsent() {
    explore(3, || {
        let stock = Arbiter::new(Stock(0));
        let tasks = [(); 3].map(|()| Queued::new(stock.ask(false)));
        scope(|threads| {
            threads.spawn(|| supply(&stock, 2));
            supply(&stock, 1);
        });
        tasks.into_iter().for_each(Queued::finish);
        assert_at_rest(&stock, 0);
    });
}

#[test]
fn a_thread_that_blocks_on_a_future_misses_no_wake_up() {
    explore(3, || {
        let stock = Arbiter::new(Stock(0));
        scope(|threads| {
            threads.spawn(|| aqs_core::block_on(stock.ask(false), Wait::FOREVER).unwrap());
            supply(&stock, 1);
        });
        assert_at_rest(&stock, 0);
    });
}

#[test]
fn a_monitors_waiter_that_times_out_as_it_is_chosen_strands_nobody() {
    explore(2, || {
        let monitor = Monitor::new(0);
        let when_set = || monitor.lock_when(|&value| value == 1);
        scope(|threads| {
            threads.asleep(|| drop(when_set().wait_for(A_WHILE)));
            threads.asleep(|| assert_eq!(*when_set().wait(), 1));
            expire_timeouts();
            *monitor.lock().wait() = 1;
        });
        assert_eq!(monitor.into_inner(), 1);
    });
}
