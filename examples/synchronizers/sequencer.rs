//! A counter to wait on, as for a log's "durable up to here".

use aqs_core::{Aqs, Hook, Need, Request};

/// The state is the count.
#[derive(Debug, Default)]
pub struct Sequencer(Aqs);

impl Sequencer {
    /// Waits until the count is `target` or more, and returns it.
    pub fn reached(&self, target: u64) -> Request<'_, impl Hook<Output = u64>> {
        let look = self.0.request(move |_| Some(self.count()).filter(|&count| count >= target));
        // With the nearest target first, an advance stops at the first waiter that it cannot serve.
        look.needing(Need::at_least(target).ranked(target))
    }

    pub fn advance(&self, steps: u32) {
        self.0.add_to_state(steps.into());
        self.0.wake();
    }

    pub fn count(&self) -> u64 {
        self.0.state()
    }

    pub fn queue_length(&self) -> usize {
        self.0.queue_length()
    }
}
