//! The single flight of the examples.

use aqs_conformance::{Effect, Form, Reply, Task};

use super::examples::single_flight::{Leader, SingleFlight};
use super::{DONE, Rules, check, done_if};

/// The reply to the caller that becomes the leader.
const LEADS: Reply = DONE;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Op {
    Join(u8),
    /// This and `Fail` end the thread's newest lead.
    Finish(i64),
    Fail,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
struct Flights {
    /// The keys that each thread leads, oldest first.
    leads: [Vec<u8>; 4],
    /// A key and its value, for as long as that is being handed out.
    finished: Option<(u8, i64)>,
}

type Subject = SingleFlight<u8, i64>;
type Leads<'a> = Vec<Leader<'a, u8, i64>>;

fn keep<'a>(joined: Result<i64, Leader<'a, u8, i64>>, leads: &mut Leads<'a>) -> Reply {
    joined.map_err(|leader| leads.push(leader)).map_or(LEADS, Reply::Value)
}

impl Rules for Flights {
    type Subject = Subject;
    type Op = Op;
    type Local<'a> = Leads<'a>;

    fn build(&self) -> Subject {
        SingleFlight::new()
    }

    fn queue_length(flights: &Subject) -> usize {
        flights.0.aqs().queue_length()
    }

    fn call<'a>(flights: &'a Subject, leads: &mut Leads<'a>, op: Op, form: Form) -> Reply {
        match op {
            Op::Join(key) => form.call(flights.join(key)).map(|joined| keep(joined, leads)).into(),
            Op::Finish(value) => leads.pop().map(|leader| leader.finish(&value)).is_some().into(),
            Op::Fail => leads.pop().is_some().into(),
        }
    }

    fn start<'a>(flights: &'a Subject, _: &mut Leads<'a>, op: Op) -> Task<'a, Leads<'a>> {
        let Op::Join(key) = op else { unreachable!("{op:?} has no future") };
        Task::new(flights.join(key), keep)
    }

    fn begin(&mut self, op: Op, thread: usize) -> Effect<Op> {
        match op {
            Op::Join(_) => Effect::Waits,
            Op::Finish(value) => {
                self.finished = self.leads[thread].pop().map(|key| (key, value));
                done_if(self.finished.is_some())
            }
            Op::Fail => done_if(self.leads[thread].pop().is_some()),
        }
    }

    fn answer(&mut self, waiters: &[(usize, Op)]) -> Option<(usize, Reply)> {
        let has_leader = |key| self.leads.iter().flatten().any(|&led| led == key);
        let leaderless = waiters.iter().enumerate().find_map(|(index, &(thread, op))| match op {
            Op::Join(key) if !has_leader(key) => Some((index, thread, key)),
            _ => None,
        });
        let Some((index, thread, key)) = leaderless else {
            self.finished = None;
            return None;
        };
        if let Some((_, value)) = self.finished {
            return Some((index, Reply::Value(value)));
        }
        self.leads[thread].push(key);
        Some((index, LEADS))
    }

    fn take_back(&mut self, _: Op, thread: usize, answer: Reply) {
        if answer == LEADS {
            self.leads[thread].pop();
        }
    }
}

#[test]
fn single_flight_conforms() {
    let ends = [Op::Finish(1), Op::Finish(2), Op::Fail];
    check(Flights::default(), &[Op::Join(0), Op::Join(1)], &ends);
}
