//! A thread that does not get to run holds up no reader behind it. A signal handler stalls it.

use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::time::Duration;

use aqs_tests::adapters::{Type, subjects};
use aqs_tests::{Actor, wait_until, watchdog};

static IS_STALLED: AtomicBool = AtomicBool::new(false);

extern "C" fn stall(_: libc::c_int) {
    IS_STALLED.store(true, SeqCst);
    while IS_STALLED.load(SeqCst) {
        std::thread::sleep(Duration::from_micros(100));
    }
}

#[test]
fn a_reader_goes_on_behind_one_that_is_stalled() {
    // SAFETY: the handler only uses an atomic and sleeps, and no other test sends this signal.
    unsafe { libc::signal(libc::SIGUSR2, stall as *const () as libc::sighandler_t) };
    watchdog(|| {
        let actors = [Actor::spawn(), Actor::spawn()];
        // SAFETY: it asks nothing.
        let stalled = actors[0].run(|| unsafe { libc::pthread_self() } as usize);
        let names_needs =
            |of| of != Type::Custom && of != Type::ReadWrite && of != Type::RawReadWrite;
        for subject in subjects(|kind| kind.has_readers() && names_needs(kind.of)) {
            println!("{subject:?}");
            let writing = subject.write();
            let [first, second] = [0, 1].map(|ahead| {
                let reading = actors[ahead].start(|_| drop(subject.read()));
                wait_until(|| subject.queue_length() > ahead);
                reading
            });
            // SAFETY: an actor's thread lives as long as its handle.
            assert_eq!(unsafe { libc::pthread_kill(stalled as libc::pthread_t, libc::SIGUSR2) }, 0);
            wait_until(|| IS_STALLED.load(SeqCst));
            drop(writing);
            second.finish();
            IS_STALLED.store(false, SeqCst);
            first.finish();
        }
    });
}
