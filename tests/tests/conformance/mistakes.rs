//! The kit catches typical mistakes, says which check failed, and shrinks the script.

use std::time::Duration;

use aqs_conformance::FailureKind::{
    self, CancelLeftTrace, LostWakeUp, NeedlessWait, OutOfOrder, Panicked, Stuck, WrongResult,
    WrongState,
};
use aqs_conformance::Form;

use crate::effort::conforms;
use crate::family::every_form;
use crate::tickets::{Mistake, kit};

/// Expects a failure of `kind`, in at most `lines`, whose report has `hint` and can be replayed.
#[track_caller]
fn catches(mistake: Mistake, forms: &[Form], kind: FailureKind, lines: usize, hint: &str) {
    let faulty = kit(mistake, forms).cases(2000);
    let failure = faulty.check().expect_err("the mistake went unnoticed");
    println!("{failure}");
    assert_eq!(failure.kind(), kind);
    assert!(failure.script().lines().count() <= lines, "the script is too long");
    assert!(failure.to_string().contains(hint), "the report does not mention `{hint}`");
    assert!(faulty.replay(failure.script()).is_err(), "the script does not fail again");
    kit(Mistake::None, forms).cases(5).replay(failure.script()).unwrap();
}

#[test]
fn a_strategy_without_a_mistake_passes() {
    conforms(kit(Mistake::None, &every_form()));
}

#[test]
fn a_strategy_that_stalls_in_its_hooks_passes() {
    kit(Mistake::Dawdles, &every_form()).cases(20).threadless_cases(20).check().unwrap();
}

#[test]
fn last_where_more_is_due_loses_a_wake_up() {
    catches(Mistake::LastWhereMoreIsDue, Form::BLOCKING, LostWakeUp, 5, "Grant::More");
}

#[test]
fn a_woken_task_at_the_end_of_a_script_hides_no_lost_wake_up() {
    let script = "t0: Take(1) async \n t1: Take(1) async \n t2: Give(2)";
    let failure = kit(Mistake::LastWhereMoreIsDue, &[Form::Async]).replay(script).unwrap_err();
    assert_eq!(failure.kind(), LostWakeUp);
    assert!(failure.script().lines().last().unwrap().starts_with("t0: poll"), "{failure}");
}

#[test]
fn a_release_that_returns_false_loses_a_wake_up() {
    catches(Mistake::ReleaseReturnsFalse, Form::BLOCKING, LostWakeUp, 2, "returns false");
}

#[test]
fn a_release_that_signals_only_from_zero_loses_a_wake_up() {
    catches(Mistake::ReleaseSignalsOnlyFromZero, Form::BLOCKING, LostWakeUp, 3, "returns false");
}

#[test]
fn a_task_loses_its_wake_up_as_a_thread_does() {
    catches(Mistake::ReleaseReturnsFalse, &[Form::Async], LostWakeUp, 2, "returns false");
}

#[test]
fn a_future_that_keeps_its_first_waker_loses_a_wake_up() {
    catches(Mistake::KeepsTheFirstWaker, &[Form::Async], LostWakeUp, 5, "waker of its latest poll");
}

#[test]
fn a_fair_strategy_that_barges_is_out_of_order() {
    catches(Mistake::Barges, Form::BLOCKING, OutOfOrder, 4, "has_queued_predecessors");
}

#[test]
fn a_newcomer_that_passes_sleeping_waiters_is_out_of_order_even_with_enough_for_all() {
    let script = "t0: Take(1) async \n t1: Take(1) \n t2: Give(2) \n t2: Give(1) \n t3: Take(1)";
    let forms = [Form::Plain, Form::Async];
    kit(Mistake::None, &forms).replay(script).unwrap();
    assert_eq!(kit(Mistake::Barges, &forms).replay(script).unwrap_err().kind(), OutOfOrder);
}

#[test]
fn a_try_that_passes_the_queue_is_out_of_order_only_if_the_order_is_strict() {
    let script = "t0: Take(2) async \n t1: Give(1) \n t1: try Take(1)";
    let forms = [Form::Now, Form::Async];
    kit(Mistake::None, &forms).replay(script).unwrap();
    assert_eq!(
        kit(Mistake::TryPassesTheQueue, &forms).replay(script).unwrap_err().kind(),
        OutOfOrder
    );
}

#[test]
fn a_hook_that_refuses_too_much_waits_needlessly() {
    let failure = kit(Mistake::RefusesTheLastTicket, &[Form::Plain])
        .replay("t0: Give(1) \n t1: Take(1)")
        .unwrap_err();
    assert_eq!(failure.kind(), NeedlessWait);
}

#[test]
fn a_hook_that_grants_too_much_gives_a_wrong_result() {
    catches(Mistake::GrantsOneTooMany, &[Form::Now], WrongResult, 1, "allows what the model");
}

#[test]
fn a_hook_that_reads_and_then_writes_is_caught_in_a_race() {
    let failure = kit(Mistake::ReadsThenWrites, &[Form::Now]).cases(2000).check().unwrap_err();
    assert!(matches!(failure.kind(), WrongResult | WrongState | CancelLeftTrace), "{failure}");
    assert!(
        failure.script().contains(" || ") && failure.script().lines().count() <= 5,
        "{failure}"
    );
}

#[test]
fn a_hook_that_gives_up_on_a_lost_race_gives_a_wrong_result() {
    catches(Mistake::GivesUpOnALostRace, &[Form::Now], WrongResult, 4, "loses a race");
}

#[test]
fn a_count_that_a_cancelled_wait_does_not_undo_is_a_trace() {
    catches(Mistake::StaysCountedAfterGivingUp, Form::BLOCKING, CancelLeftTrace, 2, "not undo");
}

#[test]
fn a_call_that_ignores_its_timeout_is_stuck() {
    let forms = [Form::Timed(Duration::from_millis(1))];
    catches(Mistake::IgnoresTheTimeout, &forms, Stuck, 2, "pass its `Wait` on");
}

#[test]
fn a_call_that_swallows_an_interrupt_leaves_a_wrong_flag() {
    catches(Mistake::SwallowsAnInterrupt, &[Form::Plain], WrongState, 4, "interrupt flag");
}

#[test]
fn a_hook_that_blocks_for_ever_does_not_hang_the_test() {
    catches(Mistake::BlocksInTheHook, Form::BLOCKING, Stuck, 1, "a hook blocks");
}

#[test]
fn a_query_that_blocks_for_ever_does_not_hang_the_test() {
    let failure = kit(Mistake::BlocksInAQuery, &[]).replay("t0: Give(1)").unwrap_err();
    assert_eq!(failure.kind(), Stuck);
}

#[test]
fn a_panic_in_a_hook_is_reported_with_its_message() {
    catches(Mistake::Underflows, &[Form::Plain], Panicked, 1, "overflow");
}
