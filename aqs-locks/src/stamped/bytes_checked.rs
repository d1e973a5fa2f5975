//! `bytes` for the model checkers, whose atomics cannot be laid over plain memory.

use std::sync::atomic::Ordering::Relaxed;

use bytemuck::Pod;

use crate::common::sys::AtomicU64;

pub(super) struct AtomicBytes<T> {
    initial: T,
    /// The bits in which the value differs from `initial`.
    flips: [AtomicU64; 4],
}

impl<T: Pod> AtomicBytes<T> {
    pub(super) const fn new(initial: T) -> Self {
        assert!(size_of::<T>() <= 32, "a modelled StampedCell holds at most 32 bytes");
        Self { initial, flips: [const { AtomicU64::new(0) }; 4] }
    }

    pub(super) fn load(&self) -> T {
        let mut value = self.initial;
        for (bytes, flips) in bytemuck::bytes_of_mut(&mut value).chunks_mut(8).zip(&self.flips) {
            let flips = flips.load(Relaxed).to_ne_bytes();
            bytes.iter_mut().zip(flips).for_each(|(byte, flip)| *byte ^= flip);
        }
        value
    }

    pub(super) fn store(&self, value: &T) {
        let (new, initial) = (bytemuck::bytes_of(value), bytemuck::bytes_of(&self.initial));
        for (word, flips) in self.flips.iter().enumerate().take(new.len().div_ceil(8)) {
            let flip = |at: usize| new.get(at).map_or(0, |byte| byte ^ initial[at]);
            flips.store(
                u64::from_ne_bytes(std::array::from_fn(|byte| flip(8 * word + byte))),
                Relaxed,
            );
        }
    }

    pub(super) fn get_mut(&mut self) -> &mut T {
        *self = Self::new(self.load());
        &mut self.initial
    }
}
