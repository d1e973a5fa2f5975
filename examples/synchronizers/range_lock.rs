//! A lock over ranges of 64 keys, such as the pages of a file or the shards of a table.

use std::ops::RangeInclusive;

use aqs_core::{Aqs, Hook, Lease, Need, Request};

/// The state has a bit for each key, which is set while the key is held.
#[derive(Debug, Default)]
pub struct RangeLock(Aqs);

impl RangeLock {
    /// Waits until all of `keys` are free, and takes them in one step. Meanwhile it holds up nobody,
    /// so a holder may ask for more keys. The lease has their bits.
    pub fn lock(
        &self,
        keys: RangeInclusive<u32>,
    ) -> Request<'_, impl Hook<Output = Lease<'_, u64, impl FnOnce(u64)>>> {
        assert!(*keys.end() < u64::BITS, "the keys are 0 to 63, not {keys:?}");
        let mask = keys.map(|key| 1 << key).sum();
        let take = move |held| (held & mask == 0).then_some(held | mask);
        self.0
            .request(move |_| self.0.update_state(take).is_ok().then_some(mask))
            .needing(Need::bits(mask).passable())
            .releasing(|mask| _ = self.0.update_state(|held| Some(held & !mask)))
    }

    pub fn queue_length(&self) -> usize {
        self.0.queue_length()
    }
}
