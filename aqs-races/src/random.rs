//! The source of schedules, and of the calls of a random program.

/// Random numbers that a seed repeats.
#[derive(Debug)]
pub struct Random(pub(crate) u64);

impl Random {
    /// SplitMix64, whose streams are unrelated even for neighbouring seeds.
    pub(crate) fn next(&mut self) -> u64 {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mixed = (self.0 ^ self.0 >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let mixed = (mixed ^ mixed >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
        mixed ^ mixed >> 31
    }

    /// A number in `0..bound`.
    pub fn below(&mut self, bound: usize) -> usize {
        (self.next() % bound as u64) as usize
    }

    /// One of `choices`.
    pub fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.below(choices.len())]
    }

    /// A stream of its own, for another thread.
    #[must_use]
    pub fn split(&mut self) -> Self {
        Self(self.next())
    }
}
