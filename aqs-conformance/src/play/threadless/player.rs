//! Plays one script on the calling thread, by polling.

use std::mem::ManuallyDrop;
use std::sync::Arc;

use crate::call::Reply;
use crate::model::Model;
use crate::oracle::{MOST_WIND_DOWN_STEPS, Oracle};
use crate::play::actor::{Actor, Command, WakeFlag};
use crate::play::verdict::{Observation, discrepancy};
use crate::script::{Action, Step};

/// The synchronizer and its model disagree. The report comes from a replay on real threads.
pub(super) struct Disagreement;

/// What a script adds to the coverage.
#[derive(Clone, Copy, Default)]
pub(super) struct Tally {
    pub(super) most_waiters: usize,
    pub(super) wake_ups: usize,
}

/// Plays the steps that `next_step` gives, which is told the state and which tasks are woken, and
/// then empties the queue. `starting` hears of each step before the synchronizer does.
pub(super) fn play<M: Model>(
    start: &Oracle<'_, M>,
    mut next_step: impl FnMut(&Oracle<'_, M>, &[bool]) -> Option<Step>,
    starting: impl FnMut(Step),
) -> Result<Tally, Disagreement> {
    // A script that fails leaks its synchronizer and guards. Their destructors may assume a state
    // that no longer holds, and a second panic would abort the process.
    let subject = ManuallyDrop::new(start.worlds()[0].model.build());
    let threads = start.callers().len();
    let mut player = ManuallyDrop::new(Player {
        subject: &*subject,
        oracle: start.clone(),
        actors: (0..threads).map(|_| (Actor::new(&*subject), Arc::default())).collect(),
        seen: Observation::at_rest(threads),
        tally: Tally::default(),
        starting,
    });
    while let Some(step) = next_step(&player.oracle, &player.seen.woken) {
        player.take(step)?;
    }
    for steps in 0..MOST_WIND_DOWN_STEPS {
        let Some(step) = player.oracle.wind_down(&player.seen.woken, steps) else { break };
        player.take(step)?;
    }
    while let Some(actor) = player.actors.pop() {
        drop(actor);
    }
    let tally = ManuallyDrop::into_inner(player).tally;
    drop(ManuallyDrop::into_inner(subject));
    Ok(tally)
}

struct Player<'a, 'o, M: Model, F> {
    subject: &'a M::Subject,
    oracle: Oracle<'o, M>,
    actors: Vec<(Actor<'a, M>, Arc<WakeFlag>)>,
    seen: Observation,
    tally: Tally,
    starting: F,
}

impl<M: Model, F: FnMut(Step)> Player<'_, '_, M, F> {
    /// Leaves out a step that the oracle does not admit.
    fn take(&mut self, step @ Step { thread, action }: Step) -> Result<(), Disagreement> {
        let Some(oracle) = self.oracle.admit_step(step) else { return Ok(()) };
        self.oracle = oracle;
        (self.starting)(step);

        let (actor, waker) = &mut self.actors[thread];
        if action.needs_a_new_waker() {
            *waker = Arc::default();
        }
        let command = Command::of(action, self.oracle.alphabet());
        let reply = actor.run(command.expect("only a real thread is interrupted"), waker);
        self.oracle.record(thread, reply);

        self.seen.queue_length = M::queue_length(self.subject);
        for (woken, (_, waker)) in self.seen.woken.iter_mut().zip(&self.actors) {
            *woken = waker.is_set();
        }
        if discrepancy(&self.oracle, self.subject, &self.seen).is_some() {
            return Err(Disagreement);
        }
        self.oracle.end_round();

        let was_waiting = !matches!(action, Action::Call(_));
        self.tally.wake_ups += usize::from(was_waiting && reply.is_some_and(Reply::is_success));
        self.tally.most_waiters = self.tally.most_waiters.max(self.seen.queue_length);
        Ok(())
    }
}
