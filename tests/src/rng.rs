//! Seeded choices.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::time::{Duration, Instant};

use crate::adapters::Form;

/// A xorshift generator.
#[derive(Debug)]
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

    /// A number in `0..limit`.
    pub fn below(&mut self, limit: usize) -> usize {
        self.0 ^= self.0 << 13;
        self.0 ^= self.0 >> 7;
        self.0 ^= self.0 << 17;
        (self.0 >> 32) as usize % limit
    }

    /// True once in `n` times.
    pub fn one_in(&mut self, n: usize) -> bool {
        self.below(n) == 0
    }

    /// One of `choices`.
    pub fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.below(choices.len())]
    }

    /// From no time at all, through what a waiter spins for, to a real sleep.
    pub fn timeout(&mut self) -> Duration {
        let most = self.pick(&[1, 20, 500]);
        Duration::from_micros(self.below(most) as u64)
    }

    /// A form that ends by itself.
    pub fn timed_form(&mut self) -> Form {
        match self.below(3) {
            0 => Form::Try,
            1 => Form::For(self.timeout()),
            _ => Form::Until(Instant::now() + self.timeout()),
        }
    }

    /// Any form.
    pub fn form(&mut self) -> Form {
        if self.one_in(2) { self.timed_form() } else { self.pick(Form::WAITING) }
    }
}
