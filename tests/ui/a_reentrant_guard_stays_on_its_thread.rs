use aqs_locks::{ReadGuard, ReentrantGuard, WriteGuard};

/// `Send`, with an error that does not list the guards' private fields.
trait Sendable {}

#[diagnostic::do_not_recommend]
impl<T: Send> Sendable for T {}

fn send(_: impl Sendable) {}

fn reentrant(guard: ReentrantGuard<'_, i32>) {
    send(&guard);
    send(guard.borrow());
    send(&guard.borrow_mut());
    send(guard);
}

fn write(guard: WriteGuard<'_, i32>) {
    send(&guard);
    send(guard.borrow_mut());
    send(&guard.borrow());
    send(guard);
}

fn read(guard: ReadGuard<'_, i32>) {
    send(&guard); // This one is allowed.
    send(guard);
}

fn main() {}
