//! The locks under every policy, alone and with a Condition.

mod model;

use aqs_conformance::{Form, Kit};
use aqs_tests::adapters::{Kind, Type, Variant};
use model::{Lock, Op};

use crate::effort::{conform_on_threads, conforms, conforms_with_stripes};
use crate::family::{LOCK_API_FORMS, thread_forms};

/// Every operation that `kind` has, in every form, except a Condition's.
fn kit(kind: Kind) -> Kit<Lock> {
    let mut forms = if kind.heeds_interrupts() { thread_forms() } else { LOCK_API_FORMS.to_vec() };
    forms.extend(kind.has_futures().then_some(Form::Async));
    let mut kit = Kit::new(Lock::new(kind)).waits([Op::Write], &forms).ops([Op::UnlockWrite]);
    if kind.has_readers() {
        kit = kit.waits([Op::Read], &forms).ops([Op::UnlockRead]);
    }
    if kind.is_read_write() {
        kit = kit.waits([Op::Upgrade], Form::BLOCKING).ops([Op::TryUpgrade]);
    }
    kit.waits((kind.of == Type::Reentrant).then_some(Op::Bump), &[Form::Plain])
        .ops(kind.is_reentrant().then_some(Op::CountHolds))
        .ops((kind.has_downgrade() && !kind.is_raw()).then_some(Op::Downgrade))
}

/// For each kind that is `wanted`, one kit without a Condition and one with.
fn kits(wanted: impl Fn(&Kind) -> bool) -> impl Iterator<Item = Kit<Lock>> {
    Kind::all(wanted).into_iter().flat_map(|kind| {
        let waits = kit(kind).waits([Op::Await], &[Form::BLOCKING, Form::DEADLINES].concat());
        [kit(kind), waits.ops([Op::Signal, Op::SignalAll])]
    })
}

#[test]
fn a_reentrant_lock_conforms() {
    conform_on_threads(kits(|kind| matches!(kind.of, Type::Reentrant | Type::RawReentrant)));
}

#[test]
fn a_reentrant_read_write_lock_conforms() {
    conform_on_threads(kits(Kind::is_read_write));
}

#[test]
fn a_mutex_conforms() {
    kits(|kind| kind.of == Type::Mutex).for_each(conforms);
}

#[test]
fn an_rw_lock_conforms() {
    for kind in Kind::all(|kind| kind.of == Type::RwLock) {
        let is_striped = kind.variant == Variant::Striped;
        kits(|&it| it == kind).for_each(|kit| conforms_with_stripes(kit, is_striped));
    }
}

#[test]
fn an_interrupted_condition_wait_takes_a_fair_lock_again_behind_a_woken_task() {
    let fair_mutex = Kind::all(|kind| kind.of == Type::Mutex && kind.is_fair())[0];
    let kit = kit(fair_mutex).waits([Op::Await], Form::BLOCKING);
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
