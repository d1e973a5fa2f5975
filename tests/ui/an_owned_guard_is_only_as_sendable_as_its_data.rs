use std::cell::Cell;
use std::rc::Rc;
use std::sync::Arc;

use aqs_conditions::Condition;
use aqs_locks::{Mutex, MutexExt, RwLock, RwLockExt};

/// `Send`, with an error that does not list private fields.
trait Sendable {}

#[diagnostic::do_not_recommend]
impl<T: Send> Sendable for T {}

fn send(_: impl Sendable) {}

async fn not_send(mutex: Arc<Mutex<Rc<i32>>>, changed: Condition) {
    send(mutex.lock_arc_async());
    send(mutex.lock_arc_async().await);
    send(changed.wait_async(mutex.lock()));
}

async fn not_sync(mutex: Arc<Mutex<Cell<i32>>>, lock: Arc<RwLock<Cell<i32>>>) {
    send(mutex.lock_arc_async().await); // This one is allowed.
    send(&mutex.lock_arc_async().await);
    send(lock.read_arc_async());
    send(lock.read_arc_async().await);
    send(lock.write_arc_async().await);
    send(lock.upgradable_read());
}

fn main() {}
