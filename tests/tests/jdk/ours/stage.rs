//! Runs steps on one of our synchronizers.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::sync::mpsc::{Receiver, Sender, channel};
use std::thread;
use std::time::{Duration, Instant};

use aqs_core::{Interrupter, ThreadId};

use super::{Failure, Subject, Threads};
use crate::script::{Call, Step, THREADS};
use crate::sight::{BLOCKED, Sight};

/// Its threads end when it is dropped, except those that a difference has left blocked.
pub struct Stage {
    subject: Arc<dyn Subject>,
    actors: Vec<Actor>,
    threads: Threads,
    returns: Receiver<(usize, Sight)>,
}

struct Actor {
    calls: Sender<Call>,
    interrupter: Interrupter,
    report: Sight,
}

impl Stage {
    pub fn new(subject: Arc<dyn Subject>) -> Self {
        let (returned, returns) = channel();
        let start = |index| {
            let (subject, returned) = (Arc::clone(&subject), returned.clone());
            let ((calls, inbox), (introduce, introduced)) = (channel(), channel());
            thread::spawn(move || {
                introduce.send((Interrupter::current(), ThreadId::current())).unwrap();
                serve(&*subject, index, inbox, returned);
            });
            (calls, introduced)
        };
        let meet = |(calls, introduced): (_, Receiver<(_, ThreadId)>)| {
            let (interrupter, id) = introduced.recv().unwrap();
            (Actor { calls, interrupter, report: Sight::default() }, id)
        };
        let (actors, ids) =
            std::array::from_fn::<_, THREADS, _>(start).map(meet).into_iter().unzip();
        Self { subject, actors, threads: Threads(ids), returns }
    }

    /// Takes a step and waits until `expected` is seen. That needs no test for rest: a thread that
    /// is still on its way has not returned, joined the queue or given up its lock, so it shows.
    ///
    /// Fails with what is seen instead, once a thread has returned wrongly or `patience` is over.
    pub fn take(&mut self, step: Step, expected: &Sight, patience: Duration) -> Result<(), Sight> {
        let actor = &mut self.actors[step.thread];
        if step.call == Call::Interrupt {
            actor.interrupter.interrupt();
        } else {
            actor.report = std::mem::take(&mut actor.report).with_result(step.thread, BLOCKED);
            actor.calls.send(step.call).unwrap();
        }
        let start = Instant::now();
        loop {
            let is_over = start.elapsed() > patience;
            for (index, report) in self.returns.try_iter() {
                self.actors[index].report = report;
            }
            let seen = self.look();
            if seen == *expected {
                return Ok(());
            }
            let is_wrong = |t| !seen.is_blocked(t) && seen.result(t) != expected.result(t);
            if is_over || (0..THREADS).any(is_wrong) {
                return Err(seen);
            }
            // A return ends the pause. Joining the queue cannot, so look again soon.
            if let Ok((index, report)) = self.returns.recv_timeout(start.elapsed() / 4) {
                self.actors[index].report = report;
            }
        }
    }

    fn look(&self) -> Sight {
        let state = self.subject.state(&self.threads);
        self.actors.iter().fold(state, |sight, actor| sight.and(&actor.report))
    }
}

fn serve(
    subject: &dyn Subject,
    me: usize,
    inbox: Receiver<Call>,
    returned: Sender<(usize, Sight)>,
) {
    let (mut caller, interrupter) = (subject.caller(), Interrupter::current());
    for call in inbox {
        let outcome = match call {
            Call::ClearInterrupt => Ok(Interrupter::clear().to_string()),
            _ => {
                catch_unwind(AssertUnwindSafe(|| caller(call))).unwrap_or(Err(Failure("panicked")))
            }
        };
        let result = outcome.unwrap_or_else(|failure| failure.0.to_owned());
        let (writes, reads) = subject.holds();
        let report = (Sight::default().with_result(me, &result))
            .with(&format!("t{me}.writes"), writes)
            .with(&format!("t{me}.reads"), reads)
            .with(&format!("t{me}.interrupted"), interrupter.is_interrupted());
        if returned.send((me, report)).is_err() {
            return;
        }
    }
}
