//! Small races, in every order and under weak memory. `scripts/loom` runs them.
#![cfg(aqs_loom)]

mod admission;
mod arbiter;
mod cancellation;
mod closing;
mod condition_tasks;
mod conditions;
mod counters;
mod crowds;
mod displacement;
mod fairness;
mod hand_over;
mod hooks;
mod notify;
mod plain;
mod queue;
mod read_write;
mod reentrant;
mod registry;
mod signalled;
mod stamped;
mod stampless;
mod stripes;
mod tasks;
