//! Seeded choices.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::time::{Duration, Instant};

use super::Call;

/// A xorshift generator.
pub struct Rng(u64);

impl Rng {
    /// `AQS_STRESS_SEED`, or 1.
    pub fn seed() -> u64 {
        std::env::var("AQS_STRESS_SEED")
            .map_or(1, |seed| seed.parse().expect("AQS_STRESS_SEED is a whole number"))
    }

    /// The same seed and `stream` give the same choices.
    pub fn new(stream: impl Hash) -> Self {
        let mut hasher = DefaultHasher::new();
        (Self::seed(), stream).hash(&mut hasher);
        Self(hasher.finish() | 1)
    }

    /// A generator for a task of the caller's.
    pub fn split(&mut self) -> Self {
        Self::new(self.below(usize::MAX))
    }

    pub fn below(&mut self, limit: usize) -> usize {
        self.0 ^= self.0 << 13;
        self.0 ^= self.0 >> 7;
        self.0 ^= self.0 << 17;
        (self.0 >> 32) as usize % limit
    }

    pub fn one_in(&mut self, n: usize) -> bool {
        self.below(n) == 0
    }

    pub fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.below(choices.len())]
    }

    /// From no time at all, through what a waiter spins for, to a real sleep.
    pub fn timeout(&mut self) -> Duration {
        let most = self.pick(&[1, 20, 500]);
        Duration::from_micros(self.below(most) as u64)
    }

    /// A call that ends by itself.
    pub fn timed_call(&mut self) -> Call {
        match self.below(3) {
            0 => Call::Try,
            1 => Call::For(self.timeout()),
            _ => Call::Until(Instant::now() + self.timeout()),
        }
    }

    pub fn call(&mut self) -> Call {
        if self.one_in(2) { self.timed_call() } else { self.pick(&Call::patient()) }
    }
}
