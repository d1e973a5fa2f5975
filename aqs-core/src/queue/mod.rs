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
//! A first waiter without a need answers each release itself, by trying. If it has a need, the
//! queue answers in its place, by admitting whoever can go on.
//!
//! | File        | Has                                                        |
//! |-------------|------------------------------------------------------------|
//! | `calls`     | what waiters and releasers do to a queue                   |
//! | `line`      | the locked queue: joining, leaving, and who is first       |
//! | `admission` | who is admitted, and what is set aside for them            |
//! | `head`      | the status word that a release reads                       |
//! | `signals`   | a Condition's list                                         |
//! | the rest    | nodes, their list and its index by rank, and wake-ups      |
//!
//! # Invariants
//!
//! 1. A linked node is alive and does not move. Its owner unlinks it, under the list's lock,
//!    before it lets the node go. Only shared references to a node are used.
//! 2. Other threads reach a node only under the lock of the list that it is in. What they carry
//!    out is a waker, or an address that is never dereferenced.
//! 3. No hook, waker or allocator runs under a list's lock, and no wake-up is sent under it.
//! 4. Nobody who could go on sleeps unless SIGNAL is set or a wake-up is on its way. A first waiter
//!    sets SIGNAL and tries once more before it sleeps, and an admission sets it before it reads
//!    the state. Whoever makes another waiter the first wakes it or sets SIGNAL, in the step that
//!    consumes PROPAGATE.
//! 5. A release that the latest attempt or admission may have missed leaves PROPAGATE set. A first
//!    waiter that gives up always passes a wake-up on, and so does one that was displaced while
//!    it tried.
//! 6. One compare-and-swap takes a node out of the CONDITION status. If the owner makes it, the
//!    owner unlinks the node. Otherwise the node leaves only under the Condition's lock, and if it
//!    goes to a queue, under that queue's lock too.
//! 7. The marks and the rank index point only at linked nodes.
//! 8. No admitted waiter is behind one that is neither admitted nor passable.

mod admission;
mod calls;
mod head;
mod ledger;
mod line;
mod list;
mod node;
mod ranks;
mod signals;
#[cfg(all(feature = "diagnostics", not(any(aqs_loom, aqs_shuttle))))]
mod standing;
mod wakeup;

pub(crate) use calls::Queue;
pub(crate) use head::Head;
pub(crate) use node::{Mode, Node, Status};
pub(crate) use signals::{OtherLock, Outcome, SignalList};
#[cfg(all(feature = "diagnostics", not(any(aqs_loom, aqs_shuttle))))]
pub(crate) use standing::Standing;
