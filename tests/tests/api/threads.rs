//! `ThreadId` and `Interrupter`.

use std::cell::Cell;
use std::collections::HashSet;
use std::sync::mpsc;
use std::thread;

use aqs_core::{Interrupter, ThreadId};
use aqs_tests::elsewhere;

use crate::subjects::{Form, acquires, each};

#[test]
fn a_thread_keeps_its_id_and_no_later_thread_gets_it() {
    let twice = || [ThreadId::current(), ThreadId::current()];
    let ids: HashSet<_> = (0..100).flat_map(|_| elsewhere(twice)).collect();
    assert_eq!(ids.len(), 100);
}

#[test]
fn an_id_fits_in_a_state_in_which_zero_means_nobody() {
    let id = ThreadId::current();
    assert_eq!((ThreadId::from_u64(id.as_u64()), ThreadId::from_u64(0)), (Some(id), None));
}

#[test]
fn an_interrupt_is_one_flag_that_all_handles_see_and_only_its_thread_clears() {
    elsewhere(|| {
        let handles = [Interrupter::current(), Interrupter::current().clone()];
        let pending = || handles.each_ref().map(Interrupter::is_interrupted);
        assert_eq!(pending(), [false; 2]);
        elsewhere(|| {
            handles.iter().for_each(Interrupter::interrupt);
            assert!(!Interrupter::clear());
        });
        assert_eq!((pending(), pending()), ([true; 2], [true; 2]));
        assert_eq!((Interrupter::clear(), Interrupter::clear()), (true, false));
        assert_eq!(pending(), [false; 2]);
    });
}

#[test]
fn interrupting_a_thread_that_has_ended_reaches_no_other() {
    let ended = elsewhere(Interrupter::current);
    elsewhere(|| {
        let successor = Interrupter::current();
        ended.interrupt();
        assert!(!successor.is_interrupted());
    });
}

#[test]
fn every_acquire_works_inside_a_thread_local_destructor() {
    struct AtExit(Option<Box<dyn FnOnce()>>);

    impl Drop for AtExit {
        fn drop(&mut self) {
            self.0.take().into_iter().for_each(|run| run());
        }
    }

    thread_local!(static AT_EXIT: Cell<AtExit> = const { Cell::new(AtExit(None)) });

    each(acquires(), |call| {
        drop(call.block());
        let (report, result) = mpsc::channel();
        thread::spawn(move || {
            // Set first, so that where destructors run in reverse, the lock's own have run already.
            let acquire = move || report.send(call.make(Form::LONG).err()).unwrap();
            AT_EXIT.set(AtExit(Some(Box::new(acquire))));
            drop((Interrupter::current(), call.make(Form::Plain)));
        });
        assert_eq!(result.recv(), Ok(None));
    });
}
