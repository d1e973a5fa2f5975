//! The feature `diagnostics`. Its state is the process's, and a deadlock never ends, so each test
//! runs in a process of its own. They mostly sleep: give them many `--test-threads`.

mod cycles;
mod dump;
mod events;
mod memory;
mod near_misses;
mod profile;
mod reports;
mod stage;
