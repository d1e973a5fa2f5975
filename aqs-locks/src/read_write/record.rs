//! The calling thread's read holds that are in no owner field, by the identity of their lock.
//!
//! No other thread sees this record, and no lock's count depends on it. Some targets destroy it before
//! the thread's last guard. Later calls then merely fail to see those holds as the thread's own.

use std::cell::RefCell;

use crate::common::hold_table::Table;
use crate::common::identity::Identity;
use crate::common::sys;

sys::thread_local! {
    static RECORD: RefCell<Table> = const { RefCell::new(Table::new()) };
}

/// A lock without an identity is in no record.
fn with_record<R: Default>(lock: u64, f: impl FnOnce(&mut Table) -> R) -> R {
    if lock == Identity::UNASSIGNED {
        return R::default();
    }
    RECORD.try_with(|record| f(&mut record.borrow_mut())).unwrap_or_default()
}

pub(super) fn holds(lock: &Identity) -> u32 {
    let lock = lock.peek();
    with_record(lock, |record| record.holds(lock))
}

/// `holds` is not 0.
pub(super) fn add(lock: &Identity, holds: u32) {
    let lock = lock.get();
    with_record(lock, |record| record.add(lock, holds));
}

/// Takes away up to `most` holds, and returns whether there were any.
pub(super) fn remove(lock: &Identity, most: u32) -> bool {
    let lock = lock.peek();
    with_record(lock, |record| record.remove(lock, most) > 0)
}
