//! The rules and conventions of the public API.
//!
//! A rule that several types share is written once, and run over a list from [`subjects`].

mod subjects;

#[cfg(target_os = "linux")]
mod allocation;
mod arbiter;
mod barrier;
mod barrier_tasks;
mod borrows;
mod closing;
mod condition;
mod condition_tasks;
mod data;
mod debug;
mod fairness;
mod family;
mod framework;
mod hand_over;
mod latch;
mod names;
mod needs;
mod notify;
mod owning;
mod plain;
mod read_write;
mod reentrant;
mod requests;
mod semaphore;
mod semaphore_ports;
#[cfg(unix)]
mod sleeping;
#[cfg(target_os = "linux")]
mod stalled;
mod stamped;
mod stamped_cell;
mod stored;
mod tasks;
mod threads;
mod types;
mod upgradable;
mod upgradable_tasks;
mod upgrade;
