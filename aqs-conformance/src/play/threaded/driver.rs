//! Plays a script on the real synchronizer, and checks each round against the oracle.

use std::time::{Duration, Instant};

use super::worker::Report;
use super::workers::Workers;
use crate::call::Reply;
use crate::failure::Finding;
use crate::model::Model;
use crate::oracle::{MOST_WIND_DOWN_STEPS, Oracle};
use crate::play::patience::Patience;
use crate::play::verdict::{self, Evidence, discrepancy};
use crate::play::watchdog::Progress;
use crate::script::{Line, Script, Step};

/// A waiter that still spins sees a release that would not have woken it, which hides a lost wake-up.
/// So a round lasts until the waiters sleep, or at most this long.
const LONGEST_SPIN: Duration = Duration::from_millis(200);
/// How long a round lasts where the system does not say which threads sleep.
const USUAL_SPIN: Duration = Duration::from_micros(200);

pub(super) struct Driver<'a, M: Model> {
    pub(super) oracle: Oracle<'a, M>,
    pub(super) workers: Workers<M>,
    pub(super) patience: Duration,
    pub(super) progress: &'a Progress<Vec<Line>>,
}

impl<M: Model> Driver<'_, M> {
    /// Plays `script`, and then whatever it takes to empty the queue.
    pub(super) fn play(mut self, script: &Script) -> Result<(), Finding> {
        script.iter().try_for_each(|proposed| self.play_round(proposed))?;
        for steps in 0..MOST_WIND_DOWN_STEPS {
            let Some(step) = self.oracle.wind_down(&self.workers.woken(), steps) else {
                break;
            };
            self.play_round(&[step])?;
        }
        // Any calls that are left have deadlocked in the model too, so the synchronizer is not at fault.
        if self.oracle.calls() == 0 { self.dismiss() } else { Ok(()) }
    }

    fn play_round(&mut self, proposed: &[Step]) -> Result<(), Finding> {
        self.progress.heartbeat.beat();
        let Some((round, oracle)) = self.oracle.admit(proposed) else { return Ok(()) };
        let before = std::mem::replace(&mut self.oracle, oracle);
        let mut line = Line { round, outcomes: Vec::new(), waiters: 0 };
        self.progress.with(|lines| lines.push(line.clone()));
        self.workers.start(&line.round, self.oracle.alphabet());
        let rested = self.come_to_rest(&before, &mut line);

        if rested.is_ok() {
            line.note_waiters();
            line.waiters = self.oracle.calls();
        }
        self.progress.with(|lines| lines.last_mut().map(|last| *last = line));
        self.oracle.end_round();
        rested
    }

    fn come_to_rest(&mut self, before: &Oracle<'_, M>, line: &mut Line) -> Result<(), Finding> {
        let forms = self.oracle.callers().iter().filter_map(|caller| caller.form);
        let timeout =
            forms.filter(|form| form.can_expire()).filter_map(|form| form.timeout()).max();
        let limit = self.patience.saturating_add(timeout.unwrap_or_default());
        let (began, mut patience) = (Instant::now(), Patience::new(limit));
        let mut pause = Some(Duration::ZERO);
        loop {
            self.progress.heartbeat.beat();
            let mut next = self.workers.reports.recv_timeout(pause.unwrap_or_default()).ok();
            while let Some((thread, report)) = next {
                self.record(thread, outcome(thread, report)?, before, line)?;
                (patience, pause) = (Patience::new(limit), Some(Duration::ZERO));
                next = self.workers.reports.try_recv().ok();
            }
            // Replies are read before the queue, so that its length counts the same calls.
            let is_quiet = pause.is_none() || self.waiters_sleep(began.elapsed());
            let seen = self.workers.look();
            let evidence = Evidence { subject: &*self.workers.subject, seen: &seen, before, line };
            match discrepancy(&self.oracle, evidence.subject, &seen) {
                None if is_quiet => return Ok(()),
                Some(discrepancy) if pause.is_none() => return Err(evidence.explain(discrepancy)),
                _ => pause = patience.next_pause(self.workers.probes()),
            }
        }
    }

    fn record(
        &mut self,
        thread: usize,
        reply: Option<Reply>,
        before: &Oracle<'_, M>,
        line: &mut Line,
    ) -> Result<(), Finding> {
        let expected = self.oracle.replies(thread);
        line.outcomes.push((thread, reply));
        self.oracle.record(thread, reply);
        if self.oracle.worlds().is_empty() {
            return Err(verdict::wrong_outcome(before, line, thread, reply, &expected));
        }
        Ok(())
    }

    fn waiters_sleep(&self, waited: Duration) -> bool {
        let sleeps = |thread| match self.workers.is_asleep(thread) {
            Some(is_asleep) => is_asleep || waited > LONGEST_SPIN,
            None => waited > USUAL_SPIN,
        };
        let mut callers = self.oracle.callers().iter().enumerate();
        callers.all(|(thread, caller)| caller.form.is_none() || caller.is_task() || sleeps(thread))
    }

    /// Has each thread drop its local state and end.
    fn dismiss(mut self) -> Result<(), Finding> {
        self.workers.dismiss();
        let (mut running, mut patience) =
            (self.oracle.alphabet().threads, Patience::new(self.patience));
        while running > 0 {
            self.progress.heartbeat.beat();
            let pause = patience.next_pause(self.workers.probes());
            match self.workers.reports.recv_timeout(pause.unwrap_or_default()) {
                Ok((_, Report::Exited)) => running -= 1,
                Ok((thread, report)) => drop(outcome(thread, report)?),
                Err(_) if pause.is_none() => return Err(verdict::hung("dropping `Local`")),
                Err(_) => {}
            }
        }
        Ok(())
    }
}

fn outcome(thread: usize, report: Report) -> Result<Option<Reply>, Finding> {
    match report {
        Report::Outcome(reply) => Ok(reply),
        Report::TimedOutEarly { after, timeout } => Err(verdict::early(thread, after, timeout)),
        Report::Panicked(message) => Err(verdict::panicked(&format!("t{thread}"), &message)),
        Report::Exited => unreachable!("a worker exits only when it is dismissed"),
    }
}
