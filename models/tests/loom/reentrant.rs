//! `ReentrantLock`, and `Condition` and `CyclicBarrier` on top of it.

use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};

use aqs_conditions::{BarrierError, Condition, CyclicBarrier};
use aqs_core::checked::expire_timeouts;
use aqs_locks::ReentrantLock;
use aqs_models::{A_WHILE, Data, explore, scope};

const POLICIES: [fn(Data) -> ReentrantLock<Data>; 2] = [ReentrantLock::new, ReentrantLock::fair];

/// parking_lot 389.
#[test]
fn the_next_owner_sees_only_its_own_holds() {
    for make in POLICIES {
        explore(3, move || {
            let lock = make(Data::default());
            let nest = || {
                let outer = lock.lock();
                assert_eq!(lock.hold_count(), 1);
                lock.lock().borrow_mut().bump();
                assert_eq!(lock.hold_count(), 1);
                outer.borrow_mut().bump();
            };
            scope(|threads| {
                threads.spawn(nest);
                nest();
            });
            assert_eq!(lock.try_lock().unwrap().borrow().get(), 4);
        });
    }
}

#[test]
fn a_wait_gives_up_nested_holds_and_restores_them_however_it_ends() {
    for make in POLICIES {
        explore(3, move || {
            let (lock, condition) = (make(Data::default()), Condition::new());
            let (mut waited, mut signalled) = (Ok(()), false);
            scope(|threads| {
                threads.asleep(|| {
                    let (_outer, mut inner) = (lock.lock(), lock.lock());
                    waited = condition.wait_for(&mut inner, A_WHILE);
                    assert_eq!(lock.hold_count(), 2);
                    inner.borrow_mut().bump();
                });
                expire_timeouts();
                let guard = lock.lock();
                assert_eq!(lock.hold_count(), 1);
                signalled = condition.signal(&guard);
                guard.borrow_mut().bump();
            });
            assert_eq!(waited.is_ok(), signalled);
            assert_eq!(lock.try_lock().unwrap().borrow().get(), 2);
        });
    }
}

#[test]
fn a_barrier_orders_each_round_after_its_action_and_the_round_before() {
    explore(2, || {
        let (parts, total) = (<[Data; 2]>::default(), Data::default());
        let barrier = CyclicBarrier::with_action(2, || {
            assert_eq!(parts.each_ref().map(Data::get), [total.bump(); 2]);
        });
        let party = |part: &Data| {
            for round in 1..=2 {
                part.bump();
                barrier.wait().unwrap();
                assert_eq!(total.get(), round);
            }
        };
        scope(|threads| {
            threads.spawn(|| party(&parts[0]));
            party(&parts[1]);
        });
    });
}

#[test]
fn a_timeout_that_races_the_last_arrival_breaks_the_round_for_both_or_neither() {
    explore(3, || {
        let barrier = CyclicBarrier::new(2);
        let [mut first, mut last] = [Ok(0); 2];
        scope(|threads| {
            threads.asleep(|| first = barrier.wait_for(A_WHILE));
            expire_timeouts();
            last = barrier.wait();
        });
        let broken = [Err(BarrierError::TimedOut), Err(BarrierError::Broken)];
        assert_eq!([first, last], if barrier.is_broken() { broken } else { [Ok(1), Ok(0)] });
    });
}

#[test]
fn a_reset_does_not_break_a_round_that_has_passed() {
    explore(4, || {
        let barrier = CyclicBarrier::new(2);
        scope(|threads| {
            threads.asleep(|| assert_eq!(barrier.wait(), Ok(1)));
            assert_eq!(barrier.wait(), Ok(0));
            barrier.reset();
        });
    });
}

#[test]
fn a_panic_in_the_action_breaks_the_round_for_the_other_party() {
    explore(3, || {
        let barrier = CyclicBarrier::with_action(2, || resume_unwind(Box::new(())));
        let wait = || catch_unwind(AssertUnwindSafe(|| barrier.wait())).ok();
        let [mut one, mut other] = [None; 2];
        scope(|threads| {
            threads.spawn(|| one = wait());
            other = wait();
        });
        assert_eq!(one.xor(other), Some(Err(BarrierError::Broken)));
    });
}

#[test]
fn a_bump_lets_a_sleeping_waiter_in_and_gets_the_lock_back() {
    explore(3, || {
        let lock = ReentrantLock::new(Data::default());
        let mut guard = lock.lock();
        scope(|threads| {
            threads.asleep(|| _ = lock.lock().borrow_mut().bump());
            guard.bump();
            assert_eq!(guard.borrow_mut().bump(), 2);
        });
    });
}
