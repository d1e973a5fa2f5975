//! A panic in a policy reaches the caller that ran it, and costs nobody else an answer.

use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::mpsc;
use std::time::Duration;

use aqs_core::arbiter::Arbiter;
use aqs_tests::{Task, assert_misuse, panic_of, watchdog};

use super::desk::{self, Desk, Method, assert_idle, supply};
use super::queued;

/// Has the next call of `method` panic, and checks that the panic reaches `call`.
#[track_caller]
fn assert_panics_in<T>(desk: &Arbiter<Desk>, method: Method, call: impl FnOnce() -> T) {
    desk.update(|desk, _| desk.panics_in = Some(method));
    assert_eq!(panic_of(call).message, format!("in {method:?}"));
}

#[test]
fn answers_given_before_a_panic_in_serve_arrive() {
    let desk = desk::empty();
    let [first, second, third] = ['a', 'b', 'c'].map(|name| queued(desk.ask(name)));
    let supply_and_panic =
        || desk.update(|desk, _| (desk.stock, desk.panics_in) = (vec![2, 1], Some(Method::Serve)));
    assert_eq!(panic_of(supply_and_panic).message, "in Serve");
    assert_eq!((first.finish_at_once(), second.finish_at_once()), (1, 2));
    supply(&desk, 3);
    assert_eq!(third.finish_at_once(), 3);
    assert_idle(&desk, &[]);
}

#[test]
fn serve_follows_a_panic_in_an_update_and_the_first_panic_is_the_one_reported() {
    let desk = desk::empty();
    let task = queued(desk.ask('a'));
    let panic_twice = || {
        desk.update(|desk, _| {
            (desk.stock, desk.panics_in) = (vec![1], Some(Method::Serve));
            resume_unwind(Box::new(7))
        })
    };
    let payload = catch_unwind(AssertUnwindSafe(panic_twice)).unwrap_err();
    assert_eq!((payload.downcast_ref(), task.finish_at_once()), (Some(&7), 1));
    assert_idle(&desk, &[]);
}

#[test]
fn a_caller_whose_arrival_panics_gives_up_and_gets_its_ask_back() {
    watchdog(|| {
        let (desk, (give_back, given_back)) = (desk::empty(), mpsc::channel());
        let ask = |name| desk.ask_or_else(name, |name| give_back.send(name).unwrap());
        assert_panics_in(&desk, Method::Arrived, || ask('t').wait());
        assert_panics_in(&desk, Method::Arrived, || Task::new(ask('f').into_future()).poll());
        assert_eq!(given_back.try_iter().collect::<String>(), "tf");
        assert_eq!(desk.update(|desk, _| desk.gave_up.clone()), ['t', 'f']);
        assert_idle(&desk, &[]);
    });
}

#[test]
fn the_answer_to_a_caller_whose_arrival_panics_is_taken_back() {
    watchdog(|| {
        let desk = desk::empty();
        supply(&desk, 1);
        assert_panics_in(&desk, Method::Arrived, || desk.ask('a').wait());
        assert!(desk.update(|desk, _| desk.calls.contains(&Method::TakeBack)));
        assert_idle(&desk, &[1]);
    });
}

#[test]
fn a_panic_in_gave_up_reaches_the_caller_which_still_leaves_with_its_ask() {
    watchdog(|| {
        let (desk, (give_back, given_back)) = (desk::empty(), mpsc::channel());
        let ask = |name| desk.ask_or_else(name, |name| give_back.send(name).unwrap());
        let other = queued(ask('o'));
        assert_panics_in(&desk, Method::GaveUp, || ask('n').try_now());
        assert_panics_in(&desk, Method::GaveUp, || ask('t').wait_for(Duration::from_millis(1)));
        assert_panics_in(&desk, Method::GaveUp, || drop(queued(ask('d'))));
        assert_eq!(given_back.try_iter().collect::<String>(), "ntd");
        assert_eq!(desk.update(|desk, _| desk.gave_up.clone()), ['n', 't', 'd']);
        supply(&desk, 1);
        assert_eq!(other.finish_at_once(), 1);
        assert_idle(&desk, &[]);
    });
}

#[test]
fn what_take_back_has_restored_before_its_panic_goes_to_the_next_waiter() {
    let desk = desk::empty();
    let [first, second] = ['a', 'b'].map(|name| queued(desk.ask(name)));
    supply(&desk, 1);
    assert_panics_in(&desk, Method::TakeBack, || drop(first));
    assert_eq!(second.finish_at_once(), 1);
    assert_idle(&desk, &[]);
}

#[test]
fn a_policy_that_panics_while_its_caller_unwinds_does_not_abort() {
    for (method, stock) in [(Method::GaveUp, vec![]), (Method::TakeBack, vec![1])] {
        let desk = desk::empty();
        let task = queued(desk.ask('a'));
        desk.update(|desk, _| desk.stock.clone_from(&stock));
        assert_panics_in(&desk, method, || {
            let _dropped_by_the_panic = task;
            panic!("in the caller")
        });
        assert_idle(&desk, &stock);
    }
}

#[test]
fn a_panic_while_an_answer_is_made_reaches_its_caller_too() {
    let desk = desk::empty();
    let [mut polled, dropped, spared] = ['a', 'b', 'c'].map(|name| queued(desk.ask(name)));
    for _ in 0..2 {
        let answer =
            || desk.update(|_, all| all.answer(all.oldest().unwrap(), |_| panic!("no answer")));
        assert_eq!(panic_of(answer).message, "no answer");
    }
    assert!(polled.is_woken());
    assert!(panic_of(|| polled.poll()).message.contains("policy panicked"));
    drop((polled, dropped));
    supply(&desk, 1);
    assert_eq!(spared.finish_at_once(), 1);
    assert_idle(&desk, &[]);
}

#[test]
fn a_panic_in_map_leaves_the_answer_with_the_function_that_took_it() {
    let desk = desk::empty();
    supply(&desk, 1);
    let leased = desk.ask('a').releasing(|token| supply(&desk, token));
    assert_eq!(panic_of(|| leased.map(|_lease| panic!("in map")).wait()).message, "in map");
    assert_idle(&desk, &[1]);
}

#[test]
fn a_policy_that_calls_its_own_arbiter_panics_and_does_not_hang() {
    watchdog(|| {
        let (desk, other) = (desk::empty(), desk::empty());
        let update_twice = || desk.update(|_, _| desk.update(|_, _| ()));
        assert_misuse("called its own arbiter", "use the `Waiters`", update_twice);
        let ask_inside = || desk.update(|_, _| desk.ask('a').wait());
        assert!(panic_of(ask_inside).message.contains("called its own arbiter"));
        let by_way_of_another = || desk.update(|_, _| other.update(|_, _| supply(&desk, 1)));
        assert!(panic_of(by_way_of_another).message.contains("called its own arbiter"));

        desk.update(|_, _| supply(&other, 1));
        assert_idle(&desk, &[]);
        assert_idle(&other, &[1]);
    });
}
