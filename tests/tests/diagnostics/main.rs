//! The feature `diagnostics`. Its state is the process's, and a deadlock never ends, so each test
//! runs in a process of its own. They mostly sleep: give them many `--test-threads`.

#![expect(clippy::await_holding_lock, reason = "these locks are for tasks too")]

mod churn;
mod cycles;
mod dump;
mod events;
mod holds;
mod joining;
mod memory;
mod near_misses;
mod order;
mod profile;
mod reports;
mod stage;
mod stalls;
mod watchdog;
