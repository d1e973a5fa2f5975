//! Each kind of hang is reported every time, among threads and tasks that never stop locking.

use std::future::pending;
use std::sync::mpsc;
use std::time::Duration;

use aqs_core::diagnostics;
use aqs_locks::{Mutex, MutexExt, ReentrantLock, RwLock, RwLockExt, Semaphore};
use aqs_tests::{PATIENCE, Task, forever};
use futures_executor::block_on;
use tokio::runtime::{Builder, Runtime};
use tokio::task::yield_now;

use crate::named;
use crate::stage::{alone, hold_then, spawn};

const ROUNDS: usize = 5;

/// Everyone takes these in this order. Some planted hangs keep a read of the first for good.
struct Busy {
    table: RwLock<()>,
    pool: Semaphore,
    mutex: Mutex<()>,
}

fn churn(busy: &'static Busy, runtime: &Runtime) {
    for _ in 0..4 {
        spawn("churn", || {
            loop {
                let _held = (busy.table.read(), busy.pool.acquire(1), busy.mutex.lock());
                std::thread::sleep(Duration::from_micros(200));
            }
        });
    }
    let request = || async {
        let _held = (busy.table.read_async().await, busy.pool.acquire_async(1).await);
        let _last = busy.mutex.lock_async().await;
        yield_now().await;
    };
    for _ in 0..16 {
        runtime.spawn(async move {
            loop {
                tokio::spawn(request()).await.unwrap();
            }
        });
    }
}

/// Plants one hang of each kind. Each goes through a lock that is named for it.
fn plant(busy: &'static Busy, runtime: &Runtime) {
    let (a, b) = (named!("tasks", Mutex::new(())), named!("tasks", Mutex::new(())));
    let (c, d) = (named!("pools", Semaphore::new(1)), named!("pools", Semaphore::new(1)));
    let all = forever(tokio::sync::Barrier::new(4));
    for (own, other) in [(a, b), (b, a)] {
        runtime.spawn(async {
            let _held = (busy.table.read_async().await, own.lock_async().await);
            drop((all.wait().await, other.lock_async().await));
        });
    }
    for (own, other) in [(c, d), (d, c)] {
        runtime.spawn(async {
            let _held = (own.acquire_async(1).await, all.wait().await);
            drop(other.acquire_async(1).await);
        });
    }
    let twice = named!("twice", RwLock::new(()));
    runtime.spawn(async { drop((twice.read_async().await, twice.write_async().await)) });

    let blocked = named!("blocked", Mutex::new(()));
    spawn("executor", || drop((block_on(blocked.lock_async()), blocked.lock())));

    let unpolled = named!("unpolled", Mutex::new(()));
    runtime.spawn(async {
        let held = unpolled.lock_async().await;
        let _put_aside = [(); 2].map(|()| Task::queued(unpolled.lock_async()));
        drop(held);
        pending::<()>().await;
    });

    let [e, f] = [(); 2].map(|()| named!("threads", ReentrantLock::new(())));
    let threads = [(e, f), (f, e)].map(|(own, other)| {
        hold_then("thread", || (busy.table.read(), own.lock()), |_held| other.lock())
    });
    threads.into_iter().for_each(|go_on| go_on());
}

#[test]
fn each_kind_of_hang_is_reported_every_time_and_nothing_else_is() {
    alone(|| {
        let (tell, told) = mpsc::channel();
        let (tell_stall, tell_inversion) = (tell.clone(), tell.clone());
        let line =
            |kind: &str, lock: &diagnostics::Lock| format!("{kind} {}", lock.name().unwrap_or("?"));
        diagnostics::set_deadlock_handler(move |it| {
            tell.send(line("Deadlock", &it.threads()[0].waiter().lock)).unwrap();
        });
        diagnostics::set_stall_handler(move |it| {
            tell_stall.send(line(&format!("{:?}", it.kind()), it.locks()[0].lock())).unwrap();
        });
        diagnostics::set_inversion_handler(move |it| {
            tell_inversion.send(line("Inversion", &it.nestings()[0].held)).unwrap();
        });
        diagnostics::check_lock_order();

        let runtime = forever(Builder::new_multi_thread().worker_threads(2).build().unwrap());
        let busy = forever(Busy {
            table: RwLock::new(()),
            pool: Semaphore::new(5),
            mutex: Mutex::new(()),
        });
        churn(busy, runtime);
        (0..ROUNDS).for_each(|_| plant(busy, runtime));

        let kinds = [
            "BlockedExecutor blocked",
            "Cycle tasks",
            "Cycle twice",
            "Deadlock threads",
            "Inversion threads",
            "NotPolled unpolled",
            "Permits pools",
        ];
        let expected = Vec::from_iter(kinds.into_iter().flat_map(|kind| [kind; ROUNDS]));
        let mut reports =
            Vec::from_iter(expected.iter().map(|_| told.recv_timeout(PATIENCE).unwrap()));
        reports.extend(told.recv_timeout(Duration::from_secs(1)));
        reports.sort();
        assert_eq!(reports, expected);
    });
}
