//! Loading the library, and finding threads that two copies could mistake for each other.

use std::env::consts::{DLL_PREFIX, DLL_SUFFIX};
use std::path::PathBuf;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, OnceLock};
use std::{env, fs, process};

use aqs_conditions::{Condition, CyclicBarrier};
use aqs_copies::{AQS_CALLS, Calls, Shared, Way};
use aqs_locks::{CountDownLatch, Semaphore};
use aqs_tests::Actor;
use libloading::Library;

/// One copy of the crates.
pub type Copy = &'static dyn Calls;

/// What is held, and what that must keep out.
pub const CONFLICTS: [(Way, Way); 12] = [
    (Way::Reentrant, Way::Reentrant),
    (Way::Write, Way::Write),
    (Way::Write, Way::Read),
    (Way::Read, Way::Write),
    (Way::StampedWrite, Way::StampedWrite),
    (Way::StampedWrite, Way::StampedRead),
    (Way::StampedRead, Way::StampedWrite),
    (Way::Mutex, Way::Mutex),
    (Way::PlainWrite, Way::PlainWrite),
    (Way::PlainWrite, Way::PlainRead),
    (Way::PlainRead, Way::PlainWrite),
    (Way::Permit, Way::Permit),
];

pub fn shared() -> &'static Shared {
    let itself = Arc::new(OnceLock::<&Shared>::new());
    let in_action = itself.clone();
    itself.get_or_init(|| {
        Box::leak(Box::new(Shared {
            reentrant: Default::default(),
            raw: Default::default(),
            read_write: Default::default(),
            raw_read_write: Default::default(),
            stamped: Default::default(),
            cell: Default::default(),
            mutex: Default::default(),
            rwlock: Default::default(),
            semaphore: Semaphore::new(1),
            latch: CountDownLatch::new(1),
            condition: Condition::new(),
            barrier: CyclicBarrier::with_action(2, Box::new(move || in_action.wait().latch.wait())),
        }))
    })
}

/// The library under a new name, so that loading it gives statics that no other test has used.
pub struct LibraryFile(PathBuf);

impl LibraryFile {
    pub fn new() -> Self {
        static MADE: AtomicUsize = AtomicUsize::new(0);
        let built = env::current_exe().unwrap();
        let built = built.with_file_name(format!("{DLL_PREFIX}aqs_copies{DLL_SUFFIX}"));
        let name = format!("copy-{}-{}{DLL_SUFFIX}", process::id(), MADE.fetch_add(1, Relaxed));
        let file = Self(built.with_file_name(name));
        fs::copy(built, &file.0).expect("cargo builds the library beside this test");
        file
    }

    /// # Safety
    /// Nothing from the copy is used once the `Library` has been dropped.
    pub unsafe fn load(&self) -> (Library, Copy) {
        // SAFETY: it is this package's library from this build, so the symbol has this type.
        unsafe {
            let library = Library::new(&self.0).unwrap();
            let calls = **library.get::<*const Copy>("AQS_CALLS").unwrap();
            (library, calls)
        }
    }
}

impl Drop for LibraryFile {
    fn drop(&mut self) {
        // Windows keeps a file that is loaded.
        let _ = fs::remove_file(&self.0);
    }
}

/// A new copy that stays loaded.
pub fn library() -> Copy {
    // SAFETY: the `Library` is never dropped.
    let (library, calls) = unsafe { LibraryFile::new().load() };
    std::mem::forget(library);
    calls
}

/// A thread, and the copy through which it makes its calls.
pub struct Side {
    pub thread: Actor,
    pub copy: Copy,
}

impl Side {
    #[track_caller]
    pub fn run<T: Send + 'static>(&self, call: impl FnOnce(Copy) -> T + Send + 'static) -> T {
        let copy = self.copy;
        self.thread.run(move || call(copy))
    }
}

/// Runs `scenario` both ways round on two threads, one in the program and one in a library, that
/// have the same `ThreadId`.
pub fn with_twins(scenario: impl Fn(&Side, &Side)) {
    let (program, copy) = (Side { thread: Actor::spawn(), copy: AQS_CALLS }, library());
    let id = program.run(|copy| copy.thread_id());
    let twin = (0..id.as_u64())
        .map(|_| Side { thread: Actor::spawn(), copy })
        .find(|side| side.run(|copy| copy.thread_id()) == id)
        .expect("the library counts its own threads from 1");
    scenario(&program, &twin);
    scenario(&twin, &program);
}
