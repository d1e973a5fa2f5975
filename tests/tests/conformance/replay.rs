//! Scripts as text, and what the kit refuses.

use std::time::Duration;

use aqs_conformance::{Form, Kit};

use crate::tickets::{Free, Mistake, Op, kit};

const FORMS: &[Form] = &[
    Form::Plain,
    Form::Now,
    Form::Interruptibly,
    Form::Timed(Duration::ZERO),
    Form::Timed(Duration::MAX),
    Form::Until(Duration::ZERO),
    Form::Async,
];

fn play(script: &str) -> Vec<String> {
    let played = kit(Mistake::None, FORMS).replay(script).unwrap();
    played.lines().map(|line| line.split_whitespace().collect::<Vec<_>>().join(" ")).collect()
}

#[test]
fn a_replay_tells_what_each_step_did() {
    let script = [
        "t0: Take(2) interruptibly // t0 waits",
        "t1: Take(1) async // t1 waits",
        "t2: Give(1) // t2 Done",
        "t3: Take(1) within 0ns // t3 Refused",
        "t3: Take(1) until 0ns from now // t3 Refused",
        "t1: poll with a new waker // t1 waits",
        "t0: is interrupted // t0 Error(Interrupted)",
        "t2: try Take(2) // t2 Refused",
        "t1: poll // t1 Done",
    ];
    assert_eq!(play(&script.join("\n")), script);
}

#[test]
fn a_script_is_followed_by_whatever_empties_the_queue() {
    let played = play("t0: Take(1) async \n t1: Take(1) within ages \n t2: Take(1)");
    let ending =
        ["t0: drop the future // t0 Refused", "t1: is interrupted // t1 Error(Interrupted)"];
    assert_eq!(played[3..5], ending);
    assert!(played[5].starts_with("t0: Give(1)") && played[5].contains("t2 Done"), "{played:?}");
    assert_eq!(played.len(), 6);
}

#[test]
fn a_step_is_left_out_if_its_thread_is_busy_or_nobody_could_free_it() {
    let played = play("t0: Take(1) \n t0: Give(2) \n t1: Take(1) \n t2: Take(1) \n t3: Take(1)");
    let steps: Vec<_> = played.iter().filter_map(|line| line.split(" //").next()).collect();
    assert_eq!(steps[..3], ["t0: Take(1)", "t1: Take(1)", "t2: Take(1)"]);
    assert!(steps[3].starts_with("t3: Give"), "{played:?}");
}

#[test]
fn a_seed_gives_the_same_failure_again() {
    let fail = || kit(Mistake::GrantsOneTooMany, &[Form::Now]).seed(7).check().unwrap_err();
    let (first, second) = (fail(), fail());
    assert_eq!(first.to_string(), second.to_string());
    let seed = first.seed().expect("a generated script has a seed");
    assert!(first.to_string().contains(&format!("AQS_CONFORMANCE_SEED={seed}")));
}

#[test]
#[should_panic = "`t4: Give(1)` is not a step"]
fn an_unknown_step_is_refused() {
    play("t4: Give(1)");
}

#[test]
#[should_panic = "no script freed a waiter"]
fn a_check_that_lists_no_release_is_refused_however_few_its_cases() {
    let kit = Kit::new(Free(0, Mistake::None)).waits([Op::Take(1)], &[Form::Async]);
    _ = kit.threadless_cases(1).cases(1).check();
}
