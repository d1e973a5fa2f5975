//! Whom the queue wakes, given what each waiter needs. Tasks are polled by hand, so each step is exact.

use aqs_core::{Aqs, Attempt, Hook, Need, Request, SyncError};
use aqs_tests::{Actor, Task, assert_misuse, forever, wait_until, watchdog};

/// A queued task whose hook refuses only outside the queue, and takes nothing.
fn needing(aqs: &Aqs, need: Need) -> Task<'_, ()> {
    let mut is_first_try = true;
    let request = aqs.request(move |_| (!std::mem::take(&mut is_first_try)).then_some(()));
    Task::queued(request.needing(need).into_future())
}

/// A queued task that its hook always refuses.
fn refused(aqs: &Aqs, need: Need) -> Task<'_, ()> {
    Task::queued(aqs.request(|_| None).needing(need).into_future())
}

fn change(aqs: &Aqs, state: u64) {
    aqs.set_state(state);
    aqs.wake();
}

fn woken<T, const N: usize>(tasks: &[Task<'_, T>; N]) -> [bool; N] {
    tasks.each_ref().map(Task::is_woken)
}

#[test]
fn each_kind_of_need_is_met_by_just_the_states_that_it_names() {
    const BELOW_ZERO: u64 = -1_i64 as u64;
    let cases: &[(Need, &[u64], &[u64])] = &[
        (Need::at_least(5), &[0, 4], &[5, u64::MAX]),
        (Need::at_most(5), &[6, u64::MAX], &[5, 0]),
        (Need::equal_to(5), &[4, 6], &[5]),
        (Need::other_than(5), &[5], &[4, 6]),
        (Need::units(5), &[0, 4], &[5, u64::MAX]),
        (Need::signed_units(5), &[4, BELOW_ZERO], &[5, i64::MAX as u64]),
        (Need::signed_units(0), &[BELOW_ZERO], &[0]),
        (Need::bits(0b101), &[0b001, 0b100], &[0, !0b101]),
        (Need::at_least(5).in_field(0xf0), &[0xf4f], &[0x050]),
        (Need::at_most(5).in_field(0xf0), &[0x060], &[0xf5f]),
        (Need::equal_to(5).in_field(0xf0), &[0x545], &[0xf5f]),
        (Need::other_than(5).in_field(0xf0), &[0xf5f], &[0x545]),
        (Need::units(5).in_field(0xf0), &[0xf4f], &[0x050, 0x0f0]),
        (Need::signed_units(5).in_field(0xf0), &[0xf4f, 0x0f0], &[0x050, !0xa0]),
        (Need::bits(0b101).in_field(0xf0), &[0x010, 0x040], &[0xfaf]),
        (Need::at_least(1).in_field(1 << 63), &[u64::MAX >> 1], &[1 << 63]),
    ];
    for &(need, unmet, met) in cases {
        for &state in met {
            let aqs = Aqs::new(unmet[0]);
            let task = needing(&aqs, need);
            for &state in unmet {
                change(&aqs, state);
                assert!(!task.is_woken(), "{state:#x} met {need:?}");
            }
            change(&aqs, state);
            assert!(task.is_woken(), "{state:#x} did not meet {need:?}");
            task.finish_at_once();
        }
    }
}

#[test]
fn a_field_is_one_run_of_bits() {
    for mask in [0, 0b101] {
        assert_misuse("one run of bits", "0xff00", || Need::at_least(1).in_field(mask));
    }
}

#[test]
fn no_more_are_woken_than_there_are_units_for() {
    for (field, one) in [(u64::MAX, 1), (0xff00, 0x100)] {
        let aqs = Aqs::new(0);
        let tasks = [2, 1, 3, 1].map(|count| needing(&aqs, Need::units(count).in_field(field)));
        change(&aqs, 5 * one);
        assert_eq!(woken(&tasks), [true, true, false, false]);
        change(&aqs, 6 * one);
        assert_eq!(woken(&tasks), [true, true, true, false]);
    }
}

#[test]
fn a_bit_is_set_aside_for_one_waiter_until_that_leaves() {
    let aqs = Aqs::new(0b111);
    let tasks = [0b011, 0b110, 0b100].map(|mask| needing(&aqs, Need::bits(mask).passable()));
    change(&aqs, 0);
    assert_eq!(woken(&tasks), [true, false, true]);
    let [first, second, third] = tasks;
    drop(first);
    assert!(!second.is_woken());
    drop(third);
    second.finish_at_once();
}

#[test]
fn only_a_passable_waiter_is_passed() {
    let far = Need::at_least(9);
    for (ahead, is_passed) in [(far, false), (Need::TURN, false), (far.passable(), true)] {
        let aqs = Aqs::new(0);
        let (ahead, behind) = (refused(&aqs, ahead), needing(&aqs, Need::at_least(1)));
        change(&aqs, 1);
        assert_eq!(behind.is_woken(), is_passed);
        drop(ahead);
        behind.finish_at_once();
    }
}

#[test]
fn a_waiter_that_its_hook_refuses_tries_once_after_each_release() {
    let aqs = Aqs::new(0);
    let mut tasks = [Need::ANY_RELEASE, Need::TURN].map(|need| refused(&aqs, need.passable()));
    for _ in 0..3 {
        assert_eq!(woken(&tasks), [false; 2]);
        aqs.wake();
        assert_eq!(woken(&tasks), [true; 2]);
        assert!(tasks.iter_mut().all(|task| task.poll().is_none()));
    }
}

#[test]
fn a_release_during_a_refusal_gives_the_waiter_another_try() {
    for need in [Need::ANY_RELEASE, Need::ANY_RELEASE.passable()] {
        let (aqs, mut tries) = (&Aqs::new(0), 0);
        let _unmet = refused(aqs, Need::at_least(1).passable());
        let request = aqs.request(move |_| {
            tries += 1;
            if tries == 2 {
                aqs.wake();
            }
            (tries == 3).then_some(())
        });
        Task::queued(request.needing(need).into_future()).finish_at_once();
    }
}

#[test]
fn a_waiter_that_joins_ahead_of_passed_ones_is_judged_at_once() {
    let aqs = Aqs::new(1);
    let _unmet = [1, 3].map(|rank| refused(&aqs, Need::at_least(2).passable().ranked(rank)));
    let request = aqs.request(|attempt| (!attempt.has_queued_predecessors()).then_some(()));
    let mut joiner =
        Task::new(request.needing(Need::at_least(1).passable().ranked(2)).into_future());
    assert_eq!(joiner.poll(), Some(()));
}

#[test]
fn a_passable_waiter_that_joins_behind_one_that_is_not_waits() {
    let aqs = Aqs::new(0);
    let barrier = refused(&aqs, Need::at_least(1));
    let behind = needing(&aqs, Need::ANY_RELEASE.passable());
    drop(barrier);
    behind.finish_at_once();
}

#[test]
fn a_grant_behind_the_first_waiter_wakes_those_that_it_makes_room_for() {
    let aqs = Aqs::new(0);
    let step_from = |from| {
        let aqs = &aqs;
        let request = aqs.request(move |_| aqs.compare_and_set_state(from, from + 1).then_some(()));
        Task::queued(request.needing(Need::equal_to(from).passable()).into_future())
    };
    let steps = [3, 2, 1].map(step_from);
    change(&aqs, 1);
    steps.into_iter().rev().for_each(Task::finish_at_once);
}

#[test]
fn a_displaced_waiter_does_not_try() {
    let aqs = Aqs::new(0);
    let request = aqs.request(|_| (aqs.state() == 1).then_some(()));
    let displaced = Task::queued(request.needing(Need::TURN.ranked(1)).into_future());
    let first = refused(&aqs, Need::TURN);
    change(&aqs, 1);
    let displaced = displaced.waiting();
    drop(first);
    displaced.finish_at_once();
}

#[test]
fn a_release_that_a_waiter_without_a_need_saw_reaches_those_it_displaced() {
    struct Last<'a>(&'a Aqs);

    impl Hook for Last<'_> {
        type Output = ();
        fn attempt(&mut self, _: Attempt<'_>) -> Option<()> {
            (self.0.state() == 1).then_some(())
        }
        fn wakes_next(&self) -> bool {
            false
        }
    }

    let aqs = Aqs::new(0);
    let passed = refused(&aqs, Need::ANY_RELEASE);
    let first = Task::queued(Request::new(&aqs, Last(&aqs)).at_front().into_future());
    change(&aqs, 1);
    assert!(!passed.is_woken());
    first.finish_at_once();
    assert!(passed.is_woken());
}

#[test]
fn a_waiter_that_joins_as_the_first_wakes_nobody_unless_a_turn_hid_a_release() {
    let aqs = Aqs::new(0);
    let passed = refused(&aqs, Need::ANY_RELEASE.passable().ranked(3));
    let unmet = |rank| refused(&aqs, Need::at_least(1).passable().ranked(rank));
    let _second = unmet(2);
    assert!(!passed.is_woken());

    let turn = refused(&aqs, Need::TURN.ranked(1));
    aqs.wake();
    let (turn, _first) = (turn.waiting(), unmet(0));
    drop(turn);
    assert!(passed.is_woken());
}

/// A walk over the queue for each of them would outlast the watchdog many times.
#[test]
fn a_crowd_of_passable_waiters_joins_and_is_refused_in_linear_time() {
    const CROWD: u64 = 100_000;
    watchdog(|| {
        let aqs = Aqs::new(0);
        let join = |rank| refused(&aqs, Need::ANY_RELEASE.passable().ranked(rank));
        let mut crowd: Vec<_> = (0..CROWD).rev().map(join).collect();
        aqs.wake();
        assert!(crowd.iter_mut().all(|task| task.is_woken() && task.poll().is_none()));
        assert!(!crowd.iter().any(Task::is_woken));
    });
}

#[test]
fn closing_has_every_waiter_try_whatever_its_place_and_need() {
    watchdog(|| {
        let aqs = forever(Aqs::new(0));
        let until_closed = |need| {
            let hook = |_: Attempt<'_>| aqs.is_closed().then_some(SyncError::Closed);
            aqs.request(hook).needing(need)
        };
        let needs = [Need::TURN, Need::TURN, Need::units(1), Need::equal_to(1).ranked(7)];
        let tasks = needs.map(|need| Task::queued(until_closed(need).into_future()));
        let thread = Actor::spawn().start(move |_| until_closed(Need::TURN).wait());
        wait_until(|| aqs.queue_length() == 5);
        assert!(!aqs.is_closed());
        aqs.close();
        assert_eq!(thread.finish(), SyncError::Closed);
        for task in tasks.into_iter().rev() {
            assert_eq!(task.finish_at_once(), SyncError::Closed);
        }
        assert!(aqs.is_closed() && !aqs.has_waiters());
    });
}

#[test]
fn whoever_joins_a_closed_queue_tries_at_once_and_after_each_release() {
    let aqs = Aqs::new(0);
    aqs.close();
    let stubborn = refused(&aqs, Need::equal_to(1));
    let fair = aqs.request(|attempt| (!attempt.has_queued_predecessors()).then_some(()));
    assert!(!stubborn.is_woken());
    assert_eq!(Task::new(fair.into_future()).poll(), Some(()));
    aqs.wake();
    assert!(stubborn.is_woken());
}
