//! Two transfers lock two accounts in opposite orders. Nothing here asks for the report on stderr:
//! the feature `diagnostics` is enough.

use std::sync::Barrier;
use std::thread;
use std::time::Duration;

use aqs_locks::{ReentrantLock, diagnostics};

static CHECKING: ReentrantLock<i64> = ReentrantLock::new(100);
static SAVINGS: ReentrantLock<i64> = ReentrantLock::new(100);

/// Makes sure of the bad luck that a real program has only now and then.
static HALFWAY: Barrier = Barrier::new(2);

fn transfer(from: &ReentrantLock<i64>, to: &ReentrantLock<i64>, amount: i64) {
    let from = from.lock();
    HALFWAY.wait();
    let to = to.lock();
    *from.borrow_mut() -= amount;
    *to.borrow_mut() += amount;
}

fn main() -> std::io::Result<()> {
    CHECKING.set_name("checking");
    SAVINGS.set_name("savings");
    thread::Builder::new().name("alice".into()).spawn(|| transfer(&CHECKING, &SAVINGS, 10))?;
    thread::Builder::new().name("bob".into()).spawn(|| transfer(&SAVINGS, &CHECKING, 20))?;
    thread::Builder::new().name("auditor".into()).spawn(|| {
        while !SAVINGS.is_locked() {
            thread::yield_now();
        }
        println!("savings: {}", SAVINGS.lock().borrow());
    })?;

    // The report has come by the time that all three have waited for a second.
    let is_long = |waiter: &&diagnostics::Waiter| waiter.waited >= Duration::from_secs(1);
    while diagnostics::dump().waiters().filter(is_long).count() < 3 {
        thread::sleep(Duration::from_millis(100));
    }
    println!("\n{}", diagnostics::dump());

    let deadlocks = diagnostics::deadlocks();
    assert!(deadlocks.len() == 1 && deadlocks[0].is_certain() && deadlocks[0].threads().len() == 2);
    Ok(())
}
