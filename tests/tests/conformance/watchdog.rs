//! The kit tells a search of the model that is slow from one that never ends.

use std::thread;
use std::time::Duration;

use aqs_conformance::{Effect, FailureKind, Form, Kit, Model, Reply};

/// A call in many phases, of which the later ones are slow to model.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
struct Phases {
    quick: u64,
    slow: u64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
struct Pass;

impl Model for Phases {
    type Subject = ();
    type Op = Pass;
    type Local<'a> = ();

    fn build(&self) {}

    fn queue_length((): &()) -> usize {
        0
    }

    fn call((): &(), (): &mut (), _: Pass, _: Form) -> Reply {
        Reply::Done
    }

    fn apply(&mut self, _: Pass, _: usize) -> Effect<Pass> {
        match self {
            Self { quick: 0, slow: 0 } => return Effect::Returns(Reply::Done),
            Self { quick: 0, slow } => {
                thread::sleep(Duration::from_millis(100));
                *slow -= 1;
            }
            Self { quick, .. } => *quick -= 1,
        }
        Effect::Continues(Pass)
    }
}

#[test]
fn a_search_that_outlasts_the_patience_is_not_taken_for_a_hang() {
    let kit = Kit::new(Phases { quick: 0, slow: 8 }).patience(Duration::from_secs(2));
    kit.ops([Pass]).replay("t0: Pass").unwrap();
}

/// It turns slow only so that the thread that is left behind does not fill the memory.
#[test]
fn a_search_without_an_end_does_not_hang_the_test() {
    let kit = Kit::new(Phases { quick: 120_000, slow: u64::MAX }).patience(Duration::from_secs(2));
    assert_eq!(kit.ops([Pass]).replay("t0: Pass").unwrap_err().kind(), FailureKind::Stuck);
}
