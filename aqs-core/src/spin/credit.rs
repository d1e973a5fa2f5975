//! What polling and yielding have lately been worth at one queue or Condition.

use std::sync::atomic::{AtomicU8, Ordering::Relaxed};

/// The two ways to wait without sleeping. Each has its own half of a [`Credit`].
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Way {
    Poll = 0,
    Yield = 4,
}

/// A way is in use while its balance is above zero. Below that, the balance counts the waits until
/// its next trial. So a way that never pays is tried at its smallest, in one wait of eight.
const LEAST: i8 = -7;
const MOST: i8 = 8;

/// A success earns this much and a failure costs one, so a way stays in use if it ends one wait in three.
const REWARD: i8 = 2;

/// It is a hint, so it is `Relaxed`, and an update may be lost.
pub(crate) struct Credit(AtomicU8);

impl Credit {
    /// Polling is due for a trial. Yielding starts out in use, since many a Condition serves one wait.
    pub(crate) const fn new() -> Self {
        Self(AtomicU8::new(
            (MOST - LEAST).cast_unsigned() << Way::Yield as u8 | LEAST.unsigned_abs(),
        ))
    }

    fn balance(&self, way: Way) -> i8 {
        (self.0.load(Relaxed) >> way as u8 & 0xf).cast_signed() + LEAST
    }

    fn update(&self, way: Way, change: impl FnOnce(i8) -> i8) {
        let old = self.balance(way);
        let new = change(old).min(MOST);
        if new != old {
            let others = self.0.load(Relaxed) & !(0xf << way as u8);
            self.0.store(others | (new - LEAST).cast_unsigned() << way as u8, Relaxed);
        }
    }

    /// The balance, or zero if the way is out of use.
    pub(super) fn available(&self, way: Way) -> u32 {
        self.balance(way).try_into().unwrap_or(0)
    }

    /// Counts a wait towards the next trial, and returns what is then available.
    pub(super) fn draw(&self, way: Way) -> u32 {
        self.update(way, |balance| balance + i8::from(balance <= 0));
        self.available(way)
    }

    pub(super) fn record(&self, way: Way, ended_the_wait: bool) {
        self.update(way, |balance| match balance {
            _ if ended_the_wait => balance.max(1) + REWARD,
            2.. => balance - 1,
            _ => LEAST,
        });
    }

    /// Whether polling has lately ended waits, and is not just on trial.
    pub(crate) fn polling_pays(&self) -> bool {
        self.balance(Way::Poll) > 1
    }
}
