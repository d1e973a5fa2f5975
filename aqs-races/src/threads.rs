//! Scoped threads for both checkers.

use std::cell::RefCell;
use std::marker::PhantomData;

use aqs_core::checked::checker::thread::{self, JoinHandle};

/// Spawns threads that may borrow for `'env`.
#[derive(Debug)]
pub struct Scope<'env> {
    threads: RefCell<Vec<JoinHandle<()>>>,
    invariant: PhantomData<&'env mut &'env ()>,
}

/// Runs `f`, and then joins the threads that it spawned. It stands in for `std::thread::scope`.
///
/// # Panics
/// If one of them panicked.
pub fn scope<'env>(f: impl FnOnce(&Scope<'env>)) {
    let scope = Scope { threads: RefCell::default(), invariant: PhantomData };
    f(&scope);
    drop(scope);
}

impl Drop for Scope<'_> {
    fn drop(&mut self) {
        self.join();
    }
}

impl<'env> Scope<'env> {
    /// Waits for the threads so far to end.
    ///
    /// # Panics
    /// If one of them panicked.
    pub fn join(&self) {
        // All are joined before a panic is passed on, since they borrow from the caller.
        let threads = self.threads.take().into_iter();
        let panics = threads.filter_map(|thread| thread.join().err()).count();
        assert!(panics == 0, "a thread of the program panicked");
    }

    /// Starts a thread that races with the others from its first step.
    pub fn spawn(&self, f: impl FnOnce() + Send + 'env) {
        let f: Box<dyn FnOnce() + Send + 'env> = Box::new(f);
        // SAFETY: `scope` owns the only `Scope`, whose drop joins the thread before `'env` ends.
        let f: Box<dyn FnOnce() + Send> = unsafe { std::mem::transmute(f) };
        let thread = thread::spawn(f);
        self.threads.borrow_mut().push(thread);
    }

    /// Starts a thread and runs it until it sleeps, in one order only. That saves the
    /// preemptions for the race that it is about. Call it before [`spawn`](Self::spawn).
    ///
    /// # Panics
    /// If the thread does not go to sleep.
    #[cfg(aqs_loom)]
    pub fn asleep(&self, f: impl FnOnce() + Send + 'env) {
        use aqs_core::checked::{sleepers, without_exploring};

        let before = sleepers();
        without_exploring(|| {
            self.spawn(f);
            thread::yield_now();
        });
        assert_eq!(sleepers(), before + 1, "the thread was expected to wait");
    }
}
