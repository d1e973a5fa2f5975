//! A script with what the JDK made of each step, and which steps may come next.

use crate::oracle::Oracle;
use crate::script::{Call, Form, Kind, Mode, Policy, Script, Step, THREADS};
use crate::sight::Sight;

#[derive(Clone)]
pub struct Recording {
    pub script: Script,
    /// One for each step.
    pub sights: Vec<Sight>,
    pub now: Sight,
    pub threads: [ThreadState; THREADS],
}

#[derive(Clone, Copy, Default)]
pub struct ThreadState {
    pub blocked_in: Option<Call>,
    pub interrupted: bool,
    pub writes: isize,
    pub reads: isize,
}

impl Recording {
    pub fn begin(oracle: &mut Oracle, kind: Kind) -> Self {
        let (script, now) = (Script { kind, steps: Vec::new() }, oracle.begin(kind));
        Self { script, sights: Vec::new(), now, threads: Default::default() }
    }

    /// Leaves out each step that `admits` refuses when its turn comes.
    pub fn of(oracle: &mut Oracle, script: &Script, admits: fn(&Self, Step) -> bool) -> Self {
        let mut recording = Self::begin(oracle, script.kind);
        for &step in &script.steps {
            if admits(&recording, step) {
                recording.take(oracle, step);
            }
        }
        recording
    }

    pub fn take(&mut self, oracle: &mut Oracle, step: Step) {
        match step.call {
            Call::Interrupt => self.threads[step.thread].interrupted = true,
            call => self.threads[step.thread].blocked_in = Some(call),
        }
        self.now = oracle.take(step);
        for (index, thread) in self.threads.iter_mut().enumerate() {
            if thread.blocked_in.is_some() && !self.now.is_blocked(index) {
                *thread = ThreadState {
                    blocked_in: None,
                    interrupted: self.now.has(&format!("t{index}.interrupted")),
                    writes: self.now.number(&format!("t{index}.writes")),
                    reads: self.now.number(&format!("t{index}.reads")),
                };
            }
        }
        self.script.steps.push(step);
        self.sights.push(self.now.clone());
    }

    pub fn blocked(&self, in_call: impl Fn(Call) -> bool) -> usize {
        self.threads.iter().filter(|thread| thread.blocked_in.is_some_and(&in_call)).count()
    }

    /// How many threads wait for a signal on `condition`.
    pub fn waiting_on(&self, condition: usize) -> usize {
        let waits = |&thread: &usize| {
            matches!(self.threads[thread].blocked_in, Some(Call::Wait(c, _)) if c == condition)
                && !self.now.is_queued(thread)
        };
        (0..THREADS).filter(waits).count()
    }

    pub fn is_possible(&self, step: Step) -> bool {
        step.call == Call::Interrupt || self.threads[step.thread].blocked_in.is_none()
    }

    /// Whether the step has exactly one right outcome, the same on both sides.
    pub fn is_comparable(&self, step: Step) -> bool {
        self.is_possible(step) && !self.is_a_race(step) && !self.differs_by_choice(step)
    }

    /// On a barging lock, a wait that times out at once races with the waiter that it has woken,
    /// and here a signalled thread that is queued behind another will race with that one.
    /// No other step finds the lock free while someone is queued, so the bound on barging, which
    /// depends on time, never decides anything.
    fn is_a_race(&self, step: Step) -> bool {
        let (Kind::Lock(Policy::Barging) | Kind::ReadWrite(Policy::Barging)) = self.script.kind
        else {
            return false;
        };
        let (queued, is_holder) = (self.now.has("queued"), self.threads[step.thread].writes > 0);
        match step.call {
            Call::Wait(_, Form::ForNoTime | Form::Briefly) => queued,
            Call::Signal(condition) => is_holder && self.waiting_on(condition) > 0 && queued,
            Call::SignalAll(condition) => {
                is_holder && self.waiting_on(condition) > usize::from(!queued)
            }
            _ => false,
        }
    }

    /// `chosen` pins each of these, and `docs/from-java.md` gives the reasons.
    fn differs_by_choice(&self, step: Step) -> bool {
        let me = self.threads[step.thread];
        let queued = |mode| self.blocked(|call| matches!(call, Call::Acquire(m, _) if m == mode));
        match (self.script.kind, step.call) {
            (Kind::ReadWrite(_), Call::Acquire(Mode::Write, form)) => {
                me.reads > 0 && me.writes == 0 && form != Form::Try
            }
            // The JDK forgets the read holds of a Condition's waiter if another thread reads.
            (Kind::ReadWrite(_), Call::Acquire(Mode::Read, _)) => self
                .threads
                .iter()
                .any(|other| other.reads > 0 && matches!(other.blocked_in, Some(Call::Wait(..)))),
            (_, Call::Wait(..)) if me.writes > 0 => me.reads > 0 && queued(Mode::Read) > 0,
            (_, Call::Wait(_, form)) => me.interrupted && form != Form::Forever,
            (_, Call::Drain) => self.now.number("permits") < 0,
            (Kind::Barrier(_), Call::Await(_)) => me.interrupted && self.now.has("broken"),
            (Kind::Stamped, Call::Acquire(Mode::Read, Form::Forever | Form::Interruptibly)) => {
                self.now.has("reads") && queued(Mode::Write) > 0
            }
            // In the JDK, readers that queued together lose their place if the first gives up.
            (Kind::Stamped, Call::Interrupt) => {
                matches!(me.blocked_in, Some(Call::Acquire(Mode::Read, _)))
                    && queued(Mode::Read) > 1
                    && queued(Mode::Write) > 0
            }
            _ => false,
        }
    }
}
