//! The dump, names, and `Debug`.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::Duration;

use aqs_conditions::{Condition, CyclicBarrier};
use aqs_core::diagnostics::dump;
use aqs_core::{Aqs, Need};
use aqs_locks::raw::RawMutex;
use aqs_locks::{CountDownLatch, Mutex, MutexExt, ReentrantLock, ReentrantReadWriteLock};
use aqs_locks::{RwLock, RwLockExt, Semaphore, StampedLock};
use aqs_tests::adapters::{Form, Mode, Type, subjects};
use aqs_tests::{PATIENCE, Task, elsewhere, forever, wait_until};
use futures_executor::block_on;

use crate::reports::without_numbers;
use crate::stage::{self, alone, block, call_at, has_holders, hold_then, holders, spawn};

fn waiters() -> Vec<String> {
    dump().waiters().map(stage::waiter).collect()
}

#[test]
fn every_form_of_every_call_shows_its_callers_line_and_leaves_nothing_behind() {
    alone(|| {
        for subject in subjects(|_| true) {
            for (&form, (held, wanted)) in Form::ALL.iter().flat_map(|form| {
                [(form, (Mode::Read, Mode::Write)), (form, (Mode::Write, Mode::Read))]
            }) {
                let guard = subject.acquire(held, form).unwrap();
                let form = if Form::WAITING.contains(&form) { form } else { Form::Plain };
                let waiter = block("waiter", move || drop(subject.acquire(wanted, form)));
                let now = dump();
                let [lock] = now.locks() else { panic!("{now}") };
                let [wait] = lock.waiters() else { panic!("{now}") };
                let has_permits = subject.of == Type::Semaphore;
                let holders = usize::from(has_holders(subject) || has_permits);
                assert_eq!(lock.holders().len(), holders, "{subject:?}: {now}");
                let shared = |mode| {
                    (has_permits || mode == Mode::Read && subject.has_readers()).then_some("shared")
                };
                for holder in lock.holders() {
                    assert_eq!(holder.mode.to_string(), shared(held).unwrap_or("exclusive"));
                    assert_eq!(holder.is_sendable, !subject.is_reentrant());
                    assert_ne!(call_at(holder.location), "()");
                }
                assert_ne!(call_at(wait.location), "()");
                assert_eq!(wait.is_timed, [Form::LONG, Form::LATER].contains(&form));
                drop(guard);
                waiter.join().unwrap();
                assert!(dump().locks().is_empty());
            }
        }
    });
}

#[test]
fn threads_and_tasks_on_every_synchronizer_read_at_a_glance() {
    alone(|| {
        let (lock, latch, permits) =
            forever((RwLock::new(()), CountDownLatch::new(1), Semaphore::new(0)));
        let (barrier, stamped) = forever((CyclicBarrier::new(2), StampedLock::new()));
        let _reader = hold_then("reader", || (lock.read(), stamped.write()), drop);
        let _task_reads = block_on(lock.read_async());
        block("writer", || drop(lock.write()));
        let _task = Task::queued(lock.read_async());
        block("starter", || _ = latch.wait_for(PATIENCE));
        block("client", || drop(permits.acquire(2)));
        block("party", || _ = barrier.wait());
        block("measurer", || _ = stamped.read());
        lock.set_name("table");
        latch.set_name("start");
        permits.set_name("pool");
        barrier.set_name("phase\n2");
        stamped.set_name("point");
        wait_until(|| dump().waiters().all(|waiter| waiter.waited > Duration::from_secs(1)));
        let expected = r#"Waiting: # threads and # task

RwLock "table"
    held by task # (shared), taken at file:#:#
    held by thread # "reader" (shared), taken at file:#:#
    thread # "writer" has waited #.#s (exclusive) at file:#:#
    task # has waited #.#s (shared) at file:#:#

CountDownLatch "start"
    thread # "starter" has waited #.#s (shared, timed) at file:#:#

Semaphore "pool": # free, # wanted
    thread # "client" has waited #.#s (# permits) at file:#:#

CyclicBarrier "phase\n#"
    thread # "party" has waited #.#s (on a Condition) at file:#:#

StampedLock "point"
    held by thread # "reader" (exclusive), taken at file:#:#
    thread # "measurer" has waited #.#s (shared) at file:#:#"#;
        assert_eq!(without_numbers(&dump().to_string().replace(file!(), "file")), expected);
    });
}

#[test]
fn a_task_is_listed_from_its_first_wait_until_it_is_done_or_dropped() {
    alone(|| {
        let (mutex, permits) = (Arc::new(Mutex::new(())), Arc::new(Semaphore::new(0)));
        let (held, latch) = (mutex.lock(), CountDownLatch::new(1));
        let unpolled = Task::new(mutex.lock_async());
        assert_eq!(dump().to_string(), "Waiting: 0 threads and 0 tasks");
        let mut first = unpolled.waiting();
        let others = (
            Task::queued(mutex.lock_arc_async()),
            Task::queued(permits.acquire_arc_async(1)),
            Task::queued(permits.acquire_async(1)),
            Task::queued(latch.wait_async()),
        );
        let expected = [
            "task: exclusive lock_async()",
            "task: exclusive lock_arc_async()",
            "task: shared acquire_arc_async()",
            "task: shared acquire_async()",
            "task: shared wait_async()",
        ];
        assert_eq!(waiters(), expected);
        drop((others, held));
        assert_eq!(waiters(), expected[..1]);
        assert!(first.poll().is_some());
        assert!(waiters().is_empty());
    });
}

#[test]
fn a_task_on_a_condition_is_listed_at_each_stage() {
    alone(|| {
        let (mutex, condition) = (Mutex::new(true), Condition::new());
        let mut task = Task::queued(condition.wait_while_async(mutex.lock(), |waits| **waits));
        assert_eq!(
            (waiters(), holders()),
            (vec!["task: on a Condition wait_while_async()".into()], vec![])
        );
        let mut held = mutex.lock();
        *held = false;
        assert!(condition.signal(&held) && task.poll().is_none());
        assert_eq!(waiters(), ["task: back from a Condition wait_while_async()"]);
        drop(held);
        let _held = task.finish();
        let _next = Task::queued(mutex.lock_async());
        assert_eq!(holders(), ["task: exclusive wait_while_async()"]);
    });
}

/// Under AddressSanitizer, this fails if the dump touches the lock.
#[test]
fn a_leaked_future_is_still_listed_once_its_lock_is_gone() {
    alone(|| {
        let mutex = Box::new(Mutex::new(()));
        mutex.set_name("gone");
        std::mem::forget(mutex.lock());
        Task::queued(mutex.lock_async()).forget();
        drop(mutex);
        assert_eq!(dump().locks()[0].lock().to_string(), r#"Mutex "gone""#);
    });
}

#[test]
fn a_lock_without_a_name_shows_its_type_and_an_address_inside_it() {
    alone(|| {
        let lock = forever(ReentrantLock::new(()));
        let _held = lock.lock();
        block("a", || drop(lock.lock()));
        let (shown, start) = (*dump().locks()[0].lock(), std::ptr::from_ref(lock).addr());
        let address = shown.address().unwrap();
        assert!((start..start + size_of_val(lock)).contains(&address));
        assert_eq!(shown.to_string(), format!("ReentrantLock {address:#x}"));
    });
}

#[test]
fn a_request_on_a_bare_queue_shows_the_function_that_made_it() {
    fn enter(aqs: &Aqs) {
        aqs.request(|_| None::<()>).needing(Need::units(1)).wait();
    }
    alone(|| {
        let aqs = forever(Aqs::new(0));
        block("a", || enter(aqs));
        let shown = dump().locks()[0].lock().type_name();
        assert!(shown.ends_with("::enter"), "{shown}");
    });
}

#[test]
fn reads_that_tasks_take_and_drop_on_many_threads_leave_no_note() {
    alone(|| {
        let (lock, runtime) = (forever(RwLock::new(())), tokio::runtime::Runtime::new().unwrap());
        let (send, sent) = std::sync::mpsc::sync_channel(8);
        let dropper = spawn("dropper", || sent.into_iter().for_each(drop));
        let tasks = [(); 50].map(|()| {
            let send = send.clone();
            runtime.spawn(async move {
                for _ in 0..100 {
                    let _held = lock.read_async().await;
                    _ = send.try_send(lock.read_async().await);
                    tokio::task::yield_now().await;
                }
            })
        });
        tasks.into_iter().for_each(|task| runtime.block_on(task).unwrap());
        drop(send);
        dropper.join().unwrap();
        let _reader = hold_then("reader", || lock.read(), drop);
        let _writer = Task::queued(lock.write_async());
        assert_eq!(holders(), ["reader: shared read()"]);
    });
}

/// The thread that drops a sent guard may take the note of a reader that is just ending its own.
#[test]
fn reads_that_are_sent_away_beside_a_busy_reader_leave_no_note() {
    alone(|| {
        let (lock, is_done) = forever((RwLock::new(()), AtomicBool::new(false)));
        let send_away = |count| {
            let guards: Vec<_> = (0..count).map(|_| lock.read()).collect();
            elsewhere(|| drop(guards));
        };
        send_away(1);
        let busy = spawn("busy", || {
            while !is_done.load(Relaxed) {
                drop(lock.read());
            }
        });
        (0..50).for_each(|_| send_away(1000));
        is_done.store(true, Relaxed);
        busy.join().unwrap();
        let _reader = hold_then("reader", || lock.read(), drop);
        let _writer = Task::queued(lock.write_async());
        assert_eq!(holders(), ["reader: shared read()"]);
    });
}

#[test]
fn debug_names_the_lock_and_its_owners_thread() {
    alone(|| {
        let locks =
            forever((ReentrantLock::new(()), ReentrantReadWriteLock::new(()), RawMutex::new()));
        locks.0.set_name("log");
        assert!(
            format!("{:?}", locks.0).starts_with(r#"ReentrantLock { name: "log", owner: None"#)
        );
        let take = || (locks.0.lock(), locks.1.write(), lock_api::RawMutex::lock(&locks.2));
        let _owner = hold_then("alice", take, drop);
        let shown = without_numbers(&format!("{locks:?}").replace(file!(), "file"));
        assert_eq!(shown.matches(r#"held_by: thread # "alice", taken_at: file:#:#"#).count(), 3);
    });
}

#[test]
fn permits_show_their_holders_through_splits_merges_and_forgetting() {
    alone(|| {
        let pool = Arc::new(Semaphore::new(10));
        let mut six = pool.acquire(6);
        let _of_task = block_on(pool.acquire_arc_async(2)).unwrap();
        let _tried = pool.try_acquire_arc(1);
        let _waiters = [5, 4].map(|count| Task::queued(pool.acquire_async(count)));
        let counts = || {
            let dump = dump();
            let [lock] = dump.locks() else { panic!("{dump}") };
            let mut held = Vec::from_iter(lock.holders().iter().map(|it| it.permits.unwrap()));
            held.sort_unstable();
            (held, lock.free_permits().unwrap(), lock.wanted_permits())
        };
        assert_eq!(counts(), (vec![1, 2, 6], 1, 9));
        let (four, one) = (six.split(4).unwrap(), six.split(1).unwrap());
        assert_eq!(counts(), (vec![1, 1, 1, 2, 4], 1, 9));
        six.merge(four);
        elsewhere(|| drop(one));
        assert_eq!(counts(), (vec![1, 2, 5], 2, 9));
        six.forget();
        pool.reduce_permits(3);
        assert_eq!(counts(), (vec![1, 2], -1, 9));
        assert!(holders().contains(&"task: shared acquire_arc_async()".into()));
        assert!(holders().iter().any(|holder| holder.ends_with("shared try_acquire_arc()")));
    });
}

#[test]
fn tasks_are_told_apart_and_a_woken_one_says_so() {
    alone(|| {
        let mutex = Mutex::new(());
        let held = mutex.lock();
        let mut tasks = [(); 2].map(|()| Task::queued(mutex.lock_async()));
        let woken = || Vec::from_iter(dump().waiters().map(|waiter| waiter.woken.is_some()));
        let names = Vec::from_iter(dump().waiters().map(|waiter| waiter.task.unwrap()));
        assert!(names[0] != names[1] && woken() == [false, false]);
        drop(held);
        assert_eq!(woken(), [true, false]);
        assert!(dump().to_string().contains("; woken "));
        let _barger = mutex.lock();
        assert!(tasks[0].poll().is_none());
        assert_eq!(woken(), [false, false]);
    });
}
