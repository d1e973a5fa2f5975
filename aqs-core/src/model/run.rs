//! What one execution of a model keeps outside the checker's view. Both checkers run all of a
//! model's threads on one real thread, so a real thread-local holds it.

use std::cell::{Cell, RefCell};
use std::rc::Rc;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};
use std::time::Instant;

use super::checker::thread::Thread;
use super::word::Word;

/// loom takes the making of an atomic for a plain write, so its words are all made up front.
const READY_SLOTS: usize = if cfg!(aqs_loom) { 48 } else { 0 };

/// How an execution behaves where the real machine depends on timing.
#[derive(Clone, Copy, Debug, Default)]
pub struct Options {
    /// How many times a wait polls, outside the queue and again inside it, before it sleeps.
    pub polls: u32,
}

/// Starts an execution. Call it before the model touches a synchronizer or spawns a thread.
pub fn begin(options: Options) {
    static EXECUTIONS: AtomicU32 = AtomicU32::new(1);
    RUN.set(Some(Run {
        number: EXECUTIONS.fetch_add(1, Relaxed),
        options,
        slots: (0..READY_SLOTS).map(|_| Rc::default()).collect(),
        slots_in_use: 0,
        sleepers: Vec::new(),
        clock: Clock::new(),
    }));
    #[cfg(aqs_loom)]
    super::checker::EXPLORING.set(true);
}

pub(super) fn modelled_polls() -> u32 {
    with_run(|run| run.options.polls)
}

pub(super) struct Run {
    pub(super) number: u32,
    options: Options,
    pub(super) slots: Vec<Rc<Slot>>,
    slots_in_use: usize,
    pub(super) sleepers: Vec<Sleeper>,
    pub(super) clock: Clock,
}

pub(super) struct Clock {
    pub(super) now: Instant,
    /// Every deadline has passed, even one that is yet to be set.
    pub(super) expired: bool,
}

impl Clock {
    fn new() -> Self {
        Self { now: Instant::now(), expired: false }
    }
}

pub(super) struct Sleeper {
    pub(super) address: usize,
    pub(super) thread: Thread,
    pub(super) timed: bool,
}

/// Serves one atomic for the whole execution.
#[derive(Default)]
pub(super) struct Slot {
    pub(super) word: Word,
    pub(super) dropped: Cell<bool>,
}

impl Run {
    pub(super) fn claim_slot(&mut self, initial: u64) -> usize {
        let index = self.slots_in_use;
        if index == self.slots.len() {
            if cfg!(aqs_loom) {
                panic!("this model uses more than `READY_SLOTS` atomics");
            }
            self.slots.push(Rc::default());
        }
        self.slots[index].word.initialize(initial);
        self.slots_in_use += 1;
        index
    }
}

std::thread_local! {
    static RUN: RefCell<Option<Run>> = const { RefCell::new(None) };
}

/// `f` must not reach a point where the checker switches threads.
pub(super) fn with_run<R>(f: impl FnOnce(&mut Run) -> R) -> R {
    try_with_run(f).expect("call `aqs_core::model::begin` first")
}

pub(super) fn try_with_run<R>(f: impl FnOnce(&mut Run) -> R) -> Option<R> {
    RUN.try_with(|run| run.borrow_mut().as_mut().map(f)).ok()?
}
