//! Checked atomics with `const` constructors.
//!
//! Each binds itself to one of the execution's words on first use. A word starts at zero and
//! holds the distance from the initial value, so a `static` starts afresh in every execution.

use std::rc::Rc;
use std::sync::atomic::Ordering::{self, Relaxed, SeqCst};

#[cfg(loom)]
use loom::sync::atomic as checked;
#[cfg(shuttle)]
use shuttle::sync::atomic as checked;

use super::run::with_run;

/// loom orders `SeqCst` operations only through fences. One goes between a thread's `SeqCst`
/// write and its next `SeqCst` read and nowhere else, so weakening either side is noticed.
#[cfg(loom)]
fn order(reads: Ordering, writes: Ordering) {
    loom::thread_local!(static WROTE: std::cell::Cell<bool> = std::cell::Cell::new(false));
    WROTE.with(|wrote| {
        if reads == SeqCst && wrote.replace(false) {
            checked::fence(SeqCst);
        }
        wrote.set(wrote.get() || writes == SeqCst);
    });
}

#[cfg(shuttle)]
fn order(_reads: Ordering, _writes: Ordering) {}

/// shuttle runs every operation as `SeqCst`, and prints a warning for any other.
fn checked(ordering: Ordering) -> Ordering {
    if cfg!(shuttle) { SeqCst } else { ordering }
}

#[derive(Debug)]
struct Binding(std::sync::atomic::AtomicU64);

impl Binding {
    fn word(&self) -> Rc<checked::AtomicU64> {
        with_run(|run| {
            let number = u64::from(run.number);
            if self.0.load(Relaxed) >> 32 != number {
                self.0.store(number << 32 | run.claim_word() as u64, Relaxed);
            }
            run.words[self.0.load(Relaxed) as u32 as usize].clone()
        })
    }
}

macro_rules! atomic {
    ($name:ident, $value:ty, $narrow:expr) => {
        /// The checked twin of std's type of this name.
        #[derive(Debug)]
        pub struct $name {
            initial: u64,
            binding: Binding,
        }

        #[allow(missing_docs, clippy::missing_errors_doc, reason = "std documents these")]
        impl $name {
            pub const fn new(initial: $value) -> Self {
                let binding = Binding(std::sync::atomic::AtomicU64::new(0));
                Self { initial: initial as u64, binding }
            }

            fn encode(&self, value: $value) -> u64 {
                u64::from(value).wrapping_sub(self.initial)
            }

            fn decode(&self, word: u64) -> $value {
                $narrow(word.wrapping_add(self.initial))
            }

            pub fn load(&self, ordering: Ordering) -> $value {
                order(ordering, Relaxed);
                self.decode(self.binding.word().load(checked(ordering)))
            }

            pub fn store(&self, value: $value, ordering: Ordering) {
                order(Relaxed, ordering);
                // A swap, because loom leaves a store unordered against a racing update.
                self.binding.word().swap(self.encode(value), checked(ordering));
            }

            pub fn swap(&self, value: $value, ordering: Ordering) -> $value {
                order(ordering, ordering);
                self.decode(self.binding.word().swap(self.encode(value), checked(ordering)))
            }

            pub fn fetch_add(&self, value: $value, ordering: Ordering) -> $value {
                order(ordering, ordering);
                self.decode(self.binding.word().fetch_add(value.into(), checked(ordering)))
            }

            pub fn compare_exchange(
                &self,
                current: $value,
                new: $value,
                success: Ordering,
                failure: Ordering,
            ) -> Result<$value, $value> {
                order(success, success);
                let (current, new) = (self.encode(current), self.encode(new));
                self.binding
                    .word()
                    .compare_exchange(current, new, checked(success), checked(failure))
                    .map(|word| self.decode(word))
                    .map_err(|word| self.decode(word))
            }

            pub fn fetch_update(
                &self,
                success: Ordering,
                failure: Ordering,
                mut f: impl FnMut($value) -> Option<$value>,
            ) -> Result<$value, $value> {
                let mut current = self.load(failure);
                while let Some(new) = f(current) {
                    match self.compare_exchange(current, new, success, failure) {
                        Ok(old) => return Ok(old),
                        Err(seen) => current = seen,
                    }
                }
                Err(current)
            }
        }
    };
}

atomic!(AtomicU64, u64, std::convert::identity);
atomic!(AtomicU32, u32, |word: u64| word as u32);
atomic!(AtomicBool, bool, |word: u64| word != 0);
