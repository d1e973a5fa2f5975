//! Who holds what, and who waits for what.
//!
//! ```text
//!   a thread's slots:  [ lock id, kind, line ] x 64     its plain holds, noted without a lock
//!   a lock's record:   holds, waits, name               all else, under the record's own lock
//!   two indexes:       thread or task -> holds, waits   the way from a holder to what it waits for
//! ```
//!
//! A hold has one note. It is in a slot if a thread took it and the slot was free, and otherwise
//! in the record. A record grows with its holds and waits, so no note is ever lost, and it ends with
//! its lock, or with the last leaked future that waits for that lock.

mod by_actor;
pub(super) mod holds;
pub(super) mod record;
pub(super) mod slab;
pub(super) mod slot;
pub(super) mod threads;
mod unnamed;
pub(super) mod waits;
