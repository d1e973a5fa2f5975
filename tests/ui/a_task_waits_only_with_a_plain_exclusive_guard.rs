use aqs_conditions::Condition;
use aqs_locks::{Mutex, MutexGuard, ReentrantLock, RwLock};

/// `AsyncGuard`, with an error that does not list its implementors.
trait Waitable {}

#[diagnostic::do_not_recommend]
impl<G: aqs_conditions::AsyncGuard> Waitable for G {}

fn wait_with(_: impl Waitable) {}

fn guards(mutex: Mutex<i32>, lock: RwLock<i32>, reentrant: ReentrantLock<i32>) {
    wait_with(reentrant.lock());
    wait_with(lock.read());
    wait_with(lock.upgradable_read());
    wait_with(MutexGuard::map(mutex.lock(), |number| number));
}

async fn a_borrow_across_the_wait(mutex: Mutex<i32>, changed: Condition) -> i32 {
    let guard = mutex.lock();
    let number = &*guard;
    let _guard = changed.wait_async(guard).await;
    *number
}

fn main() {}
