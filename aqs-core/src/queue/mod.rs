//! The intrusive queue. `docs/design.md` has its state table, follows one release through it, and
//! states the invariants that the `SAFETY` comments here cite by number.
//!
//! ```text
//!   Aqs: state | head | lock | first
//!                                |
//!                                v
//!                       .--> [Admitted] <--> [Waiting] <--> [Waiting] <--.
//!                       '------------------------------------------------'
//! ```
//!
//! A waiter gets its turn in one way: the queue *admits* it once its need is met, and it then calls
//! its own hook. The default need is met by being first.
//!
//! | File             | Has                                                       |
//! |------------------|-----------------------------------------------------------|
//! | `calls`          | what waiters and releasers do to a queue; start here      |
//! | `admission`      | who is admitted                                           |
//! | `linking`        | joining and leaving                                       |
//! | `starvation`     | when the first waiter has been passed for too long        |
//! | `preference`     | when new readers should wait for a writer                 |
//! | `wakeup`         | sending wake-ups after the lock is released               |
//! | `head`           | the status word that a release reads                      |
//! | `node`, `list`   | a waiter's status and flags, and the list of waiters      |
//! | `index`, `summary` | the search tree that spares the queue a walk over its list |
//! | `prefix`         | what stands in for the index while all are served in order |
//! | `condition_list` | a Condition's waiters                                     |
//! | `locked_queue`   | what the holder of a queue's lock works with              |
//! | `standing`, `steps` | what the diagnostics and the tests of cost read        |

mod admission;
mod calls;
mod condition_list;
mod head;
mod index;
mod linking;
mod list;
mod locked_queue;
mod node;
mod preference;
mod prefix;
mod standing;
mod starvation;
#[cfg(feature = "_steps")]
pub mod steps;
mod summary;
mod wakeup;

pub(crate) use calls::{Queue, Turn};
pub(crate) use condition_list::{ConditionList, OtherLock, Outcome};
pub(crate) use head::Head;
pub(crate) use node::{Flag, Mode, Node, Owner, Status, WaitingThread};
