//! Plays a script on the real synchronizer, and holds each round against the oracle.

use std::sync::Mutex;
use std::time::{Duration, Instant};

use super::crew::Crew;
use super::patience::Patience;
use super::verdict::{self, Evidence};
use super::worker::Report;
use crate::call::Reply;
use crate::failure::Fault;
use crate::heartbeat::Heartbeat;
use crate::model::Model;
use crate::oracle::Oracle;
use crate::script::{Line, Menu, Script, Step};

/// A waiter that still spins sees a release that would not have woken it, which hides the fault.
/// So a round lasts until the waiters sleep, or at most this long.
const LONGEST_SPIN: Duration = Duration::from_millis(200);
/// The same where the system does not say who sleeps.
const USUAL_SPIN: Duration = Duration::from_micros(200);

/// Far more than it takes to undo a script. It ends a rescue that goes in circles.
const MOST_WIND_DOWN_STEPS: usize = 200;

/// How far a run has come, for a thread that watches it.
#[derive(Default)]
pub(super) struct Progress {
    pub(super) lines: Mutex<Vec<Line>>,
    pub(super) heartbeat: Heartbeat,
}

impl Progress {
    pub(super) fn with_lines<R>(&self, f: impl FnOnce(&mut Vec<Line>) -> R) -> R {
        f(&mut self.lines.lock().expect("no foreign code runs under this lock"))
    }
}

pub(super) struct Driver<'a, M: Model> {
    pub(super) menu: &'a Menu<M::Op>,
    pub(super) oracle: Oracle<'a, M>,
    pub(super) crew: Crew<M>,
    pub(super) patience: Duration,
    pub(super) progress: &'a Progress,
}

impl<M: Model> Driver<'_, M> {
    /// Plays `script`, and then whatever it takes to empty the queue.
    pub(super) fn play(mut self, script: &Script) -> Result<(), Fault> {
        script.iter().try_for_each(|wishes| self.play_round(wishes))?;
        for _ in 0..MOST_WIND_DOWN_STEPS {
            let Some(step) = self.oracle.wind_down() else { break };
            self.play_round(&[step])?;
        }
        // Calls that are left have deadlocked in the model too, which is not the subject's fault.
        if self.oracle.calls() == 0 { self.dismiss() } else { Ok(()) }
    }

    fn play_round(&mut self, wishes: &[Step]) -> Result<(), Fault> {
        self.progress.heartbeat.beat();
        let Some((round, oracle)) = self.oracle.admit(wishes) else { return Ok(()) };
        let before = std::mem::replace(&mut self.oracle, oracle);
        let mut line = Line { round, outcomes: Vec::new() };
        self.progress.with_lines(|lines| lines.push(line.clone()));
        self.crew.start(&line.round, self.menu);
        let rested = self.come_to_rest(&before, &mut line);

        if rested.is_ok() {
            line.note_waiters();
        }
        self.progress.with_lines(|lines| lines.last_mut().map(|last| *last = line));
        self.oracle.end_round();
        rested
    }

    fn come_to_rest(&mut self, before: &Oracle<'_, M>, line: &mut Line) -> Result<(), Fault> {
        let forms = self.oracle.callers().iter().filter_map(|caller| caller.form);
        let timeout =
            forms.filter(|form| form.can_expire()).filter_map(|form| form.timeout()).max();
        let limit = self.patience.saturating_add(timeout.unwrap_or_default());
        let (began, mut patience) = (Instant::now(), Patience::new(limit));
        let mut pause = Some(Duration::ZERO);
        loop {
            self.progress.heartbeat.beat();
            let mut next = self.crew.reports.recv_timeout(pause.unwrap_or_default()).ok();
            while let Some((thread, report)) = next {
                self.record(thread, outcome(thread, report)?, before, line)?;
                (patience, pause) = (Patience::new(limit), Some(Duration::ZERO));
                next = self.crew.reports.try_recv().ok();
            }
            // Replies are read before the queue, so that its length speaks of these very calls.
            let is_quiet = pause.is_none() || self.waiters_sleep(began.elapsed());
            let sight = self.crew.look();
            let evidence = Evidence { subject: &*self.crew.subject, sight: &sight, before, line };
            match evidence.unrest(&self.oracle) {
                None if is_quiet => return Ok(()),
                Some(unrest) if pause.is_none() => return Err(evidence.explain(unrest)),
                _ => pause = patience.next_pause(self.crew.probes()),
            }
        }
    }

    fn record(
        &mut self,
        thread: usize,
        reply: Option<Reply>,
        before: &Oracle<'_, M>,
        line: &mut Line,
    ) -> Result<(), Fault> {
        let expected = self.oracle.replies(thread);
        line.outcomes.push((thread, reply));
        self.oracle.record(thread, reply);
        if self.oracle.worlds().is_empty() {
            return Err(verdict::wrong_outcome(before, line, thread, reply, &expected));
        }
        Ok(())
    }

    fn waiters_sleep(&self, waited: Duration) -> bool {
        let sleeps = |thread| match self.crew.is_asleep(thread) {
            Some(is_asleep) => is_asleep || waited > LONGEST_SPIN,
            None => waited > USUAL_SPIN,
        };
        let mut callers = self.oracle.callers().iter().enumerate();
        callers.all(|(thread, caller)| caller.form.is_none() || caller.is_task() || sleeps(thread))
    }

    /// Has each thread drop its local state and end.
    fn dismiss(mut self) -> Result<(), Fault> {
        self.crew.dismiss();
        let (mut running, mut patience) = (self.menu.threads, Patience::new(self.patience));
        while running > 0 {
            self.progress.heartbeat.beat();
            let pause = patience.next_pause(self.crew.probes());
            match self.crew.reports.recv_timeout(pause.unwrap_or_default()) {
                Ok((_, Report::Exited)) => running -= 1,
                Ok((thread, report)) => drop(outcome(thread, report)?),
                Err(_) if pause.is_none() => return Err(verdict::hung("dropping `Local`")),
                Err(_) => {}
            }
        }
        Ok(())
    }
}

fn outcome(thread: usize, report: Report) -> Result<Option<Reply>, Fault> {
    match report {
        Report::Outcome(reply) => Ok(reply),
        Report::TimedOutEarly { after, timeout } => Err(verdict::early(thread, after, timeout)),
        Report::Panicked(message) => Err(verdict::panicked(&format!("t{thread}"), &message)),
        Report::Exited => unreachable!("a worker exits only when it is dismissed"),
    }
}
