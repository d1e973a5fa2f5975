//! Synchronizers that a program shares with a library, each with its own copy of the crates.

mod exclusion;
mod read_write;
mod stage;
mod waking;
