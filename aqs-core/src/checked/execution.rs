//! What one execution of a checked program keeps outside the checker's view. Both checkers run all
//! of the program's threads on one real thread, so a real thread-local holds it.

use std::cell::{Cell, RefCell};
use std::rc::Rc;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};
use std::time::Instant;

use super::checker::thread::Thread;
use super::word::Word;

/// How an execution behaves where the real machine depends on timing.
#[derive(Clone, Copy, Debug, Default)]
pub struct Options {
    /// How many times a wait polls, outside the queue and again inside it, before it sleeps.
    pub polls: u32,
    /// How many atomics to make up front. loom takes the making of one for a plain write, so it
    /// allows no more than these.
    pub atomics: usize,
}

/// Starts an execution. Call it before the program touches a synchronizer or spawns a thread.
pub fn begin(options: Options) {
    static EXECUTIONS: AtomicU32 = AtomicU32::new(1);
    CURRENT.set(Some(Execution {
        number: EXECUTIONS.fetch_add(1, Relaxed),
        options,
        slots: (0..options.atomics).map(|_| Rc::default()).collect(),
        slots_in_use: 0,
        sleepers: Vec::new(),
        clock: Clock::new(),
    }));
    #[cfg(aqs_loom)]
    super::checker::EXPLORING.set(true);
}

/// Ends the last execution of a check.
pub fn end() {
    drop(CURRENT.take());
}

pub(super) fn modelled_polls() -> u32 {
    with_execution(|execution| execution.options.polls)
}

pub(super) struct Execution {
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

impl Execution {
    pub(super) fn claim_slot(&mut self, initial: u64) -> usize {
        let index = self.slots_in_use;
        if index == self.slots.len() {
            if cfg!(aqs_loom) {
                panic!("this program uses more than {index} atomics: raise `Checker::atomics`");
            }
            self.slots.push(Rc::default());
        }
        self.slots[index].word.initialize(initial);
        self.slots_in_use += 1;
        index
    }
}

std::thread_local! {
    static CURRENT: RefCell<Option<Execution>> = const { RefCell::new(None) };
}

/// `f` must not reach a point where the checker switches threads.
pub(super) fn with_execution<R>(f: impl FnOnce(&mut Execution) -> R) -> R {
    try_with_execution(f).expect(
        "in a build for a model checker, a synchronizer works only inside `aqs_races::check`, and \
         on the threads of `aqs_races::scope`",
    )
}

pub(super) fn try_with_execution<R>(f: impl FnOnce(&mut Execution) -> R) -> Option<R> {
    CURRENT.try_with(|execution| execution.borrow_mut().as_mut().map(f)).ok()?
}
