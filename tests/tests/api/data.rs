//! What all locks with data offer: statics, conversions, unsized data and serde.

use std::fmt::Display;
use std::sync::Arc;

use aqs_conditions::Condition;
use aqs_core::SyncError::TimedOut;
use aqs_locks::{
    Mutex, MutexExt, ReentrantLock, ReentrantReadWriteLock, RwLock, RwLockExt, StampedCell,
};
use aqs_tests::{Actor, elsewhere, wait_until, watchdog};

use crate::subjects::{data_read_write_locks, each, forever, reentrant_locks};

/// `$write` is the exclusive guard's method, and `$lend` gets from it to `DerefMut`.
macro_rules! data_lock_tests {
    ($module:ident: $type:ident, $write:ident() $(.$lend:ident())?) => {
        mod $module {
            use super::*;

            #[test]
            fn it_can_be_a_static() {
                static LOCK: $type<Vec<i32>> = $type::new(Vec::new());
                watchdog(|| elsewhere(|| LOCK.$write()$(.$lend())?.push(1)));
                assert_eq!(*LOCK.$write()$(.$lend())?, [1]);
            }

            #[test]
            fn its_owner_reaches_the_data_without_locking() {
                let mut lock = $type::from(1);
                std::mem::forget(lock.$write());
                elsewhere(|| *lock.get_mut() += 1);
                assert_eq!((lock.into_inner(), $type::<i32>::default().into_inner()), (2, 0));
            }

            #[test]
            fn its_data_is_dropped_with_it() {
                let data = Arc::new(());
                let lock = $type::new(Arc::clone(&data));
                assert_eq!(Arc::strong_count(&*lock.$write()$(.$lend())?), 2);
                drop(lock);
                assert_eq!(Arc::strong_count(&data), 1);
            }

            #[test]
            fn its_data_may_be_unsized() {
                let mut slice: Box<$type<[i32]>> = Box::new($type::new([1, 2, 3]));
                slice.$write()$(.$lend())?.reverse();
                let waited = Condition::new().wait_for(&mut slice.$write(), Default::default());
                assert_eq!((waited, &*slice.get_mut()), (Err(TimedOut), &[3, 2, 1][..]));
                assert_eq!(serde_json::to_string(&slice).unwrap(), "[3,2,1]");

                let object: &$type<dyn Display> = &$type::new(7);
                assert_eq!(object.$write()$(.$lend())?.to_string(), "7");
            }

            #[test]
            fn it_serializes_as_its_data_and_deserializes_unlocked() {
                assert_eq!(serde_json::to_string(&$type::new(("a", 1))).unwrap(), r#"["a",1]"#);
                let lock: $type<i32> = serde_json::from_str("7").unwrap();
                assert_eq!(watchdog(move || *lock.$write()$(.$lend())?), 7);
                assert!(serde_json::from_str::<$type<i32>>("[]").is_err());
            }

            #[test]
            fn serializing_waits_for_another_threads_write() {
                watchdog(|| {
                    let (lock, actor) = (forever($type::new(0)), Actor::spawn());
                    #[allow(unused_mut, reason = "only the plain guards need it")]
                    let mut guard = lock.$write();
                    let json = actor.start(move |_| serde_json::to_string(lock).unwrap());
                    wait_until(|| lock.queue_length() == 1);
                    *guard$(.$lend())? = 7;
                    drop(guard);
                    assert_eq!(json.finish(), "7");
                });
            }
        }
    };
}

data_lock_tests!(reentrant_lock: ReentrantLock, lock().borrow_mut());
data_lock_tests!(reentrant_read_write_lock: ReentrantReadWriteLock, write().borrow_mut());
data_lock_tests!(mutex: Mutex, lock());
data_lock_tests!(rw_lock: RwLock, write());

#[test]
fn a_reentrant_locks_holder_can_serialize_it_unless_the_data_is_lent_mutably() {
    macro_rules! check {
        ($locks:ident, $write:ident) => {
            each($locks(), |lock| {
                let guard = lock.$write();
                assert_eq!(serde_json::to_string(*lock).unwrap(), "0");
                let _borrow = guard.borrow_mut();
                let error = serde_json::to_string(*lock).unwrap_err();
                assert!(error.to_string().contains("already borrowed"), "{error}");
            });
        };
    }
    check!(reentrant_locks, lock);
    check!(data_read_write_locks, write);
}

#[test]
fn a_lock_that_is_given_no_policy_is_not_fair() {
    macro_rules! check {
        ($type:ident) => {
            let json = serde_json::to_string(&$type::fair(1)).unwrap();
            let locks = [serde_json::from_str(&json).unwrap(), $type::from(1), $type::default()];
            assert!(!locks.iter().any($type::is_fair));
        };
    }
    check!(ReentrantLock);
    check!(ReentrantReadWriteLock);
    assert!(!aqs_locks::raw::RawReentrantLock::default().is_fair());
    assert!(!aqs_locks::raw::RawReentrantReadWriteLock::default().is_fair());
}

#[test]
fn a_read_guard_of_unsized_data_upgrades_and_downgrades() {
    let lock: &ReentrantReadWriteLock<[i32]> = &ReentrantReadWriteLock::new([1, 2]);
    let writing = aqs_locks::ReadGuard::try_upgrade(lock.read()).unwrap();
    writing.borrow_mut().reverse();
    assert_eq!(*aqs_locks::WriteGuard::downgrade(writing), [2, 1]);
}

#[test]
fn a_stamped_cell_converts_and_serializes_as_a_data_lock_does() {
    let mut cell = StampedCell::from([1, 2]);
    cell.get_mut().reverse();
    assert_eq!(serde_json::to_string(&cell).unwrap(), "[2,1]");
    assert_eq!(serde_json::from_str::<StampedCell<i32>>("7").unwrap().load(), 7);
    assert_eq!(StampedCell::<i32>::default().into_inner(), 0);
}
