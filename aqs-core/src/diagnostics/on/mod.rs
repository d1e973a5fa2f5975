//! The diagnostics themselves.
//!
//! ```text
//!   a hook  --notes-->  Tag, in the lock  --->  holds: a table for each thread  --.
//!                                                                                 +-> Snapshot
//!   a wait  --Watch-->  waits: lists of the sleeping threads and queued tasks  ---'
//! ```
//!
//! A dump and the search for deadlocks both read a snapshot. A profile adds up waits as they end.
//!
//! # Invariants
//!
//! 1. Holds and waits name a lock by an id that no other lock ever has. Only a waiting thread,
//!    which borrows its lock, leaves a pointer to it.
//! 2. A thread's record is never freed, so a pointer to one of its slots is always good.
//! 3. A hold is noted after it begins and forgotten before it ends. Whatever goes wrong, a note is
//!    lost, and none is left over: see `Tag::doubt`, and `Tag::contest` for the exception.
//! 4. No code of the program's runs on a thread that waits or notes a hold: no handler, no
//!    subscriber, and not the global allocator. All memory comes from the system's.
//! 5. Under the lock of a list of waits, no lock but a queue's is taken.

mod call;
mod deadlock;
mod dump;
#[cfg(feature = "tracing")]
mod events;
mod facts;
mod holds;
mod name;
mod profile;
mod snapshot;
mod system;
mod tag;
mod waits;

pub(crate) use call::{Call, Origin};
pub use deadlock::{Blocked, Deadlock, Obstacle, deadlocks, set_deadlock_handler};
pub use dump::{Awaited, Dump, dump};
#[cfg(feature = "tracing")]
pub use events::{flush_events, trace_waits_over};
pub use facts::{Holder, Lock, Mode, Thread, Waiter};
pub use profile::{Profile, Profiler, ProfilerBusy, Row};
pub(crate) use tag::Tag;
pub(crate) use waits::{Watch, Watching};
