//! The JDK as an oracle: the same scripts run on `java.util.concurrent` and on our synchronizers,
//! one step at a time, and after each step both must show the same.
//!
//! ```text
//! cargo test -p aqs-tests --test jdk -- --ignored
//! ```
//!
//! `AQS_JDK_SEED` picks other scripts, and `--nocapture` shows what they reach. A difference prints
//! the command that replays it.

mod chosen;
mod compare;
mod coverage;
mod generate;
mod oracle;
mod ours;
mod recording;
mod script;
mod sight;

use std::env;

use aqs_tests::PATIENCE;
use compare::compare;
use coverage::Coverage;
use oracle::Oracle;
use recording::Recording;
use script::{Kind, Script};

/// Compares `scripts` scripts, dealt out among the kinds `wanted`. Together they must reach each of
/// `events` once for every 50 scripts.
fn agrees(wanted: fn(&Kind) -> bool, scripts: usize, events: &[&str]) {
    let seed: u32 = env::var("AQS_JDK_SEED").map_or(0, |seed| seed.parse().expect("a u32 seed"));
    let kinds: Vec<_> = Kind::all().filter(wanted).collect();
    let (mut oracle, mut coverage) = (Oracle::launch(), Coverage::default());
    for (&kind, seed) in kinds.iter().cycle().take(scripts).zip(u64::from(seed) << 32..) {
        let recording = generate::generate(&mut oracle, kind, seed);
        if let Err(difference) = compare(&recording, PATIENCE) {
            panic!("{}", difference.shrink(&mut oracle));
        }
        coverage.add(&recording);
    }
    println!("{scripts} scripts of {kinds:?}: {coverage:#?}");
    coverage.assert_reaches(events, scripts / 50);
}

const LOCK_EVENTS: &[&str] = &[
    "Acquire blocked, then ok",
    "Acquire blocked, then ok, still interrupted",
    "Acquire blocked, then interrupted",
    "Acquire interrupted",
    "Acquire refused",
    "Acquire timed-out",
    "ListWaiting waiting-t1",
    "Release not-held",
    "Signal moved-1-left-0",
    "Signal moved-1-left-1",
    "SignalAll moved-2-left-0",
    "Wait blocked, then ok",
    "Wait blocked, then ok, still interrupted",
    "Wait blocked, then interrupted",
    "Wait blocked, then timed-out",
    "Wait not-held",
    "Wait timed-out",
];

#[test]
#[ignore = "needs Java"]
fn reentrant_lock_and_its_conditions_agree() {
    agrees(|kind| matches!(kind, Kind::Lock(_)), 1000, LOCK_EVENTS);
}

#[test]
#[ignore = "needs Java"]
fn read_write_lock_and_its_conditions_agree() {
    let events = [LOCK_EVENTS, &["several freed at once"]].concat();
    agrees(|kind| matches!(kind, Kind::ReadWrite(_)), 1400, &events);
}

#[test]
#[ignore = "needs Java"]
fn semaphore_agrees() {
    let events = [
        "Take blocked, then ok",
        "Take blocked, then ok, still interrupted",
        "Take blocked, then interrupted",
        "Take refused",
        "Take timed-out",
        "Drain 1",
        "Reduce ok",
        "several freed at once",
    ];
    agrees(|kind| matches!(kind, Kind::Semaphore(..)), 400, &events);
}

#[test]
#[ignore = "needs Java"]
fn latch_agrees() {
    let events = [
        "Await blocked, then ok",
        "Await blocked, then interrupted",
        "Await interrupted",
        "Await timed-out",
        "several freed at once",
    ];
    agrees(|kind| matches!(kind, Kind::Latch(_)), 300, &events);
}

#[test]
#[ignore = "needs Java"]
fn stamped_lock_agrees() {
    let events = [
        "Acquire blocked, then Read",
        "Acquire blocked, then Write",
        "Acquire blocked, then interrupted",
        "Acquire timed-out",
        "ToOptimistic Optimistic",
        "ToRead Read",
        "ToWrite Write",
        "ToWrite refused",
        "TryUnlockRead true",
        "TryUnlockWrite false",
        "TryUnlockWrite true",
        "Unlock not-held",
        "Validate false",
        "Validate true",
        "several freed at once",
    ];
    agrees(|kind| *kind == Kind::Stamped, 500, &events);
}

#[test]
#[ignore = "needs Java"]
fn barrier_agrees() {
    let events = [
        "Await 0",
        "Await action-failed",
        "Await blocked, then 3",
        "Await blocked, then broken",
        "Await blocked, then interrupted",
        "Await timed-out",
        "several freed at once",
    ];
    agrees(|kind| matches!(kind, Kind::Barrier(_)), 400, &events);
}

/// Runs `AQS_JDK_SCRIPT`, or else an example of what it may hold.
#[test]
#[ignore = "needs Java"]
fn replayed_script_agrees() {
    let example = "Lock(Fair); t0 Acquire(Write, Forever); t0 Wait(0, Forever); \
        t1 Acquire(Write, Try); t1 Signal(0); t1 Release(Write)";
    let text = env::var("AQS_JDK_SCRIPT").unwrap_or(example.to_owned());
    let script: Script = text.parse().unwrap();
    let recording = Recording::of(&mut Oracle::launch(), &script, Recording::is_possible);
    assert_eq!(recording.sights.len(), script.steps.len(), "a blocked thread cannot make a call");
    compare(&recording, PATIENCE).unwrap_or_else(|difference| panic!("{difference}"));
}
