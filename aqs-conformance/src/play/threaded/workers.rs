//! The real synchronizer, and the threads that call it.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::sync::Arc;
use std::sync::atomic::AtomicUsize;
use std::sync::mpsc::{Receiver, channel};
use std::time::Duration;

use super::worker::{Report, Start, Worker};
use crate::model::Model;
use crate::play::actor::Command;
use crate::play::patience::Probe;
use crate::play::verdict::Observation;
use crate::script::{Action, Alphabet, Step};

pub(super) struct Workers<M: Model> {
    pub(super) subject: Arc<M::Subject>,
    pub(super) reports: Receiver<(usize, Report)>,
    workers: Vec<Worker<M::Op>>,
    delays: DefaultHasher,
}

impl<M: Model> Workers<M> {
    pub(super) fn new(subject: M::Subject, threads: usize, seed: impl Hash) -> Self {
        let (subject, (sender, reports)) = (Arc::new(subject), channel());
        let spawn = |index| Worker::spawn::<M>(index, subject.clone(), sender.clone());
        let (workers, mut delays) = ((0..threads).map(spawn).collect(), DefaultHasher::new());
        seed.hash(&mut delays);
        Self { subject, reports, workers, delays }
    }

    /// Starts the steps together. This thread sends the interrupts before it returns.
    pub(super) fn start(&mut self, round: &[Step], alphabet: &Alphabet<M::Op>) {
        let (mut commands, mut interrupts) = (Vec::new(), Vec::new());
        for &Step { thread, action } in round {
            if action.needs_a_new_waker() {
                self.workers[thread].change_waker();
            }
            commands.extend(Command::of(action, alphabet).map(|command| (thread, command)));
            interrupts.extend((action == Action::Interrupt).then_some(thread));
        }
        let runners = commands.len() + usize::from(!interrupts.is_empty());
        let missing = Arc::new(AtomicUsize::new(runners));
        let mut place = || {
            (runners > 1)
                .then(|| Start { missing: missing.clone(), delay: delay(&mut self.delays) })
        };
        for (thread, command) in commands {
            self.workers[thread].send(command, place());
        }
        if !interrupts.is_empty() {
            place().into_iter().for_each(Start::wait);
            interrupts.iter().for_each(|&thread| self.workers[thread].interrupter.interrupt());
        }
    }

    pub(super) fn look(&self) -> Observation {
        Observation {
            queue_length: M::queue_length(&self.subject),
            woken: self.woken(),
            interrupted: self.workers.iter().map(|w| w.interrupter.is_interrupted()).collect(),
        }
    }

    pub(super) fn woken(&self) -> Vec<bool> {
        self.workers.iter().map(Worker::is_woken).collect()
    }

    pub(super) fn is_asleep(&self, thread: usize) -> Option<bool> {
        self.workers[thread].probe.is_asleep()
    }

    pub(super) fn probes(&mut self) -> impl Iterator<Item = &mut Probe> {
        self.workers.iter_mut().map(|worker| &mut worker.probe)
    }

    pub(super) fn dismiss(&mut self) {
        self.workers.iter_mut().for_each(Worker::dismiss);
    }
}

/// A delay of up to 65 µs. Each scale from one instruction to one wake-up is equally likely.
fn delay(source: &mut DefaultHasher) -> Duration {
    source.write_u8(0);
    let bits = source.finish();
    Duration::from_nanos((bits >> 48) >> (bits % 16))
}
