//! What the scripts without threads cover, and when they give way to real threads.

use std::sync::Mutex;
use std::thread::{self, ThreadId};
use std::time::Duration;

use aqs_conformance::{Coverage, Effect, Form, Kit, Model, Reply, Task};
use aqs_core::{Aqs, Hook, Request};

use crate::tickets::{Free, Mistake, Op, kit};

fn semaphore(seed: u64) -> Coverage {
    let kit = kit(Mistake::None, &[Form::Async]).threadless_cases(300).cases(1).seed(seed);
    kit.check_with_coverage().unwrap()
}

#[test]
fn a_seed_gives_the_same_scripts_and_another_seed_others() {
    // What passed before a failure has no script on threads in it, whose races could differ.
    let before_failure = |seed| {
        let kit = kit(Mistake::LastWhereMoreIsDue, &[Form::Async]).threadless_cases(100);
        let failure = kit.patience(Duration::from_millis(20)).seed(seed).check().unwrap_err();
        (failure.coverage().clone(), failure.script().to_owned())
    };
    let first = before_failure(1);
    assert!(first.0.random_scripts > 0 && first.0.threaded_scripts == 0, "{}", first.0);
    assert_eq!(before_failure(1), first);
    assert_ne!(before_failure(2), first);
}

#[test]
fn all_short_scripts_are_played() {
    // The first step is one of two calls by t0. After a `Give`, t0 or a new thread makes either
    // call. After a `Take`, a new thread does, or t0 polls in one of two ways or drops its future.
    let kit = Kit::new(Free(0, Mistake::None)).waits([Op::Take(1)], &[Form::Async]);
    let kit = kit.ops([Op::Give(1)]).cases(1);
    let short = |budget| {
        let coverage = kit.clone().threadless_cases(budget).check_with_coverage().unwrap();
        (coverage.complete_length, coverage.short_scripts)
    };
    assert_eq!(short(2 + 4 + 5), (2, 11));
    assert_eq!(short(10), (1, 2));
}

#[test]
fn random_scripts_fill_the_queue_and_free_waiters() {
    let coverage = semaphore(0);
    assert_eq!((coverage.random_scripts, coverage.most_waiters), (300, 4));
    assert!(coverage.wake_ups >= coverage.random_scripts, "{coverage}");
    assert!(coverage.to_string().contains("300 random ones"), "{coverage}");
}

#[test]
fn a_check_plays_without_threads_by_default_only_if_there_are_futures() {
    let random = |form| {
        let kit = Kit::new(Free(0, Mistake::None)).waits([Op::Take(1)], &[form]).threads(2);
        kit.ops([Op::Give(1)]).cases(1).check_with_coverage().unwrap().random_scripts
    };
    assert_eq!(random(Form::Now), 0);
    assert_eq!(random(Form::Async), 10_000);
}

#[test]
fn steered_scripts_are_played_on_threads_only_if_a_wait_has_no_future() {
    let on_threads = |forms: &[Form]| {
        let kit = kit(Mistake::None, &[Form::Async]).waits([Op::Take(4)], forms);
        kit.threadless_cases(50).cases(2).check_with_coverage().unwrap().threaded_scripts
    };
    assert_eq!(on_threads(&[Form::Plain, Form::Async]), 2);
    assert_eq!(on_threads(&[Form::Plain]), 2 + 3 * 2);
}

/// What a lock does when the thread that owns it asks for it again.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Reentry {
    Succeeds,
    Panics,
    Hangs,
}

/// A lock with futures that knows its owner. On one thread, every caller would seem to be that.
#[derive(Debug)]
struct Owned {
    reentry: Reentry,
    /// The state counts the holds.
    aqs: Aqs,
    owner: Mutex<Option<ThreadId>>,
}

impl Owned {
    fn lock(&self) -> Request<'_, impl Hook<Output = ()>> {
        self.aqs.request(|_| {
            let (mut owner, caller) = (self.owner.lock().unwrap(), thread::current().id());
            while *owner == Some(caller) && self.reentry != Reentry::Succeeds {
                assert!(self.reentry != Reentry::Panics, "this thread has the lock already");
                thread::park();
            }
            (*owner.get_or_insert(caller) == caller).then(|| _ = self.aqs.add_to_state(1))
        })
    }

    fn unlock(&self) {
        if self.aqs.add_to_state(-1) == 1 {
            *self.owner.lock().unwrap() = None;
            self.aqs.wake();
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Call {
    Lock,
    Unlock,
}

/// The owner, once for each of its holds.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
struct Owner(Vec<usize>, Reentry);

impl Model for Owner {
    type Subject = Owned;
    type Op = Call;
    type Local<'a> = ();

    fn build(&self) -> Owned {
        Owned { reentry: self.1, aqs: Aqs::new(0), owner: Mutex::new(None) }
    }

    fn queue_length(lock: &Owned) -> usize {
        lock.aqs.queue_length()
    }

    fn call(lock: &Owned, (): &mut (), _: Call, _: Form) -> Reply {
        lock.unlock();
        Reply::Done
    }

    fn start(lock: &Owned, _: Call) -> Task<'_, ()> {
        Task::new(lock.lock(), |(), ()| Reply::Done)
    }

    fn apply(&mut self, call: Call, thread: usize) -> Effect<Call> {
        match call {
            Call::Lock if self.0.iter().any(|&owner| owner != thread) => return Effect::Waits,
            Call::Lock if !self.0.is_empty() && self.1 != Reentry::Succeeds => {
                return Effect::Forbidden;
            }
            Call::Lock => self.0.push(thread),
            Call::Unlock if self.0.pop() != Some(thread) => return Effect::Forbidden,
            Call::Unlock => {}
        }
        Effect::Returns(Reply::Done)
    }
}

#[test]
fn a_synchronizer_that_asks_which_thread_calls_it_passes_on_real_threads() {
    for reentry in [Reentry::Succeeds, Reentry::Panics, Reentry::Hangs] {
        let kit = Kit::new(Owner(Vec::new(), reentry))
            .waits([Call::Lock], &[Form::Async])
            .ops([Call::Unlock]);
        let coverage = kit.cases(10).check_with_coverage().unwrap();
        assert!(coverage.threaded_scripts >= 40, "{coverage}");
        let script = coverage.needs_threads.expect("one thread cannot play two owners");
        assert!(script.starts_with("t0: Lock async") && script.contains("t1 waits"), "{script}");
    }
}
