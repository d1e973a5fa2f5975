//! The reentrant read-write lock.
//!
//! The state word counts reading *threads*. How many holds each has is in a record of its own,
//! which writers can see. While the lock is *biased*, a reader writes that record and nothing
//! else, and a writer must first revoke the bias, which moves those readers into the count.
//!
//! | Layer                                     | Files                              |
//! |-------------------------------------------|------------------------------------|
//! | the public types                          | `lock`, `upgrade`, `raw`           |
//! | whole calls, with their misuse checks     | `calls`                            |
//! | the hooks                                 | `strategy`, `reader`               |
//! | the state word, and reader bias           | `state`, `bias`                    |
//! | each thread's read holds, and their index | `table`, `spilled`, `registry`     |

mod bias;
mod calls;
mod lock;
mod raw;
mod reader;
mod registry;
mod spilled;
mod state;
mod strategy;
mod table;
mod upgrade;

pub use lock::{ReadGuard, ReentrantReadWriteLock, WriteGuard};
pub use raw::RawReentrantReadWriteLock;
pub use upgrade::UpgradeError;
