//! Mixed scripts on 4 to 8 threads, on seeded schedules. `scripts/shuttle` runs them.
#![cfg(aqs_shuttle)]

mod actors;
mod holds;
mod needs;
mod rendezvous;
mod subjects;
