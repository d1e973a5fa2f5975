//! The locks under every policy, alone and with a Condition.

mod model;
mod plain;
mod read_write;
mod reentrant;

use aqs_conformance::{Form, Kit};
use model::{Adapter, Lock, Op, Policy, Style};
use read_write::UNTIL_BIASED;

use crate::CASES;
use crate::family::thread_forms;

const TWO_POLICIES: &[Policy] = &[Policy::Barging, Policy::Fair];
const THREE_POLICIES: &[Policy] = &[Policy::Barging, Policy::Fair, Policy::WriterPreferring];

/// Takes `acquires` in every form, and `others` besides the unlocks.
fn check<A: Adapter>(policies: &[Policy], acquires: &[Op], others: &[Op]) {
    let forms = if A::STYLE == Style::Plain { plain::FORMS.to_vec() } else { thread_forms() };
    let unlock = |&op: &Op| if op == Op::Read { Op::UnlockRead } else { Op::UnlockWrite };
    for (seed, &policy) in (0..).zip(policies) {
        let mut kit = Kit::new(Lock::<A>::new(policy)).cases(CASES).seed(seed);
        kit = kit.waits(acquires.iter().copied(), &forms).ops(acquires.iter().map(unlock));
        for &op in others {
            kit = kit.waits([op], if op == Op::Upgrade { Form::BLOCKING } else { &[Form::Now] });
        }
        let with_condition =
            kit.clone().waits([Op::Await], Form::BLOCKING).ops([Op::Signal, Op::SignalAll]);
        if let Err(failure) = kit.check().and_then(|()| with_condition.check()) {
            panic!("under the policy {policy:?}, {failure}");
        }
    }
}

fn check_read_write<A: Adapter>() {
    let mut others = vec![Op::Upgrade, Op::TryUpgrade, Op::CountHolds];
    others.extend((A::STYLE == Style::Guarded).then_some(Op::Downgrade));
    check::<A>(THREE_POLICIES, &[Op::Write, Op::Read], &others);
}

#[test]
fn a_reentrant_lock_conforms() {
    check::<reentrant::Guarded>(TWO_POLICIES, &[Op::Write], &[Op::CountHolds]);
}

#[test]
fn a_raw_reentrant_lock_conforms() {
    check::<reentrant::Raw>(TWO_POLICIES, &[Op::Write], &[Op::CountHolds]);
}

#[test]
fn a_reentrant_read_write_lock_conforms() {
    check_read_write::<read_write::Guarded<0>>();
}

#[test]
fn a_reentrant_read_write_lock_conforms_with_its_reader_bias_on() {
    check_read_write::<read_write::Guarded<UNTIL_BIASED>>();
}

#[test]
fn a_raw_reentrant_read_write_lock_conforms() {
    check_read_write::<read_write::Raw>();
}

#[test]
fn a_mutex_conforms() {
    check::<plain::Exclusive>(TWO_POLICIES, &[Op::Write], &[]);
}

#[test]
fn an_rw_lock_conforms() {
    check::<plain::ReadWrite>(TWO_POLICIES, &[Op::Write, Op::Read], &[Op::Downgrade]);
}

#[test]
fn an_interrupted_condition_wait_takes_a_fair_lock_again_behind_a_woken_task() {
    let kit = Kit::new(Lock::<plain::Exclusive>::new(Policy::Fair)).ops([Op::UnlockWrite]);
    let kit = kit.waits([Op::Write], plain::FORMS).waits([Op::Await], Form::BLOCKING);
    let script = "t0: Write
                  t1: Write async
                  t0: Await interruptibly
                  t0: is interrupted
                  t1: poll
                  t1: UnlockWrite";
    let played = kit.replay(script).unwrap();
    let last_step = played.lines().nth(5);
    assert!(last_step.is_some_and(|line| line.contains("t0 Error(Interrupted)")), "{played}");
}
