//! Sleeping on an address.
//!
//! `sleep(word, expected, timeout)` blocks unless `word` has stopped being `expected`. It may
//! return early for any reason (a signal, a stray wake-up, a timeout cut to what the system
//! takes), so callers look at the word and the clock again. `wake(word)` never reads or writes
//! through its pointer, which may dangle.

#[cfg(target_vendor = "apple")]
mod buckets;
#[cfg(target_vendor = "apple")]
pub(crate) use buckets::{sleep, wake};

#[cfg(not(target_vendor = "apple"))]
mod futex;
#[cfg(not(target_vendor = "apple"))]
pub(crate) use futex::{sleep, wake};

// Also built for the tests on Linux, so that it is run and not just compiled.
#[cfg(all(test, target_os = "linux"))]
mod buckets;
