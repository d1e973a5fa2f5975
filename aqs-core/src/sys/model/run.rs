//! What one execution of a model keeps outside the checker's view. Both checkers run all of a
//! model's threads on one real thread, so a real thread-local holds it.

use std::cell::RefCell;
use std::rc::Rc;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};
use std::time::Instant;

#[cfg(loom)]
use loom::{sync::atomic::AtomicU64, thread::Thread};
#[cfg(shuttle)]
use shuttle::{sync::atomic::AtomicU64, thread::Thread};

/// How an execution behaves where the real machine depends on timing.
#[derive(Clone, Copy, Debug, Default)]
pub struct Options {
    /// How many times a wait polls, outside the queue and again inside it, before it sleeps.
    pub polls: u32,
}

/// Starts an execution. Call it before the model touches a synchronizer or spawns a thread.
pub fn begin(options: Options) {
    static EXECUTIONS: AtomicU32 = AtomicU32::new(1);
    // loom takes the making of an atomic for a plain write, so its words are all made up front.
    let ready_words = if cfg!(loom) { 64 } else { 1 };
    RUN.set(Some(Run {
        number: EXECUTIONS.fetch_add(1, Relaxed),
        options,
        words: (0..ready_words).map(|_| Rc::new(AtomicU64::new(0))).collect(),
        words_in_use: 1,
        sleepers: Vec::new(),
        started: Instant::now(),
        expired: false,
    }));
}

pub(crate) fn modelled_polls() -> Option<u32> {
    Some(with_run(|run| run.options.polls))
}

pub(super) struct Run {
    pub(super) number: u32,
    options: Options,
    /// The first is the clock's.
    pub(super) words: Vec<Rc<AtomicU64>>,
    words_in_use: usize,
    pub(super) sleepers: Vec<Sleeper>,
    pub(super) started: Instant,
    pub(super) expired: bool,
}

pub(super) struct Sleeper {
    pub(super) address: usize,
    pub(super) thread: Thread,
    pub(super) timed: bool,
    pub(super) parked: bool,
}

impl Run {
    pub(super) fn claim_word(&mut self) -> usize {
        if self.words_in_use == self.words.len() {
            assert!(cfg!(shuttle), "this model uses more atomics than `begin` made ready");
            self.words.push(Rc::new(AtomicU64::new(0)));
        }
        self.words_in_use += 1;
        self.words_in_use - 1
    }
}

std::thread_local! {
    static RUN: RefCell<Option<Run>> = const { RefCell::new(None) };
}

/// `f` must not reach a point where the checker switches threads.
pub(super) fn with_run<R>(f: impl FnOnce(&mut Run) -> R) -> R {
    RUN.with_borrow_mut(|run| f(run.as_mut().expect("call `aqs_core::model::begin` first")))
}
