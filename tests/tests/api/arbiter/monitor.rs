//! `Monitor`.

use std::cell::Cell;
use std::thread;
use std::time::Duration;

use aqs_conditions::{Monitor, MonitorGuard};
use aqs_core::SyncError;
use aqs_tests::{Task, panic_of, watchdog};
use static_assertions::{assert_impl_all, assert_not_impl_any};

use super::queued;

assert_impl_all!(Monitor<Cell<u8>>: Send, Sync);
assert_impl_all!(MonitorGuard<'static, Cell<u8>>: Send);
assert_not_impl_any!(MonitorGuard<'static, Cell<u8>>: Sync);
assert_not_impl_any!(Monitor<std::rc::Rc<u8>>: Send, Sync);

fn when(monitor: &Monitor<u32>, wanted: u32) -> Task<'_, MonitorGuard<'_, u32>> {
    queued(monitor.lock_when(move |&value| value == wanted))
}

#[test]
fn an_unlock_hands_the_lock_to_the_oldest_waiter_whose_predicate_holds() {
    let monitor = Monitor::new(0);
    let [never, first, second] = [9, 1, 1].map(|wanted| when(&monitor, wanted));
    *monitor.lock().try_now().unwrap() = 1;
    assert!(monitor.lock().try_now().is_none() && !second.is_woken());
    *first.finish_at_once() = 2;
    assert!(!second.is_woken());
    *monitor.lock().try_now().unwrap() = 1;
    assert_eq!(*second.finish_at_once(), 1);
    assert!(!never.is_woken());
}

#[test]
fn a_waiter_that_gives_up_passes_the_lock_on() {
    let monitor = Monitor::new(0);
    let [first, never, second] = [1, 9, 1].map(|wanted| when(&monitor, wanted));
    *monitor.lock().try_now().unwrap() = 1;
    drop(first);
    assert!(second.is_woken() && !never.is_woken());
    drop((second, never));
    assert_eq!(monitor.into_inner(), 1);
}

#[test]
fn a_wait_for_a_false_predicate_times_out_and_leaves_the_lock_free() {
    watchdog(|| {
        let monitor = Monitor::new(0);
        let waited = monitor.lock_when(|&value| value > 0).wait_for(Duration::from_millis(1));
        assert_eq!(waited.err(), Some(SyncError::TimedOut));
        assert_eq!(format!("{monitor:?}"), "Monitor { data: 0, queue_length: 0 }");
    });
}

#[test]
fn a_predicates_panic_reaches_its_own_caller_and_not_the_one_that_unlocks() {
    let monitor = Monitor::new(0);
    let fails_at_one = |&value: &u32| value == 1 && std::panic::resume_unwind(Box::new(7));
    let (mut failing, behind) = (queued(monitor.lock_when(fails_at_one)), when(&monitor, 1));
    *monitor.lock().try_now().unwrap() = 1;
    assert_eq!(*behind.finish_at_once(), 1);
    assert!(failing.is_woken());
    let poll = std::panic::AssertUnwindSafe(|| drop(failing.poll()));
    assert_eq!(std::panic::catch_unwind(poll).unwrap_err().downcast_ref(), Some(&7));
    assert!(monitor.lock().try_now().is_some());
}

#[test]
fn a_holders_panic_unlocks() {
    let monitor = Monitor::new(0);
    let waiter = when(&monitor, 1);
    panic_of(|| {
        let mut guard = monitor.lock().try_now().unwrap();
        *guard = 1;
        panic!("in the holder")
    });
    assert_eq!(*waiter.finish_at_once(), 1);
}

#[test]
fn threads_take_turns_with_no_signal() {
    watchdog(|| {
        let turns = Monitor::new(0);
        let play = |me| {
            for round in 0..200 {
                let mut turns = turns.lock_when(move |turns| turns % 5 == me).wait();
                assert_eq!(*turns, round * 5 + me);
                *turns += 1;
            }
        };
        thread::scope(|scope| (0..5).for_each(|me| _ = scope.spawn(move || play(me))));
        assert_eq!(turns.into_inner(), 1000);
    });
}
