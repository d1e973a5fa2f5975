//! serde's stored format 1: a lock is its data alone. Users have such text on disk, so it must
//! always load, and be written the same way.

use aqs_locks::{Mutex, ReentrantLock, ReentrantReadWriteLock, RwLock, StampedCell};
use aqs_tests::watchdog;

type Locks = (
    ReentrantLock<String>,
    ReentrantReadWriteLock<Vec<i32>>,
    Mutex<Option<bool>>,
    RwLock<(i8, char)>,
    StampedCell<[u16; 2]>,
);

const FORMAT_1: &str = r#"["name",[1,2,3],null,[-4,"x"],[5,6]]"#;

#[test]
fn format_1_loads_as_unlocked_locks() {
    let (reentrant, read_write, mutex, rw_lock, cell): Locks =
        serde_json::from_str(FORMAT_1).unwrap();
    assert!(!reentrant.is_locked() && !read_write.is_write_locked());
    assert!(!mutex.is_locked() && !rw_lock.is_locked());
    assert_eq!((&*reentrant.into_inner(), read_write.into_inner()), ("name", vec![1, 2, 3]));
    assert_eq!((mutex.into_inner(), rw_lock.into_inner()), (None, (-4, 'x')));
    assert_eq!(cell.into_inner(), [5, 6]);
}

#[test]
fn format_1_is_written_whatever_the_policy_and_the_holds() {
    watchdog(|| {
        let locks: Locks = (
            ReentrantLock::fair("name".to_owned()),
            ReentrantReadWriteLock::writer_preferring(vec![1, 2, 3]),
            Mutex::new(None),
            RwLock::new((-4, 'x')),
            StampedCell::new([5, 6]),
        );
        let _holds = (locks.0.lock(), locks.1.read(), locks.3.read());
        assert_eq!(serde_json::to_string(&locks).unwrap(), FORMAT_1);
    });
}
