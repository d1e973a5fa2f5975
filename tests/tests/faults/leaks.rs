//! Guards, borrows and futures that are forgotten, and what then happens to their lock.

use std::mem::{MaybeUninit, forget};
use std::time::Duration;

use aqs_conditions::Condition;
use aqs_core::{Aqs, Attempt, ExclusiveGuard, Grant, QueuedSynchronizer, Shared, SyncError};
use aqs_locks::{CountDownLatch, Mutex, MutexExt, RwLock, RwLockExt, Semaphore};
use aqs_locks::{ReentrantLock, ReentrantReadWriteLock};
use aqs_tests::adapters::{Form, Kind, Mode, Subject, striped};
use aqs_tests::{Task, elsewhere, watchdog};

use crate::stage::{Player, all, assert_panics, each};

/// rust 123458. Each new thread is likely to get the stack and thread-locals of the one before.
#[test]
fn a_write_hold_leaked_by_an_ended_thread_belongs_to_no_later_thread() {
    each(all, |subject| {
        Player::start(|| forget(subject.write())).join();
        for form in [Form::Try, Form::ZERO, Form::BRIEFLY] {
            let heir = Player::start(move || {
                assert!(!subject.is_reentrant() || subject.own_holds(Mode::Write) == 0);
                assert_nothing_to_unlock(subject);
                [Mode::Write, Mode::Read].map(|mode| subject.acquire(mode, form).err())
            });
            assert_eq!(heir.join(), [Some(SyncError::TimedOut); 2]);
        }
    });
}

#[test]
fn a_read_hold_leaked_by_an_ended_thread_keeps_writers_out_and_belongs_to_no_later_thread() {
    each(Kind::is_read_write, |subject| {
        for other_holds in [0, 32] {
            let (subject, others) = (subject.fresh(), [(); 32].map(|()| subject.fresh()));
            let leaker = Player::start(move || {
                let _others: Vec<_> = others[..other_holds].iter().map(|o| o.read()).collect();
                forget(subject.read());
            });
            leaker.join();
            for form in [Form::Try, Form::ZERO, Form::BRIEFLY] {
                let heir = Player::start(move || {
                    // Enough to bring the stripes on.
                    (0..2000).for_each(|_| drop(subject.read()));
                    assert_eq!(subject.own_holds(Mode::Read), 0);
                    assert_nothing_to_unlock(subject);
                    let upgraded = subject.read().upgrade(form).err().map(|(_, cause)| cause);
                    [upgraded, subject.acquire(Mode::Write, form).err()]
                });
                assert_eq!(heir.join(), [Some(SyncError::TimedOut); 2]);
            }
            assert!(!subject.is_free());
            assert!(others.iter().all(|other| other.assert_idle() == 0));
        }
    });
}

fn assert_nothing_to_unlock(subject: &Subject) {
    if subject.is_raw() {
        let unlocked = [Mode::Read, Mode::Write].map(|mode| subject.raw_unlock(mode));
        assert_eq!(unlocked, [Err(SyncError::NotHeld); 2]);
    }
}

fn with_and_without_stripes() -> [fn() -> ReentrantReadWriteLock<u8>; 2] {
    [|| ReentrantReadWriteLock::new(0), || striped(ReentrantReadWriteLock::new(0))]
}

#[test]
fn a_leaked_read_hold_moves_with_its_lock_and_stays_off_the_next_lock_at_that_address() {
    for make in with_and_without_stripes() {
        watchdog(move || {
            let mut place = make();
            forget(place.read());
            let moved = Box::new(std::mem::replace(&mut place, make()));
            assert_eq!((moved.read_hold_count(), place.read_hold_count()), (1, 0));
            assert!(elsewhere(|| moved.try_write().is_none()));
            drop(moved);
            for _ in 0..64 {
                place = make();
                drop(place.read());
                assert_eq!(place.read_lock_count(), 0);
                assert!(place.try_write().is_some());
            }
        });
    }
}

#[test]
fn a_leaked_guard_moves_with_its_lock_and_does_not_block_get_mut() {
    watchdog(|| {
        let (lock, read_write) = (ReentrantLock::new(1), ReentrantReadWriteLock::new(1));
        forget((lock.lock(), read_write.write()));
        let (mut lock, mut read_write) = (Box::new(lock), Box::new(read_write));
        assert!(elsewhere(|| lock.try_lock().is_none() && read_write.try_read().is_none()));
        *lock.get_mut() += 1;
        *read_write.get_mut() += 1;
        assert_eq!((lock.into_inner(), read_write.into_inner()), (2, 2));
    });
}

#[test]
fn a_leaked_borrow_refuses_later_conflicting_borrows_on_every_thread() {
    watchdog(|| {
        let (lock, read_write) = (ReentrantLock::new(1), ReentrantReadWriteLock::new(1));
        forget(lock.lock().borrow_mut());
        forget(read_write.write().borrow());
        let is_stuck = || {
            let (mut guard, mut writer) = (lock.lock(), read_write.write());
            assert!(guard.try_borrow().is_err() && writer.try_borrow_mut().is_err());
            assert_panics("cannot wait", || Condition::new().wait(&mut guard));
            assert_panics("cannot wait", || Condition::new().wait(&mut writer));
        };
        is_stuck();
        elsewhere(is_stuck);
        assert_eq!((lock.into_inner(), read_write.into_inner()), (1, 1));
    });
}

/// Open while the state is not zero.
struct Gate(Aqs);

impl QueuedSynchronizer for Gate {
    type Arg = ();

    fn aqs(&self) -> &Aqs {
        &self.0
    }
}

impl Shared for Gate {
    fn try_acquire_shared(&self, (): (), _: Attempt<'_>) -> Grant {
        if self.0.state() == 0 { Grant::Denied } else { Grant::More }
    }

    fn try_release_shared(&self, (): ()) -> bool {
        self.0.set_state(1);
        true
    }
}

#[test]
fn a_queue_with_leaked_futures_can_be_moved_used_and_dropped() {
    watchdog(|| {
        let gate = Box::new(Gate(Aqs::new(0)));
        let [a, between, b] = [(); 3].map(|()| Task::queued(gate.acquire_shared_async(())));
        a.forget();
        b.forget();
        drop(between);
        // Frees the old place, so a sanitizer sees any pointer to it being followed.
        let gate = Box::new(*{ gate });
        let behind = Task::queued(gate.acquire_shared_async(()));
        let waited = gate.try_acquire_shared_for((), Duration::from_millis(1));
        assert_eq!((waited, gate.0.queue_length()), (Err(SyncError::TimedOut), 3));
        gate.release_shared(());
        drop(behind);
        assert_eq!((gate.0.queue_length(), gate.0.queued_threads()), (2, vec![]));
    });
}

#[test]
fn a_bundled_synchronizer_with_a_leaked_future_can_be_moved_and_dropped() {
    watchdog(|| {
        let all =
            Box::new((Mutex::new(1), RwLock::new(1), Semaphore::fair(0), CountDownLatch::new(1)));
        let (mutex, rw_lock, semaphore, latch) = &*all;
        let guards = (mutex.lock(), rw_lock.write());
        Task::queued(mutex.lock_async()).forget();
        Task::queued(rw_lock.read_async()).forget();
        Task::queued(semaphore.acquire_async(1)).forget();
        Task::queued(latch.wait_async()).forget();
        drop(guards);

        let (mutex, rw_lock, semaphore, latch) = *{ all };
        semaphore.release(1);
        latch.count_down();
        // A leaked future keeps its place, but never takes anything.
        assert!(mutex.try_lock().is_some() && rw_lock.try_write().is_some());
        assert!(Form::BRIEFLY.on_semaphore(&semaphore, 1).is_err());
        assert!(semaphore.try_acquire(1).is_some() && latch.try_wait());
        assert_eq!((mutex.into_inner(), rw_lock.into_inner()), (1, 1));
    });
}

/// Its waker would run in a later wait, on a thread whose other guards then hold nothing.
#[test]
fn a_task_leaked_on_a_condition_joins_no_reentrant_lock_that_takes_its_mutexs_place() {
    const WORDS: usize = 32;
    /// Stands for an allocator that gives the same memory out again.
    fn with_lock_at<L>(memory: &mut [MaybeUninit<u64>], lock: L, f: impl FnOnce(&L)) {
        // SAFETY: any bytes are a valid `MaybeUninit`.
        let ([], [place, ..], _) = (unsafe { memory.align_to_mut::<MaybeUninit<L>>() }) else {
            panic!("the lock does not fit")
        };
        f(place.write(lock));
    }
    fn assert_refused(condition: &Condition, mut guard: impl ExclusiveGuard) {
        assert_panics("another lock", || condition.signal(&guard));
        assert_panics("another lock", || condition.wait_for(&mut guard, Duration::ZERO));
    }
    watchdog(|| {
        let (mut memory, condition) = ([MaybeUninit::uninit(); 2 * WORDS], Condition::new());
        with_lock_at(&mut memory[WORDS / 2..], Mutex::new(()), |mutex| {
            Task::queued(condition.wait_async(mutex.lock())).forget();
        });
        // At one of these, the lock's queue is where the mutex's was.
        for start in 0..WORDS {
            with_lock_at(&mut memory[start..], ReentrantLock::new(()), |lock| {
                assert_refused(&condition, lock.lock());
            });
            with_lock_at(&mut memory[start..], ReentrantReadWriteLock::new(()), |lock| {
                assert_refused(&condition, lock.write());
            });
        }
        assert!(condition.notify_one());
        assert!(!condition.signal(&ReentrantLock::new(()).lock()));
    });
}

#[test]
fn a_task_leaked_on_a_condition_blocks_no_mutex_that_takes_its_mutexs_place() {
    watchdog(|| {
        let (mut mutex, condition, other) = (Mutex::new(()), Condition::new(), Condition::new());
        Task::queued(condition.wait_async(mutex.lock())).forget();
        mutex = Mutex::new(());
        assert_panics("another lock", || condition.signal(&mutex.lock()));
        let mut wait = Task::queued(other.wait_async(mutex.lock()));
        assert!(other.signal(&mutex.lock()) && wait.poll().is_some());
        assert_eq!((mutex.queue_length(), mutex.is_locked()), (0, false));
    });
}
