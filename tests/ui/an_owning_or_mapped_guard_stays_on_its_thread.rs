use std::cell::Cell;

use aqs_locks::{ArcReadGuard, ArcReentrantGuard, ArcWriteGuard, MappedReadGuard};

/// `Send`, with an error that does not list the guards' private fields.
trait CanBeSent {}

#[diagnostic::do_not_recommend]
impl<T: Send> CanBeSent for T {}

fn send(_: impl CanBeSent) {}

fn exclusive(reentrant: ArcReentrantGuard<i32>, write: ArcWriteGuard<i32>) {
    send(&reentrant);
    send(reentrant);
    send(&write);
    send(write);
}

fn shared(read: ArcReadGuard<i32>, mapped: MappedReadGuard<'_, i32>) {
    send((&read, &mapped)); // This one is allowed.
    send(read);
    send(mapped);
}

fn unshareable(read: ArcReadGuard<Cell<i32>>, mapped: MappedReadGuard<'_, Cell<i32>>) {
    send(&read);
    send(&mapped);
}

fn main() {}
