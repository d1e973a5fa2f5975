//! Threads on every lock and policy.

use std::hint::black_box;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::time::Instant;

use aqs_conditions::Condition;
use aqs_core::SyncError;
use aqs_tests::adapters::{Form, Guard, Mode, Subject, subjects};

use crate::run::{FEWEST_BURSTS, STEPS, THREADS, Worker, share};
use crate::witness::Witness;

#[test]
fn threads_that_mix_every_call_leave_exact_counts_and_an_idle_lock() {
    share(36, subjects(|_| true), |subject, run| {
        let mix = Mix::new(subject);
        run.bursts(THREADS, |worker| mix.burst(worker), || mix.assert_idle());
    });
}

/// Every call that a thread can make on one lock.
pub struct Mix {
    pub subject: &'static Subject,
    pub witness: Witness,
    condition: Condition,
    signalled: AtomicUsize,
    woken: AtomicUsize,
}

impl Mix {
    pub fn new(subject: &'static Subject) -> Self {
        println!("{subject:?}");
        let (witness, condition, signalled, woken) = Default::default();
        Self { subject, witness, condition, signalled, woken }
    }

    pub fn assert_idle(&self) {
        self.witness.assert_idle(self.subject);
        assert_eq!(self.signalled.load(Relaxed), self.woken.load(Relaxed));
        if self.subject.has_conditions() {
            assert_eq!(self.subject.write().waiters(&self.condition), 0);
        }
    }

    pub fn burst(&self, worker: &mut Worker<'_>) {
        // Some bursts have so few writes that the stripes come on, and others so many that they go off.
        let steps_per_write = [256, 2, 16, 1024][worker.burst % FEWEST_BURSTS];
        for _ in 0..STEPS {
            match worker.rng.below(32) {
                0 => worker.interrupt_someone(),
                1 => drop(black_box(format!("{:?}", self.subject))),
                2 => assert!(self.subject.queue_length() < 2 * THREADS),
                _ => {}
            }
            let writes = !self.subject.has_readers() || worker.rng.one_in(steps_per_write);
            let (mode, form) = (if writes { Mode::Write } else { Mode::Read }, worker.rng.form());
            match self.subject.acquire(mode, form) {
                Ok(guard) if writes => self.write(guard, worker),
                Ok(guard) => self.read(guard, worker, steps_per_write),
                Err(error) => assert_explained(form, error),
            }
        }
    }

    fn read(&self, guard: Guard<'_>, worker: &mut Worker<'_>, steps_per_write: usize) {
        let inside = self.witness.enter(Mode::Read, guard.get());
        worker.dawdle();
        self.maybe_reenter(Mode::Read, worker);
        drop(inside);
        if self.subject.is_read_write() && worker.rng.one_in(4 * steps_per_write) {
            let (seen, form) = (guard.get(), worker.rng.form());
            match guard.upgrade(form) {
                Ok(guard) => {
                    assert_eq!(guard.get(), seen, "a writer got in during an upgrade");
                    self.write(guard, worker);
                }
                Err((guard, cause)) => {
                    assert_eq!((guard.get(), self.subject.own_holds(Mode::Read)), (seen, 1));
                    if cause != SyncError::WouldDeadlock {
                        assert_explained(form, cause);
                    }
                }
            }
        }
    }

    fn write(&self, mut guard: Guard<'_>, worker: &mut Worker<'_>) {
        if self.subject.has_conditions() && worker.rng.one_in(4) {
            self.use_condition(&mut guard, worker);
        }
        let inside = self.witness.enter(Mode::Write, guard.get());
        worker.dawdle();
        let written = guard.increment();
        inside.note_write();
        self.maybe_reenter(worker.rng.pick(&[Mode::Read, Mode::Write]), worker);
        drop(inside);
        if self.subject.has_downgrade() && worker.rng.one_in(4) {
            let guard = guard.downgrade();
            let _inside = self.witness.enter(Mode::Read, written);
            worker.dawdle();
            assert_eq!(guard.get(), written, "a writer got in after a downgrade");
        } else if worker.rng.one_in(64) {
            let unwind = move || {
                let _guard = guard;
                resume_unwind(Box::new(()))
            };
            assert!(catch_unwind::<_, ()>(AssertUnwindSafe(unwind)).is_err());
        }
    }

    fn maybe_reenter(&self, mode: Mode, worker: &mut Worker<'_>) {
        if self.subject.is_reentrant() && worker.rng.one_in(4) {
            let holds = self.subject.own_holds(mode);
            match self.subject.acquire(mode, worker.rng.form()) {
                Ok(_again) => assert_eq!(self.subject.own_holds(mode), holds + 1),
                Err(error) => assert_eq!(error, SyncError::Interrupted),
            }
            assert_eq!(self.subject.own_holds(mode), holds);
        }
    }

    /// Its waits are timed, since nobody promises a signal.
    fn use_condition(&self, guard: &mut Guard<'_>, worker: &mut Worker<'_>) {
        let signalled = match worker.rng.below(4) {
            0 => usize::from(guard.signal(&self.condition)),
            1 => guard.signal_all(&self.condition),
            _ => {
                let outer = self.subject.is_reentrant().then(|| self.subject.write());
                let form = worker.rng.timed_form();
                match guard.wait(&self.condition, form) {
                    Ok(()) => _ = self.woken.fetch_add(1, Relaxed),
                    Err(SyncError::Interrupted) => {}
                    Err(error) => assert_explained(form, error),
                }
                assert!(outer.is_none() || self.subject.own_holds(Mode::Write) == 2);
                0
            }
        };
        self.signalled.fetch_add(signalled, Relaxed);
    }
}

/// Checks that a call in `form` can fail with `error`, and that no deadline came early.
#[track_caller]
pub fn assert_explained(form: Form, error: SyncError) {
    let is_explained = match (form, error) {
        (Form::Plain, _) | (Form::Try, SyncError::Interrupted) => false,
        (_, SyncError::Interrupted) | (Form::Try, SyncError::TimedOut) => true,
        (Form::For(timeout), SyncError::TimedOut) => timeout.as_secs() == 0,
        (Form::Until(deadline), SyncError::TimedOut) => deadline <= Instant::now(),
        _ => false,
    };
    assert!(is_explained, "{form:?} failed with {error:?}");
}
