//! Who waits for what: lists of the threads that have gone to sleep and the tasks that have queued.
//!
//! A lock's waits are all in one list, chosen by its id. An entry lives in its wait, as a queue's
//! node does, so listing it allocates nothing.

mod list;
mod watch;

pub(super) use list::{Entry, Shard, shard_of, shards};
pub(crate) use watch::{Watch, Watching};
