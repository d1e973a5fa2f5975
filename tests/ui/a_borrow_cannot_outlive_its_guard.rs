use aqs_conditions::Condition;
use aqs_locks::{ReadGuard, ReentrantGuard, WriteGuard};

fn past_the_release(guard: ReentrantGuard<'_, i32>) -> i32 {
    let data = guard.borrow();
    drop(guard);
    *data
}

fn past_a_downgrade(guard: WriteGuard<'_, i32>) {
    let mut data = guard.borrow_mut();
    let _reading = WriteGuard::downgrade(guard);
    *data = 1;
}

fn past_an_upgrade(guard: ReadGuard<'_, i32>) -> i32 {
    let data = &*guard;
    let _writing = ReadGuard::upgrade(guard);
    *data
}

fn across_a_wait(mut guard: ReentrantGuard<'_, i32>) -> i32 {
    let data = guard.borrow();
    Condition::new().wait(&mut guard);
    *data
}

fn main() {}
