//! The reentrant locks, `Mutex` and `Semaphore` inside the global allocator (dhat-rs 25).

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;
use std::hint::black_box;
use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering::Relaxed};
use std::sync::mpsc;
use std::thread;

use aqs_core::Interrupter;
use aqs_tests::adapters::{Form, Kind, Lock, Mode, Subject, Type, subjects};
use aqs_tests::{forever, wait_until, watchdog};

/// How the allocator locks, and what it has seen.
struct Route {
    subject: &'static Subject,
    form: Form,
    entries: AtomicU64,
    failed_attempts: AtomicUsize,
}

thread_local! {
    /// Only the threads that a test names take the lock, so a deadlock leaves the watchdog running.
    static ROUTE: Cell<Option<&'static Route>> = const { Cell::new(None) };
}

struct Locking;

#[global_allocator]
static ALLOCATOR: Locking = Locking;

fn under_lock<T>(f: impl FnOnce() -> T) -> T {
    let Ok(Some(route)) = ROUTE.try_with(Cell::get) else { return f() };
    loop {
        if let Ok(mut guard) = route.subject.acquire(Mode::Write, route.form) {
            guard.increment();
            route.entries.fetch_add(1, Relaxed);
            return f();
        }
        route.failed_attempts.fetch_add(1, Relaxed);
    }
}

// SAFETY: every call goes on to `System` unchanged.
unsafe impl GlobalAlloc for Locking {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller's promise.
        under_lock(|| unsafe { System.alloc(layout) })
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        // SAFETY: the caller's promise.
        under_lock(|| unsafe { System.dealloc(block, layout) });
    }
}

fn allocate() {
    drop(black_box(Box::new(0_u64)));
}

/// Runs `scenario` for every `form` on every lock that promises never to call the allocator.
fn each_route(forms: &[Form], scenario: fn(&'static Route)) {
    let never_allocates =
        |kind: &Kind| kind.is_reentrant() || matches!(kind.of, Type::Mutex | Type::Semaphore);
    for &form in forms {
        for subject in subjects(never_allocates) {
            println!("{form:?} on {subject:?}");
            let route =
                forever(Route { subject, form, entries: 0.into(), failed_attempts: 0.into() });
            watchdog(move || scenario(route));
            assert!(route.entries.load(Relaxed) > 0);
            assert_eq!(subject.assert_idle(), route.entries.load(Relaxed));
        }
    }
}

#[test]
fn threads_contend_in_the_allocator() {
    each_route(Form::WAITING, |route| {
        let guard = route.subject.write();
        let work = move || {
            ROUTE.set(Some(route));
            for _ in 0..50 {
                allocate();
                // This query allocates, and so waits in the queue that it lists.
                if let Lock::Reentrant(lock) = &route.subject.lock {
                    assert!(lock.queued_threads().len() <= 3);
                }
            }
        };
        let threads = [(); 4].map(|()| thread::spawn(work));
        wait_until(|| route.subject.queue_length() == 4);
        drop(guard);
        threads.into_iter().for_each(|thread| thread.join().unwrap());
    });
}

#[test]
fn a_wait_in_the_allocator_times_out_or_is_interrupted() {
    each_route(&[Form::BRIEFLY, Form::Interruptibly], |route| {
        let (guard, (send_handle, handle)) = (route.subject.write(), mpsc::channel());
        let thread = thread::spawn(move || {
            send_handle.send(Interrupter::current()).unwrap();
            ROUTE.set(Some(route));
            allocate();
        });
        let handle = handle.recv().unwrap();
        if route.form == Form::Interruptibly {
            wait_until(|| route.subject.queue_length() == 1);
            handle.interrupt();
        }
        if route.form == Form::BRIEFLY || route.subject.heeds_interrupts() {
            wait_until(|| route.failed_attempts.load(Relaxed) > 0);
        }
        drop(guard);
        thread.join().unwrap();
    });
}

/// Allocates in a thread-local destructor. Some platforms have cleared `ROUTE` by then.
struct Late(&'static Route);

impl Drop for Late {
    fn drop(&mut self) {
        ROUTE.set(Some(self.0));
        allocate();
    }
}

thread_local!(static LATE: Cell<Option<Late>> = const { Cell::new(None) });

/// What becomes of the handle that a thread makes before it exits.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Handle {
    Dropped,
    Kept,
    KeptAndUsed,
}

/// The library's own destructor allocates or frees here, and the allocator then asks for the
/// interrupt flag that is being destroyed.
#[test]
fn a_thread_that_made_an_interrupter_exits_through_the_allocator() {
    each_route(Form::WAITING, |route| {
        for handle in [Handle::Dropped, Handle::Kept, Handle::KeptAndUsed] {
            for is_late_first in [false, true] {
                exit_with(route, handle, is_late_first);
            }
        }
    });
}

fn exit_with(route: &'static Route, handle: Handle, is_late_first: bool) {
    let steps = forever(AtomicUsize::new(0));
    let thread = thread::spawn(move || {
        ROUTE.set(Some(route));
        if is_late_first {
            LATE.set(None);
        }
        let own = Interrupter::current();
        LATE.set(Some(Late(route)));
        if handle == Handle::KeptAndUsed {
            own.interrupt();
        }
        let kept = (handle != Handle::Dropped).then_some(own);
        steps.store(1, Relaxed);
        wait_until(|| steps.load(Relaxed) == 2);
        kept
    });
    // The thread exits while the lock is held, so it has to wait on its way out.
    wait_until(|| steps.load(Relaxed) == 1);
    let guard = route.subject.write();
    steps.store(2, Relaxed);
    wait_until(|| route.subject.queue_length() == 1);
    drop(guard);
    thread.join().unwrap();
}
