//! What the framework keeps for a thread: its id, its interrupt, and how it sleeps.

pub(crate) mod id;
pub(crate) mod interrupt;
pub(crate) mod parker;
mod record;
pub(crate) mod registry;
