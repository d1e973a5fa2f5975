//! Where a report goes, and how it reads.

use std::io;
use std::sync::mpsc;

use aqs_core::diagnostics::{deadlocks, set_deadlock_handler};
use aqs_locks::{Mutex, MutexExt, ReentrantLock, RwLock};
use aqs_tests::{elsewhere, forever, wait_until};

use crate::stage::{Reports, alone, block, hold_then, outline};

static A: ReentrantLock<()> = ReentrantLock::new(());
static MUTEX: Mutex<()> = Mutex::new(());

/// Returns what is written to stderr from now on, line by line.
#[cfg(unix)]
pub fn listen_to_stderr() -> impl Iterator<Item = String> {
    use std::io::BufRead;
    use std::os::fd::AsRawFd;
    let (reader, writer) = io::pipe().unwrap();
    // SAFETY: both descriptors are open, and stderr's stays so.
    assert_eq!(unsafe { libc::dup2(writer.as_raw_fd(), libc::STDERR_FILENO) }, libc::STDERR_FILENO);
    io::BufReader::new(reader).lines().map(Result::unwrap)
}

/// The text with `#` for each number and address.
pub fn without_numbers(text: &str) -> String {
    let parts = text.split("0x").enumerate().map(|(index, part)| match index {
        0 => part,
        _ => part.trim_start_matches(|c: char| c.is_ascii_hexdigit()),
    });
    let text = Vec::from_iter(parts).join("0");
    let mut chars: Vec<_> =
        text.chars().map(|c| if c.is_ascii_digit() { '#' } else { c }).collect();
    chars.dedup_by(|one, other| (*one, *other) == ('#', '#'));
    chars.into_iter().collect()
}

#[test]
#[cfg(unix)]
fn a_report_goes_to_stderr_once_though_a_deadlocked_thread_has_locked_that() {
    alone(|| {
        static B: ReentrantLock<()> = ReentrantLock::new(());
        let stderr = listen_to_stderr();
        A.set_name("a;\n\u{1b}[2J");
        B.set_name("b");
        MUTEX.set_name("mutex");
        let alice = hold_then("alice\r", || (A.lock(), io::stderr().lock()), |_held| B.lock());
        hold_then("bob", || B.lock(), |_held| A.lock())();
        alice();
        block("carol", || drop((MUTEX.lock(), MUTEX.lock())));
        let text = stderr.take(9).collect::<Vec<_>>().join("\n").replace(file!(), "file");
        let expected = r#"deadlock: # threads wait for each other
  thread # "alice\r" waits for ReentrantLock "b" (exclusive) at file:#:#
      held by thread # "bob" (exclusive), taken at file:#:#
  thread # "bob" waits for ReentrantLock "a;\n\u{#b}[#J" (exclusive) at file:#:#
      held by thread # "alice\r" (exclusive), taken at file:#:#
possible deadlock: a thread waits for itself
  thread # "carol" waits for Mutex "mutex" (exclusive) at file:#:#
      held by thread # "carol" (exclusive), taken at file:#:#
  Unless a guard has been sent to another thread, which will release it."#;
        // A panic could not print: stderr is locked for good.
        if without_numbers(&text) != expected {
            println!("{text}");
            std::process::exit(1);
        }
    });
}

#[test]
fn a_handler_takes_the_place_of_stderr() {
    let stderr = alone(|| Reports::install().assert_none());
    assert_eq!(stderr, "");
}

#[test]
fn a_handler_may_take_the_lock_in_question_and_panic() {
    let stderr = alone(|| {
        let ((tell, told), (hand_over, handed)) = (mpsc::channel(), mpsc::channel());
        set_deadlock_handler(move |_| {
            drop((MUTEX.lock(), A.lock()));
            let _tell = tell.send(());
            panic!("from the handler");
        });
        let waiter = block("a", move || {
            hand_over.send(MUTEX.lock()).unwrap();
            drop(MUTEX.lock());
        });
        wait_until(|| MUTEX.queue_length() == 2);
        drop(handed.recv().unwrap());
        waiter.join().unwrap();
        told.recv().unwrap();
        Reports::install().assert_none();
    });
    assert!(stderr.contains("from the handler"));
}

#[test]
fn a_deadlock_that_ends_and_forms_again_is_reported_again() {
    alone(|| {
        let (reports, (hand_over, handed)) = (Reports::install(), mpsc::channel());
        block("a", move || (0..3).for_each(|_| hand_over.send(MUTEX.lock()).unwrap()));
        for _ in 0..2 {
            let expected = ["possible", "a: exclusive lock() < a: exclusive lock()"];
            assert_eq!(outline(&reports.next()), expected);
            drop(handed.recv().unwrap());
        }
        drop(handed.recv().unwrap());
        assert!(deadlocks().is_empty());
    });
}

#[test]
fn a_false_alarm_about_an_ended_owner_hides_no_later_cycle() {
    alone(|| {
        let reports = Reports::install();
        let (mutex, lock) = forever((Mutex::new(()), RwLock::new(())));
        let _sent = elsewhere(|| lock.read());
        let b = hold_then("b", || lock.read(), |_held| mutex.lock());
        hold_then("a", || mutex.lock(), |_held| lock.write())();
        assert_eq!(reports.next().threads().len(), 1);
        b();
        assert_eq!(reports.next().threads().len(), 2);
        reports.assert_no_more();
    });
}
