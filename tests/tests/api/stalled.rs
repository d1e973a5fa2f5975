//! A thread that does not get to run holds up nobody with room behind it. A signal handler stalls it.

use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::sync::{Mutex, PoisonError};
use std::time::Duration;

use aqs_conditions::Condition;
use aqs_tests::adapters::{Form, Kind, Mode, Policy, Subject, Type, subjects};
use aqs_tests::{Actor, Pending, elsewhere, forever, wait_until, watchdog};

static IS_STALLED: AtomicBool = AtomicBool::new(false);

extern "C" fn stall(_: libc::c_int) {
    IS_STALLED.store(true, SeqCst);
    while IS_STALLED.load(SeqCst) {
        std::thread::sleep(Duration::from_micros(100));
    }
}

/// Both waits, and what lets them end.
type Scene = ([Pending<()>; 2], Box<dyn FnOnce()>);

/// Has `set_up` make two actors wait, and sees the second finish while the first is stalled. The
/// custom lock is left out, since it asks for nothing but its turn.
fn assert_passes(wanted: fn(&Kind) -> bool, set_up: fn(&'static Subject, &[Actor; 2]) -> Scene) {
    static ONE_AT_A_TIME: Mutex<()> = Mutex::new(());
    let _turn = ONE_AT_A_TIME.lock().unwrap_or_else(PoisonError::into_inner);
    // SAFETY: the handler only uses an atomic and sleeps, and no other test sends this signal.
    unsafe { libc::signal(libc::SIGUSR2, stall as *const () as libc::sighandler_t) };
    watchdog(move || {
        let actors = [Actor::spawn(), Actor::spawn()];
        // SAFETY: it asks nothing.
        let stalled = actors[0].run(|| unsafe { libc::pthread_self() } as usize);
        for subject in subjects(|kind| wanted(kind) && kind.of != Type::Custom) {
            println!("{subject:?}");
            let ([first, second], release) = set_up(subject, &actors);
            // SAFETY: an actor's thread lives as long as its handle.
            assert_eq!(unsafe { libc::pthread_kill(stalled as libc::pthread_t, libc::SIGUSR2) }, 0);
            wait_until(|| IS_STALLED.load(SeqCst));
            release();
            second.finish();
            IS_STALLED.store(false, SeqCst);
            first.finish();
        }
    });
}

#[test]
fn a_reader_goes_on_behind_one_that_is_stalled() {
    assert_passes(Kind::has_readers, |subject, actors| {
        let writing = subject.write();
        let reads = [0, 1].map(|ahead| {
            let reading = actors[ahead].start(|_| drop(subject.read()));
            wait_until(|| subject.queue_length() > ahead);
            reading
        });
        (reads, Box::new(|| drop(writing)))
    });
}

#[test]
fn new_readers_do_not_pass_a_writer_that_came_behind_a_stalled_reader() {
    let wanted = |kind: &Kind| kind.is_read_write() && kind.heeds_interrupts();
    assert_passes(wanted, |subject, actors| {
        let writing = subject.write();
        let reading = actors[0].start(|_| drop(subject.read()));
        wait_until(|| subject.queue_length() == 1);
        let scene = move || {
            drop(writing);
            let admits_reader = || elsewhere(|| subject.acquire(Mode::Read, Form::ZERO).is_ok());
            let (before, held) = (admits_reader(), subject.acquire(Mode::Read, Form::Try));
            let writer = Actor::spawn();
            let write = writer.start(|_| subject.acquire(Mode::Write, Form::Interruptibly).is_ok());
            wait_until(|| subject.queue_length() == 2);
            assert!(held.is_ok() && !admits_reader());
            writer.interrupter.interrupt();
            assert_eq!((write.finish(), admits_reader()), (false, before));
        };
        ([reading, actors[1].start(|_| ())], Box::new(scene))
    });
}

#[test]
fn a_signalled_thread_of_a_barging_lock_passes_one_that_is_stalled() {
    let barges = |kind: &Kind| kind.has_conditions() && kind.policy == Policy::Barging;
    assert_passes(barges, |subject, actors| {
        let condition = forever(Condition::new());
        let waiters = || subject.acquire(Mode::Write, Form::Try).map(|it| it.waiters(condition));
        let waits = [0, 1].map(|ahead| {
            let waiting =
                actors[ahead].start(|_| subject.write().wait(condition, Form::Plain).unwrap());
            wait_until(|| waiters() == Ok(ahead + 1));
            waiting
        });
        (waits, Box::new(|| assert_eq!(subject.write().signal_all(condition), 2)))
    });
}
