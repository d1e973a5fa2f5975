//! The intrusive queue.
//!
//! ```text
//!   Aqs: state | head status | lock | first
//!                                       |
//!                                       v
//!                              .---> [First] <--> [Waiting] <--> [Waiting] <---.
//!                              '-----------------------------------------------'
//! ```
//!
//! # Invariants
//!
//! 1. A linked node is alive and does not move. Its owner unlinks it, under the list's lock,
//!    before it lets the node go. Only shared references to a node are used.
//! 2. Other threads reach a node only under the lock of the list that it is in. What they carry
//!    out is a waker, or an address that is never dereferenced.
//! 3. No hook, waker or allocator runs under a list's lock, and no wake-up is sent under it.
//! 4. A first waiter never sleeps unless SIGNAL is set or a wake-up is on its way. It sets SIGNAL
//!    and tries once more before it sleeps; whoever makes another waiter the first wakes it or
//!    sets SIGNAL, in the step that consumes PROPAGATE.
//! 5. A release that the first waiter's latest attempt may have missed leaves PROPAGATE set. A
//!    first waiter that gives up, or that had joined at the front, always passes a wake-up on.
//! 6. One compare-and-swap takes a node out of the CONDITION status. If a signal makes it, the
//!    signal moves the node to the queue and the owner leaves from there. If the owner makes it,
//!    the owner unlinks the node.

mod head;
mod line;
mod list;
mod node;
mod signals;
mod wakeup;

pub(crate) use head::Head;
pub(crate) use line::Queue;
pub(crate) use node::{Mode, Node, Status};
pub(crate) use signals::{OtherLock, SignalList};
