//! Whichever checker this build is for, and what steers it.

#[cfg(aqs_loom)]
pub use loom::{cell, sync, thread, thread_local};
#[cfg(aqs_shuttle)]
pub use shuttle::{sync, thread, thread_local};

/// Lets shuttle switch threads. loom switches only where two accesses compete.
pub fn switch_point() {
    #[cfg(aqs_shuttle)]
    thread::sleep(std::time::Duration::ZERO);
}

#[cfg(aqs_loom)]
std::thread_local! {
    /// A real thread-local: loom runs all of a model's threads on one real thread.
    pub(super) static EXPLORING: std::cell::Cell<bool> = const { std::cell::Cell::new(true) };
}

/// Runs `f`, and whatever other threads do meanwhile, in one order only. The running thread goes
/// on until it blocks or yields.
#[cfg(aqs_loom)]
pub fn without_exploring<R>(f: impl FnOnce() -> R) -> R {
    if !EXPLORING.replace(false) {
        return f();
    }
    loom::stop_exploring();
    let result = f();
    loom::explore();
    EXPLORING.set(true);
    result
}
