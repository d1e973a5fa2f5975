//! A shop's service with the five hangs that async code is prone to, and a sixth bug that has not
//! hung yet. The diagnostics explain each. The handler in `main` only paces this demonstration:
//! without it, the same reports go to stderr.

#![expect(clippy::await_holding_lock, reason = "these locks are for tasks too")]

use std::sync::mpsc;
use std::time::Duration;

use aqs_locks::diagnostics::{self, StallKind};
use aqs_locks::{Mutex, MutexExt, RwLock, RwLockExt, Semaphore};
use tokio::runtime::Builder;

static STOCK: Mutex<u32> = Mutex::new(10);
static ORDERS: Mutex<u32> = Mutex::new(0);
static PRICES: RwLock<Option<u32>> = RwLock::new(None);
static DATABASE: Semaphore = Semaphore::new(1);
static MAILER: Semaphore = Semaphore::new(1);
static SESSIONS: Mutex<u32> = Mutex::new(0);
static METRICS: Mutex<u32> = Mutex::new(0);
static CONFIG: Mutex<u32> = Mutex::new(0);
static LOG: Mutex<u32> = Mutex::new(0);

/// Stands for a call to another service.
async fn call_out() {
    tokio::time::sleep(Duration::from_millis(20)).await;
}

/// It and `refund` take two locks in opposite orders.
async fn buy() {
    let mut stock = STOCK.lock_async().await;
    call_out().await;
    *ORDERS.lock_async().await += 1;
    *stock -= 1;
}

async fn refund() {
    let mut orders = ORDERS.lock_async().await;
    call_out().await;
    *STOCK.lock_async().await += 1;
    *orders -= 1;
}

/// It still reads when it asks to write.
async fn quote() {
    let cached = PRICES.read_async().await;
    if cached.is_none() {
        *PRICES.write_async().await = Some(5);
    }
}

/// It keeps a connection of one pool while it waits for one of another.
async fn relay(from: &Semaphore, to: &Semaphore) {
    let _source = from.acquire_async(1).await;
    call_out().await;
    let _target = to.acquire_async(1).await;
}

async fn log_in() {
    let mut sessions = SESSIONS.lock_async().await;
    call_out().await;
    *sessions += 1;
}

/// It blocks its thread, on which `log_in` has to go on.
async fn count_sessions() -> u32 {
    *SESSIONS.lock()
}

async fn count_request() {
    *METRICS.lock_async().await += 1;
}

/// The `select!` leaves `counting` first in the lock's queue, and nothing polls it there.
async fn flush_metrics() {
    let flushing = METRICS.lock_async().await;
    let mut counting = std::pin::pin!(count_request());
    tokio::select! {
        () = &mut counting => {}
        () = call_out() => {}
    }
    let waiting = tokio::spawn(count_request());
    call_out().await;
    drop(flushing);
    _ = waiting.await;
}

/// These never hang here, since one has ended before the other begins.
async fn reload_and_then_rotate() {
    let config = CONFIG.lock_async().await;
    *LOG.lock_async().await += *config;
    drop(config);
    let log = LOG.lock_async().await;
    *CONFIG.lock_async().await += *log;
}

fn main() -> std::io::Result<()> {
    let mutexes = [(&STOCK, "stock"), (&ORDERS, "orders"), (&SESSIONS, "sessions")];
    let more = [(&METRICS, "metrics"), (&CONFIG, "config"), (&LOG, "log")];
    mutexes.iter().chain(&more).for_each(|(mutex, name)| mutex.set_name(name));
    PRICES.set_name("prices");
    DATABASE.set_name("database");
    MAILER.set_name("mailer");

    let (tell, stalls) = mpsc::channel();
    diagnostics::set_stall_handler(move |stall| _ = tell.send(stall.clone()));
    diagnostics::report_stalls_after(Duration::from_secs(1));
    diagnostics::check_lock_order();

    // Each scene has an executor of one thread, which its hang keeps for good.
    let show = |expected, scene: fn()| {
        let runtime = Builder::new_current_thread().enable_time().build()?;
        std::thread::Builder::new().name("worker".into()).spawn(move || {
            runtime.block_on(async {
                scene();
                std::future::pending::<()>().await;
            });
        })?;
        let stall = stalls.recv_timeout(Duration::from_secs(60)).expect("no stall was reported");
        println!("{stall}\n");
        assert_eq!(stall.kind(), expected);
        std::io::Result::Ok(())
    };
    show(StallKind::Cycle, || _ = (tokio::spawn(buy()), tokio::spawn(refund())))?;
    show(StallKind::Cycle, || _ = tokio::spawn(quote()))?;
    show(StallKind::Permits, || {
        tokio::spawn(relay(&DATABASE, &MAILER));
        tokio::spawn(relay(&MAILER, &DATABASE));
    })?;
    show(StallKind::BlockedExecutor, || {
        _ = (tokio::spawn(log_in()), tokio::spawn(count_sessions()))
    })?;
    show(StallKind::NotPolled, || _ = tokio::spawn(flush_metrics()))?;

    let runtime = Builder::new_current_thread().build()?;
    runtime.block_on(runtime.spawn(reload_and_then_rotate()))?;
    assert_eq!(diagnostics::inversions().len(), 1);
    assert!(diagnostics::deadlocks().is_empty());
    Ok(())
}
