//! The diagnostics themselves. Each layer imports only from those below it.
//!
//! | Layer    | Files                                     | Job                                       |
//! |----------|-------------------------------------------|-------------------------------------------|
//! | Entry    | `tag`, `watch`                            | what the core calls for a hold and a wait |
//! | Watching | `watchdog`, `order`, `profile`, `events`  | what runs with no call by the program     |
//! | Reports  | `deadlock`, `stall`, `dump`, `handler`    | what a user asks for                      |
//! | Search   | `search`                                  | who is in whose way                       |
//! | State    | `state`                                   | who holds what, and who waits for what    |
//! | Words    | `call`, `facts`, `ids`, `name`, `system`  | what all of these are made of             |
//!
//! # Invariants
//!
//! 1. Nothing here points at a lock, a queue or a future, so any of those may be moved or leaked.
//!    A lock is known by an id that no other lock ever has.
//! 2. Slots and records are reused and never freed, so a reference to one is always good.
//! 3. A hold is noted after it begins and forgotten before it ends, and has exactly one note in
//!    between. Permits are forgotten after they end, since a holder that is missing from a search
//!    would make the others look stuck.
//! 4. No code of the program's runs on a thread that waits or notes a hold: no handler, no
//!    subscriber, and not the global allocator. All memory comes from the system's.
//! 5. Nothing unwinds from here into the core: each entry runs under `system::contain`.
//! 6. Locks are taken in this order: a queue's, a probe's, a record's, and then any other.

mod call;
mod deadlock;
mod dump;
#[cfg(feature = "tracing")]
mod events;
mod facts;
mod handler;
mod ids;
mod name;
mod order;
mod profile;
mod search;
mod stall;
mod state;
mod system;
mod tag;
mod watch;
mod watchdog;

pub(crate) use call::{Call, Origin};
pub use deadlock::{Blocked, Deadlock, Obstacle, deadlocks, set_deadlock_handler};
pub use dump::{Awaited, Dump, dump};
#[cfg(feature = "tracing")]
pub use events::{flush_events, trace_waits_over};
pub use facts::{Holder, Lock, Mode, Waiter};
pub use ids::{Task, Thread};
pub use order::{Inversion, Nesting, check_lock_order, inversions, set_inversion_handler};
pub use profile::{Profile, Profiler, ProfilerBusy, Row};
pub use stall::{Stall, StallKind, set_stall_handler, stalls};
pub use tag::Receipt;
pub(crate) use tag::Tag;
pub(crate) use watch::{Probe, TaskWatch, ThreadWatch};
pub use watchdog::report_stalls_after;
