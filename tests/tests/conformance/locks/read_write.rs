//! `ReentrantReadWriteLock` and its raw form.

use aqs_conformance::{Form, Reply};
use aqs_core::SyncError;
use aqs_locks::raw::RawReentrantReadWriteLock;
use aqs_locks::{ReadGuard, ReentrantReadWriteLock, WriteGuard};

use super::model::{Adapter, Holds, Op, Pair, Policy, Style};
use crate::family::{by_form, keep};

/// Far more reads in a row than it takes to turn the reader bias on, which a script seldom does.
pub const UNTIL_BIASED: usize = 20_000;

/// For a thread that only reads, `write` panics and `try_write` names no cause. Both are checked
/// by seeing `try_write` fail.
fn cannot_report_deadlock(own: Holds, form: Form) -> bool {
    own.reads > 0 && own.writes == 0 && matches!(form, Form::Now | Form::Plain)
}

fn deadlock_unless(acquired: bool) -> Reply {
    if acquired { Reply::Done } else { Reply::Error(SyncError::WouldDeadlock) }
}

pub struct Guards<'a> {
    writes: Vec<WriteGuard<'a, ()>>,
    reads: Vec<ReadGuard<'a, ()>>,
}

impl Default for Guards<'_> {
    fn default() -> Self {
        // The first read that a thread ever makes is never a biased one.
        drop(ReentrantReadWriteLock::new(()).read());
        Self { writes: Vec::new(), reads: Vec::new() }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Guarded<const EARLIER_READS: usize>;

impl<const EARLIER_READS: usize> Adapter for Guarded<EARLIER_READS> {
    const STYLE: Style = Style::Guarded;
    type Lock = ReentrantReadWriteLock<()>;
    type Guards<'a> = Guards<'a>;

    fn build(policy: Policy) -> Self::Lock {
        let lock = match policy {
            Policy::Barging => ReentrantReadWriteLock::new(()),
            Policy::Fair => ReentrantReadWriteLock::fair(()),
            Policy::WriterPreferring => ReentrantReadWriteLock::writer_preferring(()),
        };
        (0..EARLIER_READS).for_each(|_| drop(lock.read()));
        lock
    }

    fn queue_length(lock: &Self::Lock) -> usize {
        lock.queue_length()
    }

    fn state(lock: &Self::Lock) -> (bool, Option<usize>) {
        (lock.is_write_locked(), Some(lock.read_lock_count()))
    }

    fn call<'a>(
        on: &'a Pair<Self::Lock>,
        guards: &mut Self::Guards<'a>,
        op: Op,
        form: Form,
    ) -> Reply {
        let (lock, Guards { writes, reads }) = (&on.lock, guards);
        let own = Holds { writes: writes.len(), reads: reads.len() };
        match op {
            Op::Write if cannot_report_deadlock(own, form) => {
                deadlock_unless(lock.try_write().is_some())
            }
            Op::Write => keep(
                by_form!(
                    form,
                    lock.try_write(),
                    lock.write(),
                    lock.write_interruptibly(),
                    |time| { lock.try_write_for(time) }
                ),
                writes,
            ),
            Op::Read => keep(
                by_form!(form, lock.try_read(), lock.read(), lock.read_interruptibly(), |time| {
                    lock.try_read_for(time)
                }),
                reads,
            ),
            Op::UnlockWrite => writes.pop().is_some().into(),
            Op::UnlockRead => reads.pop().is_some().into(),
            Op::Downgrade => {
                keep(writes.pop().map(WriteGuard::downgrade).ok_or(SyncError::NotHeld), reads)
            }
            Op::Upgrade | Op::TryUpgrade => {
                let guard = reads.pop().expect("the model wants a read hold");
                let upgraded = match form {
                    Form::Now => ReadGuard::try_upgrade(guard),
                    Form::Plain => ReadGuard::upgrade(guard),
                    Form::Timed(time) => ReadGuard::try_upgrade_for(guard, time),
                    _ => ReadGuard::upgrade_interruptibly(guard),
                };
                let give_back = |error: aqs_locks::UpgradeError<'a, ()>| {
                    let cause = if form == Form::Now { SyncError::TimedOut } else { error.cause() };
                    reads.push(error.into_guard());
                    cause
                };
                keep(upgraded.map_err(give_back), writes)
            }
            Op::CountHolds => {
                Holds { writes: lock.write_hold_count(), reads: lock.read_hold_count() }.into()
            }
            _ => on.use_condition(writes.last_mut(), op, form),
        }
    }
}

/// Gives its holds back at the end of a script: leaked ones would slow down later revocations.
#[derive(Default)]
pub struct Unlocker<'a>(Option<&'a RawReentrantReadWriteLock>);

impl Drop for Unlocker<'_> {
    fn drop(&mut self) {
        while self.0.is_some_and(|lock| lock.unlock_read().is_ok()) {}
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Raw;

impl Adapter for Raw {
    const STYLE: Style = Style::Raw;
    type Lock = RawReentrantReadWriteLock;
    type Guards<'a> = Unlocker<'a>;

    fn build(policy: Policy) -> Self::Lock {
        match policy {
            Policy::Barging => RawReentrantReadWriteLock::new(),
            Policy::Fair => RawReentrantReadWriteLock::fair(),
            Policy::WriterPreferring => RawReentrantReadWriteLock::writer_preferring(),
        }
    }

    fn queue_length(lock: &Self::Lock) -> usize {
        lock.queue_length()
    }

    fn state(lock: &Self::Lock) -> (bool, Option<usize>) {
        (lock.is_write_locked(), Some(lock.read_lock_count()))
    }

    fn call<'a>(
        on: &'a Pair<Self::Lock>,
        unlocker: &mut Unlocker<'a>,
        op: Op,
        form: Form,
    ) -> Reply {
        let lock = *unlocker.0.insert(&on.lock);
        let own = Holds { writes: lock.write_hold_count(), reads: lock.read_hold_count() };
        match op {
            Op::Write if cannot_report_deadlock(own, form) => deadlock_unless(lock.try_write()),
            Op::Write => by_form!(
                form,
                lock.try_write().then_some(()),
                lock.write(),
                lock.write_interruptibly(),
                |time| lock.try_write_for(time)
            )
            .into(),
            Op::Read => by_form!(
                form,
                lock.try_read().then_some(()),
                lock.read(),
                lock.read_interruptibly(),
                |time| lock.try_read_for(time)
            )
            .into(),
            Op::UnlockWrite => lock.unlock_write().into(),
            Op::UnlockRead => lock.unlock_read().into(),
            Op::TryUpgrade => lock.try_upgrade().into(),
            Op::Upgrade => match form {
                Form::Plain => lock.upgrade().into(),
                Form::Timed(time) => lock.try_upgrade_for(time).into(),
                _ => lock.upgrade_interruptibly().into(),
            },
            Op::CountHolds => own.into(),
            _ => on.use_condition(lock.held().ok().as_mut(), op, form),
        }
    }
}
