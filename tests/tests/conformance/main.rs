//! The conformance kit, on every bundled synchronizer and on strategies with known mistakes.
//!
//! `effort.rs` says how many scripts each test plays.

mod arbiters;
mod barrier;
mod conditions;
mod effort;
mod examples;
mod family;
mod intention;
mod latch;
mod locks;
mod mistakes;
mod mixed;
mod replay;
mod semaphore;
mod stamped;
mod tickets;
mod upgradable;
mod watchdog;
