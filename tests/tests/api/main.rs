//! The rules and conventions of the public API.
//!
//! A rule that several types share is written once, and run over a list from [`subjects`].

mod subjects;

#[cfg(target_os = "linux")]
mod allocation;
mod barrier;
mod borrows;
mod condition;
mod data;
mod debug;
mod fairness;
mod family;
mod framework;
mod latch;
mod needs;
mod plain;
mod read_write;
mod reentrant;
mod requests;
mod semaphore;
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
mod upgrade;
