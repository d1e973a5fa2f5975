//! The builders that change a request's output, and the owned request.

use std::sync::Arc;
use std::thread;
use std::time::Duration;

use aqs_core::arbiter::Asking;
use aqs_core::{Aqs, Hook, Lease, Need, OwnedRequest, Request, SyncError};
use aqs_tests::{panic_of, watchdog};

use super::desk::{self, assert_idle, supply};
use super::queued;

/// Takes one of the units that the state counts.
fn take(units: &Aqs) -> Request<'_, impl Hook<Output = u64>> {
    units.request(|_| units.update_state(|free| free.checked_sub(1)).ok()).needing(Need::units(1))
}

fn give(units: &Aqs, count: i64) {
    units.add_to_state(count);
    units.wake();
}

#[test]
fn map_changes_the_output_and_keeps_the_need() {
    let units = Aqs::new(0);
    assert!(take(&units).map(|_| unreachable!("it was refused")).try_now().is_none());
    let owned = String::from("free: ");
    let first = queued(take(&units).map(move |free| format!("{owned}{free}")));
    let second = queued(take(&units).map(drop));
    give(&units, 2);
    assert!(second.is_woken());
    assert_eq!(first.finish_at_once(), "free: 2");
}

#[test]
fn into_inner_neither_releases_nor_wakes() {
    let units = Aqs::new(1);
    let lease = take(&units).releasing(|_| give(&units, 1)).try_now().unwrap();
    let waiter = queued(units.request(|_| None::<()>).needing(Need::ANY_RELEASE));
    assert_eq!(Lease::into_inner(lease), 1);
    assert!(units.state() == 0 && !waiter.is_woken());
}

#[test]
fn only_an_ok_gets_a_guard() {
    let units = Aqs::new(2);
    let lease = |result: Result<char, char>| {
        let request = take(&units).map(move |_| result);
        request.releasing_ok(|_| _ = units.add_to_state(1)).try_now().unwrap()
    };
    assert_eq!(lease(Err('e')).err(), Some('e'));
    let held = lease(Ok('o')).unwrap();
    let waiter = queued(take(&units));
    assert_eq!(*held, 'o');
    drop(held);
    assert_eq!(waiter.finish_at_once(), 1);
}

#[test]
fn each_arm_of_a_choice_keeps_its_queue_its_need_and_its_way_of_giving_up() {
    watchdog(|| {
        let (units, desk) = (Aqs::new(0), desk::empty());
        let choose = |asks: bool| match asks {
            true => desk.ask('a').map(u64::from).left(),
            false => take(&units).right(),
        };
        assert_eq!(choose(true).wait_for(Duration::from_millis(1)), Err(SyncError::TimedOut));
        let [left, ahead, right] = [true, false, false].map(|asks| queued(choose(asks)));
        supply(&desk, 7);
        give(&units, 2);
        assert_eq!((left.finish_at_once(), right.finish_at_once()), (7, 2));
        drop(ahead);
        assert_idle(&desk, &[]);
    });
}

#[test]
fn an_owned_future_and_its_guard_keep_the_synchronizer_alive_on_another_thread() {
    watchdog(|| {
        let units = Arc::new(Aqs::new(0));
        let request = OwnedRequest::new(units.clone(), |units| {
            let own = units.clone();
            units.request(move |_| own.update_state(|free| free.checked_sub(1)).ok())
        });
        let task = queued(request.releasing(|units, _| units.set_state(9)));
        give(&units, 1);
        let weak = Arc::downgrade(&units);
        drop(units);
        let lease = thread::spawn(|| task.finish_at_once()).join().unwrap();
        let units = weak.upgrade().expect("the guard keeps it alive");
        drop(lease);
        assert_eq!((units.state(), Arc::strong_count(&units)), (9, 1));
    });
}

#[test]
fn a_queued_owned_future_may_be_the_last_owner() {
    let desk = Arc::new(desk::empty());
    let (weak, task) = (Arc::downgrade(&desk), queued(desk.ask_owned('a')));
    supply(&desk, 1);
    drop(desk);
    assert!(weak.strong_count() > 0);
    drop(task);
    assert_eq!(weak.strong_count(), 0);
}

#[test]
fn an_owned_guard_whose_release_panics_still_wakes() {
    let units = Arc::new(Aqs::new(0));
    let request = OwnedRequest::new(units.clone(), |units| units.request(|_| Some(())));
    let lease = request.releasing(|units, ()| {
        units.set_state(1);
        panic!("in the release")
    });
    let (lease, waiter) = (lease.try_now().unwrap(), queued(take(&units)));
    panic_of(|| drop(lease));
    assert_eq!(waiter.finish_at_once(), 1);
}

#[test]
fn a_synchronizer_around_an_arbiter_gives_an_owned_request() {
    let desk = Arc::new(desk::empty());
    let request = OwnedRequest::new(desk.clone(), |desk| {
        Request::new(desk.aqs(), Asking::new(desk.clone(), 'a'))
    });
    supply(&desk, 1);
    drop(request.releasing(supply).try_now().unwrap());
    assert_idle(&desk, &[1]);
}
