use aqs_locks::{ArcReadGuard, MappedReadGuard, ReadGuard, ReentrantReadWriteLock};

fn out_of_the_closure(guard: ReadGuard<'_, i32>) -> i32 {
    let mut escaped = &0;
    drop(ReadGuard::map(guard, |data| {
        escaped = data;
        data
    }));
    *escaped
}

fn past_the_lock() -> MappedReadGuard<'static, i32> {
    let lock = ReentrantReadWriteLock::new(0);
    ReadGuard::map(lock.read(), |data| data)
}

// It could upgrade, and put a short-lived `&str` into a lock of `&'static str`.
fn shorter<'s>(guard: ArcReadGuard<&'static str>) -> ArcReadGuard<&'s str> {
    guard
}

fn main() {}
