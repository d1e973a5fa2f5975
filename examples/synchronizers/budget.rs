//! A memory budget, in which a small request may pass a large one that does not fit.

use aqs_core::{Aqs, Hook, Lease, Need, Request};

#[derive(Debug)]
pub struct Budget {
    /// The state is the number of free bytes.
    free: Aqs,
    total: u32,
}

impl Budget {
    pub fn new(total: u32) -> Self {
        Self { free: Aqs::new(total.into()), total }
    }

    /// Waits until `bytes` are free, and has them until the lease is dropped. A stream of small
    /// requests can keep a large one waiting.
    pub fn reserve(
        &self,
        bytes: u32,
    ) -> Request<'_, impl Hook<Output = Lease<'_, u32, impl FnOnce(u32)>>> {
        assert!(bytes <= self.total, "{bytes} bytes never fit in a budget of {}", self.total);
        let take = move |free: u64| free.checked_sub(bytes.into());
        self.free
            .request(move |_| self.free.update_state(take).is_ok().then_some(bytes))
            .needing(Need::units(bytes.into()).passable())
            .releasing(|bytes| _ = self.free.add_to_state(bytes.into()))
    }

    pub fn queue_length(&self) -> usize {
        self.free.queue_length()
    }
}
