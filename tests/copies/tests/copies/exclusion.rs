//! No copy takes another's thread, or another's lock, for its own.

use std::time::Duration;

use aqs_locks::SyncError;
use aqs_tests::{PATIENCE, elsewhere, wait_until, watchdog};

use crate::stage::{CONFLICTS, LibraryFile, Side, library, shared, with_twins};

#[test]
fn a_hold_keeps_out_the_thread_that_has_the_same_id_in_the_other_copy() {
    with_twins(|&Side { ref thread, copy }, other| {
        for (held, wanted) in CONFLICTS {
            let shared = shared();
            thread.start(move |holds| holds.extend(copy.hold(shared, held, PATIENCE))).finish();
            let gets_in =
                || other.run(move |copy| copy.hold(shared, wanted, Duration::ZERO).is_some());
            assert!(!gets_in(), "{wanted:?} got in beside {held:?}");
            thread.release();
            assert!(gets_in(), "{wanted:?} is refused after {held:?}");
        }
    });
}

/// Issue 168 of parking_lot.
#[test]
fn a_stranger_can_neither_reenter_nor_wait_nor_unlock() {
    with_twins(|holder, other| {
        let shared = shared();
        assert_eq!(holder.run(move |copy| copy.try_lock_raw(shared)), [true; 2]);
        assert_eq!(other.run(move |copy| copy.try_lock_raw(shared)), [false; 2]);
        assert_eq!(other.run(move |copy| copy.use_raw(shared)), [false; 4]);

        let id = Some(holder.run(|copy| copy.thread_id()));
        assert_eq!(holder.copy.raw_owners(shared), [id; 2]);
        assert!(other.copy.raw_owners(shared).iter().all(|owner| owner.is_some() && *owner != id));
        assert_eq!(holder.run(move |copy| copy.use_raw(shared)), [true; 4]);
    });
}

#[test]
fn a_library_that_is_loaded_again_does_not_inherit_its_old_holds() {
    watchdog(|| {
        let (file, shared) = (LibraryFile::new(), shared());
        let load_and_lock = || {
            // SAFETY: only plain values come out of the copy, and its thread ends first.
            let (_library, copy) = unsafe { file.load() };
            elsewhere(|| (copy.thread_id(), copy.try_lock_raw(shared)))
        };
        let (first, again) = (load_and_lock(), load_and_lock());
        assert_eq!((first.1, again.1), ([true; 2], [false; 2]));
        // Not every system really unloads a library.
        if cfg!(all(target_os = "linux", target_env = "gnu")) {
            assert_eq!(first.0, again.0);
        }
    });
}

#[test]
fn a_stamp_does_not_fit_a_lock_that_another_copy_has_named() {
    watchdog(|| {
        let locks = [shared(), shared()];
        let stamps = locks.map(|shared| library().stamp(shared));
        assert!(!locks[0].stamped.validate(stamps[1]));
        assert_eq!(locks[0].stamped.unlock(stamps[1]), Err(SyncError::NotHeld));
        assert_eq!(locks[0].stamped.unlock(stamps[0]), Ok(()));
    });
}

#[test]
fn a_load_waits_for_the_other_copys_update_of_a_cell() {
    with_twins(|&Side { ref thread, copy }, &Side { thread: ref reader, copy: other }| {
        let shared = shared();
        let update = thread.start(move |_| copy.update_cell_slowly(shared));
        wait_until(|| shared.latch.queue_length() == 1);
        let load = reader.start(move |_| other.load_cell(shared));
        wait_until(|| load.is_finished() || format!("{:?}", shared.cell).contains("length: 1"));
        shared.latch.count_down();
        update.finish();
        assert_eq!(load.finish(), Some(1));
    });
}

#[test]
fn a_barriers_action_keeps_the_other_copy_out() {
    with_twins(|&Side { ref thread, copy }, other| {
        let shared = shared();
        let (third, others_copy) = (aqs_tests::Actor::spawn(), other.copy);
        let first = third.start(move |_| others_copy.arrive(shared));
        wait_until(|| shared.barrier.number_waiting() == 1);
        let last = thread.start(move |_| copy.arrive(shared));
        wait_until(|| shared.latch.queue_length() == 1);
        assert!(!other.run(move |copy| copy.can_inspect_barrier(shared)));
        shared.latch.count_down();
        assert_eq!((first.finish(), last.finish()), (Some(1), Some(0)));
        assert!(other.run(move |copy| copy.can_inspect_barrier(shared)));
    });
}

#[test]
fn a_handle_of_an_ended_thread_does_not_interrupt_the_other_copys_thread() {
    watchdog(|| {
        let (one, other) = (library(), library());
        let (id, handle) = elsewhere(|| (one.thread_id(), one.interrupter()));
        assert_eq!(elsewhere(|| (other.thread_id(), other.is_hit_by(handle))), (id, false));
    });
}
