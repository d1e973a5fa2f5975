//! Waiting allocates nothing. Only for Linux, where a thread-local can serve inside an allocator.

mod arbiter;
mod needs;

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;
use std::pin::pin;
use std::task::{Context, Waker};
use std::thread;
use std::time::Duration;

use aqs_conditions::Condition;
use aqs_locks::{CountDownLatch, Mutex, MutexExt, ReentrantLock, RwLock, RwLockExt};
use aqs_locks::{PollSemaphore, Semaphore, StampedLock};
use aqs_tests::{elsewhere, wait_until, watchdog};

thread_local! {
    static ALLOCATIONS: Cell<usize> = const { Cell::new(0) };
}

struct Counting;

#[global_allocator]
static ALLOCATOR: Counting = Counting;

// SAFETY: `System` does the work, and counting does not allocate.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        ALLOCATIONS.set(ALLOCATIONS.get() + 1);
        // SAFETY: the caller's promise.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        // SAFETY: the caller's promise.
        unsafe { System.dealloc(pointer, layout) }
    }
}

fn allocations(work: impl FnOnce()) -> usize {
    let before = ALLOCATIONS.get();
    work();
    ALLOCATIONS.get() - before
}

const BRIEF: Duration = Duration::from_millis(2);

#[test]
fn a_new_threads_timed_waits_allocate_nothing() {
    watchdog(|| {
        assert_eq!(allocations(|| drop(std::hint::black_box(Box::new(0)))), 1);
        let (reentrant, mutex, stamped) =
            (ReentrantLock::new(0), Mutex::new(0), StampedLock::new());
        let _held = (reentrant.lock(), mutex.lock(), stamped.write());
        let waits = || {
            assert!(reentrant.try_lock_for(BRIEF).is_err() && mutex.try_lock_for(BRIEF).is_none());
            assert!(stamped.try_read_for(BRIEF).is_err());
            assert!(Semaphore::new(0).try_acquire_for(1, BRIEF).is_err());
            assert!(CountDownLatch::new(1).wait_for(BRIEF).is_err());
        };
        assert_eq!(elsewhere(|| allocations(waits)), 0);
    });
}

#[test]
fn a_conditions_wait_its_signal_and_the_hand_over_allocate_nothing() {
    watchdog(|| {
        let (lock, condition) = (ReentrantLock::new(()), Condition::new());
        thread::scope(|scope| {
            let waiter = scope.spawn(|| allocations(|| condition.wait(&mut lock.lock())));
            assert_eq!(allocations(|| wait_until(|| condition.signal(&lock.lock()))), 0);
            assert_eq!(waiter.join().unwrap(), 0);
        });
    });
}

#[test]
fn a_tasks_wait_allocates_nothing() {
    fn wait(release: impl FnOnce(), future: impl Future) {
        let (mut future, mut context) = (pin!(future), Context::from_waker(Waker::noop()));
        assert!(future.as_mut().poll(&mut context).is_pending());
        release();
        assert!(future.poll(&mut context).is_ready());
    }
    let (semaphore, latch) = (Semaphore::new(0), CountDownLatch::new(1));
    let (mutex, rw_lock) = (Mutex::new(0), RwLock::new(0));
    let (locked, written) = (mutex.lock(), rw_lock.write());
    let waits = || {
        wait(|| semaphore.release(1), semaphore.acquire_async(1));
        wait(|| latch.count_down(), latch.wait_async());
        wait(|| drop(locked), mutex.lock_async());
        wait(|| drop(written), rw_lock.read_async());
    };
    assert_eq!(allocations(waits), 0);
}

#[test]
fn a_poll_semaphore_allocates_for_its_first_wait_alone() {
    let mut limit = PollSemaphore::new(Semaphore::fair(1).into());
    let mut poll = || limit.poll_acquire(&mut Context::from_waker(Waker::noop()), 1);
    assert_eq!(allocations(|| assert!(poll().is_ready())), 0);
    let wait_twice = || {
        for _ in 0..2 {
            let held = poll();
            assert!(held.is_ready() && poll().is_pending());
            drop(held);
            assert!(poll().is_ready());
        }
    };
    assert_eq!(allocations(wait_twice), 1);
}
