//! How to free waiters that cannot be made to give up, so that a script leaves no thread behind.

use std::collections::BTreeMap;

use super::caller::Caller;
use super::distinct::Distinct;
use super::explore::{Waived, reachable};
use super::world::{Phase, World};
use crate::call::Form;
use crate::heartbeat::Heartbeat;
use crate::model::Model;
use crate::script::{Action, Alphabet, Step};

/// How many worlds to try steps from before a step is left out as a possible deadlock. Freeing
/// the waiters of a lock takes about one for each hold.
pub(super) const QUICK_SEARCH: usize = 24;
/// The same limit at the end of a script, where the search must find again whatever a quick search
/// has found.
pub(super) const FULL_SEARCH: usize = 64 * QUICK_SEARCH;

/// The worlds in which the calls in progress can come to rest, with those that ended forgotten.
pub(super) fn resting_places<M: Model>(
    start: impl IntoIterator<Item = World<M>>,
    callers: &[Caller],
    heartbeat: &Heartbeat,
) -> Vec<World<M>> {
    let (woken, mut at_rest) = (vec![false; callers.len()], Distinct::new());
    for world in reachable(start, callers, Waived::Nothing, heartbeat).unwrap_or_default() {
        let world = world.without_replies();
        if world.overdue(callers, &woken).is_none() {
            at_rest.insert(world);
        }
    }
    at_rest.into_items()
}

/// The first of a series of calls by idle threads, none of which waits, that frees every waiter.
pub(super) fn first_step<M: Model>(
    world: &World<M>,
    callers: &[Caller],
    alphabet: &Alphabet<M::Op>,
    effort: usize,
    heartbeat: &Heartbeat,
) -> Option<Step> {
    // The world with the fewest waiters is tried first. Ties go to the one that took the fewest
    // acquires, since those seldom help, and then to the oldest.
    let mut open = BTreeMap::from([((0, 0, 0), (world.clone(), None))]);
    let mut seen = Distinct::new();
    seen.insert(world.clone());
    for _ in 0..effort {
        let ((_, acquires, _), (world, first)) = open.pop_first()?;
        for step @ Step { thread, action } in alphabet.steps() {
            let (Action::Call(index), Phase::Idle) = (action, world.phases[thread]) else {
                continue;
            };
            let (op, Form::Now) = alphabet.calls[index] else { continue };
            let (mut called, mut callers) = (world.clone(), callers.to_vec());
            called.call(thread, op);
            callers[thread].take(action, |_| Form::Now);
            let (first, acquires) =
                (first.or(Some(step)), acquires + usize::from(alphabet.can_wait(op)));
            for next in resting_places([called], &callers, heartbeat) {
                if next.waiters() == 0 {
                    return first;
                }
                if seen.insert(next.clone()) {
                    open.insert((next.waiters(), acquires, seen.items().len()), (next, first));
                }
            }
        }
    }
    None
}
