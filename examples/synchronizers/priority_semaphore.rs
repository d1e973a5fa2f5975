//! A semaphore that serves the most urgent waiter first, and equals in their order of arrival.

use aqs_core::{Aqs, Attempt, Hook, Lease, Need, Request};

/// The state is the number of free permits.
#[derive(Debug)]
pub struct PrioritySemaphore(Aqs);

impl PrioritySemaphore {
    pub fn new(permits: u32) -> Self {
        Self(Aqs::new(permits.into()))
    }

    /// Waits for `permits`, and has them until the lease is dropped. Priority 0 is the most urgent.
    pub fn acquire(
        &self,
        permits: u32,
        priority: u8,
    ) -> Request<'_, impl Hook<Output = Lease<'_, u32, impl FnOnce(u32)>>> {
        let take = move |free: u64| free.checked_sub(permits.into());
        // A newcomer joins those who wait. If its rank puts it first, it goes on from there.
        let hook = move |attempt: Attempt<'_>| {
            let taken = !attempt.has_queued_predecessors() && self.0.update_state(take).is_ok();
            taken.then_some(permits)
        };
        self.0
            .request(hook)
            .needing(Need::units(permits.into()).ranked(priority.into()))
            .releasing(|permits| _ = self.0.add_to_state(permits.into()))
    }

    pub fn queue_length(&self) -> usize {
        self.0.queue_length()
    }
}
