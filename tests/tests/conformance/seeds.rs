//! The kit finds each planted mistake with every one of 20 seeds, at its default settings.
//!
//! These tests are ignored, since each failure waits out the kit's patience. CI runs them.

use std::thread;

use aqs_conformance::{Form, Kit, Model};

use crate::conversions::{self, Conversions};
use crate::family::{every_form, thread_forms};
use crate::tickets::{Mistake, default_kit};

#[track_caller]
fn fails_with_every_seed<M: Model>(kit: &Kit<M>) {
    let check = |seed| kit.clone().seed(seed).check_with_coverage();
    let results: Vec<_> = thread::scope(|scope| {
        let checks: Vec<_> = (0..20).map(|seed| scope.spawn(move || check(seed))).collect();
        checks.into_iter().map(|check| check.join().unwrap()).collect()
    });
    let passed = |(seed, result): (usize, &Result<_, _>)| result.is_ok().then_some(seed);
    let missed: Vec<_> = results.iter().enumerate().filter_map(passed).collect();
    assert!(missed.is_empty(), "the seeds {missed:?} missed the mistake of {kit:?}");

    let failures = results.iter().filter_map(|result| result.as_ref().err());
    let slowest =
        failures.map(|it| it.coverage()).max_by_key(|it| (it.threaded_scripts, it.scripts()));
    println!("Before the latest find: {}", slowest.unwrap());
}

#[test]
#[ignore = "slow"]
fn each_race_in_a_semaphore_is_found() {
    // A seed does not fix a race's schedule. With only the form that shows both mistakes, so many
    // scripts have such a race that the schedule does not decide this test.
    for mistake in Mistake::RACES {
        fails_with_every_seed(&default_kit(mistake, &[Form::Now]));
    }
}

#[test]
#[ignore = "slow"]
fn each_other_mistake_in_a_semaphore_is_found() {
    thread::scope(|scope| {
        for mistakes in Mistake::SEQUENTIAL.chunks(5) {
            scope.spawn(move || {
                for &mistake in mistakes {
                    fails_with_every_seed(&default_kit(mistake, &every_form()));
                }
            });
        }
    });
}

#[test]
#[ignore = "slow"]
fn a_conversion_that_holds_up_another_is_found() {
    for conversions in [Conversions::NewestFirst, Conversions::OldestFirst] {
        fails_with_every_seed(&conversions::kit(conversions, &every_form()));
    }
}

#[test]
#[ignore = "slow"]
fn a_conversion_that_holds_up_another_is_found_by_a_model_without_futures() {
    fails_with_every_seed(&conversions::kit(Conversions::OldestFirst, &thread_forms()));
}
