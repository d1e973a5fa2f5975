//! The reentrant locks' guards that own an `Arc`, and mapped read guards.

use std::cell::Cell;
use std::fmt::{Debug, Display};
use std::ops::Deref;
use std::sync::Arc;
use std::thread;

use aqs_conditions::Condition;
use aqs_locks::*;
use aqs_tests::adapters::striped;
use aqs_tests::{assert_misuse, elsewhere, panic_of, wait_until, watchdog};
use static_assertions::{assert_impl_all, assert_not_impl_any};

assert_impl_all!(ArcReadGuard<str>: Sync, Unpin, Debug, Display);
assert_impl_all!(MappedReadGuard<'static, str>: Sync, Unpin, Debug, Display);
assert_impl_all!(ArcWriteGuard<[u8]>: ExclusiveGuard, Unpin, Debug);
assert_impl_all!(ArcReentrantGuard<[u8]>: ExclusiveGuard, Unpin, Debug);
assert_not_impl_any!(ArcReadGuard<u8>: Send, Clone, ExclusiveGuard);
assert_not_impl_any!(MappedReadGuard<'static, u8>: Send, Clone, ExclusiveGuard);
assert_not_impl_any!(ArcReadGuard<Cell<u8>>: Sync);
assert_not_impl_any!(MappedReadGuard<'static, Cell<u8>>: Sync);
assert_not_impl_any!(ArcWriteGuard<u8>: Send, Sync, Clone, Deref);
assert_not_impl_any!(ArcReentrantGuard<u8>: Send, Sync, Clone, Deref);

type Pair = (u8, Option<String>);

fn each_lock(scenario: fn(Arc<ReentrantReadWriteLock<Pair>>)) {
    let new = || ReentrantReadWriteLock::new((1, Some("one".into())));
    for lock in [new(), striped(new())] {
        watchdog(move || scenario(Arc::new(lock)));
    }
}

#[test]
fn a_borrowing_guard_is_covariant_in_its_lifetime_and_implies_that_its_data_outlives_it() {
    type Guards<'a, T> = (ReadGuard<'a, T>, WriteGuard<'a, T>, ReentrantGuard<'a, T>);
    fn shorten<'short, 'long: 'short, T>(guards: Guards<'long, T>) -> Guards<'short, T> {
        guards
    }
    fn erase<'a, T: Debug>(guard: ReadGuard<'a, T>) -> Box<dyn Debug + 'a> {
        Box::new(guard)
    }
    let (read_write, reentrant) = (ReentrantReadWriteLock::new(1), ReentrantLock::new(2));
    let (writing, reading) = (read_write.write(), read_write.read());
    let (reading, ..) = shorten((reading, writing, reentrant.lock()));
    assert_eq!(format!("{:?}", erase(reading)), "1");
}

#[test]
fn an_owning_guard_keeps_its_lock_alive_and_needs_no_static_data() {
    let text = String::from("text");
    let (read_write, reentrant) =
        (Arc::new(ReentrantReadWriteLock::new(&text)), Arc::new(ReentrantLock::new(&text)));
    let weak = (Arc::downgrade(&read_write), Arc::downgrade(&reentrant));
    let guards = (read_write.write_arc(), read_write.read_arc(), reentrant.lock_arc());
    drop((read_write, reentrant));
    assert_eq!(format!("{guards:?}"), r#"("text", "text", "text")"#);
    drop(guards);
    assert_eq!((weak.0.strong_count(), weak.1.strong_count()), (0, 0));
}

#[test]
fn owning_guards_are_holds_like_any_other() {
    each_lock(|lock| {
        let admits = || {
            (
                elsewhere(|| lock.try_read_arc().is_some()),
                elsewhere(|| lock.try_write_arc().is_some()),
            )
        };
        let reads = (lock.read_arc(), lock.try_read_arc().unwrap());
        assert_eq!((lock.read_hold_count(), admits()), (2, (true, false)));
        assert_misuse("deadlock", "upgrade", || lock.write_arc());
        drop(reads);

        let writes = (lock.write_arc(), lock.try_write_arc().unwrap());
        assert_eq!((lock.write_hold_count(), admits()), (2, (false, false)));
        let borrow = writes.0.borrow_mut();
        assert!(lock.try_read_arc().is_none() && writes.1.try_borrow().is_err());
        assert_misuse("already borrowed", "drop that borrow", || lock.read_arc());
        drop(borrow);
        drop(writes);
        assert_eq!((Arc::strong_count(&lock), admits()), (1, (true, true)));
    });

    let lock = Arc::new(ReentrantLock::new(0));
    let guards = (lock.lock_arc(), lock.try_lock_arc().unwrap());
    assert_eq!((lock.hold_count(), elsewhere(|| lock.try_lock_arc().is_some())), (2, false));
    drop(guards);
    assert_eq!((Arc::strong_count(&lock), lock.is_locked()), (1, false));
}

#[test]
fn an_owning_guard_upgrades_and_downgrades() {
    each_lock(|lock| {
        let other = lock.read();
        let error = ReadGuard::upgrade(lock.read_arc()).unwrap_err();
        assert_eq!(error.cause(), SyncError::WouldDeadlock);
        drop(other);
        let writing: ArcWriteGuard<_> = ReadGuard::upgrade(error.into_guard()).unwrap();
        writing.borrow_mut().0 = 2;
        let reading: ArcReadGuard<_> = WriteGuard::downgrade(writing);
        assert_eq!((reading.0, lock.read_lock_count(), Arc::strong_count(&lock)), (2, 1, 2));
    });
}

#[test]
fn an_owning_exclusive_guard_waits_on_a_condition() {
    fn hand_over<G: ExclusiveGuard>(lock: impl Fn() -> G + Sync) {
        let condition = Condition::new();
        thread::scope(|scope| {
            scope.spawn(|| condition.wait(&mut lock()));
            wait_until(|| condition.signal(&lock()));
        });
    }
    each_lock(|lock| hand_over(|| lock.write_arc()));
    let lock = Arc::new(ReentrantLock::new(0));
    watchdog(move || hand_over(|| lock.lock_arc()));
}

#[test]
fn a_mapped_guard_is_a_read_hold_and_a_borrow() {
    each_lock(|lock| {
        let name = ReadGuard::map(lock.read(), |pair| &pair.1);
        let name = MappedReadGuard::map(name, |name| name.as_deref().unwrap());
        assert_eq!((format!("{name} {name:?}"), lock.read_hold_count()), ("one \"one\"".into(), 1));
        assert!(elsewhere(|| lock.try_write().is_none()));
        assert!(ReadGuard::upgrade(lock.read()).is_err());
        drop(name);

        let writing = lock.write();
        let number = ReadGuard::map(lock.read(), |pair| &pair.0);
        assert_misuse("ReadGuard", "drop that borrow", || writing.borrow_mut());
        drop(number);
        assert!(writing.try_borrow_mut().is_ok());
    });
}

#[test]
fn a_map_that_finds_nothing_returns_its_guard_and_one_that_panics_releases_it() {
    each_lock(|lock| {
        let whole = ReadGuard::try_map(lock.read(), |_| None::<&u8>).unwrap_err();
        let name = ReadGuard::try_map(whole, |pair| pair.1.as_deref()).unwrap();
        let name = MappedReadGuard::try_map(name, |name| name.get(9..)).unwrap_err();
        let end = MappedReadGuard::try_map(name, |name| name.get(1..)).unwrap();
        assert_eq!((&*end, lock.read_lock_count()), ("ne", 1));

        panic_of(|| MappedReadGuard::map(end, |end| &end[9..]));
        panic_of(|| ReadGuard::try_map::<u8>(lock.read(), |_| panic!("in the closure")));
        assert_eq!(lock.read_lock_count(), 0);
    });
}

#[test]
fn the_queue_is_listed_by_mode() {
    each_lock(|lock| {
        let writing = lock.write();
        thread::scope(|scope| {
            scope.spawn(|| drop(lock.read()));
            wait_until(|| lock.queue_length() == 1);
            scope.spawn(|| drop(lock.write()));
            wait_until(|| lock.queue_length() == 2);
            let all = lock.queued_threads();
            assert_eq!(
                (lock.queued_readers(), lock.queued_writers()),
                (vec![all[0]], vec![all[1]])
            );
            drop(writing);
        });
    });
}
