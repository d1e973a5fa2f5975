//! The conformance kit, on every bundled synchronizer and on strategies with known mistakes.
//!
//! `effort.rs` says how many scripts each test plays.

mod arbiters;
mod barrier;
mod conditions;
mod conversions;
mod effort;
mod examples;
mod fair_unlock;
mod family;
mod intention;
mod latch;
mod locks;
mod mistakes;
mod mixed;
mod replay;
mod seeds;
mod semaphore;
mod stamped;
mod threadless;
mod tickets;
mod upgradable;
mod watchdog;
