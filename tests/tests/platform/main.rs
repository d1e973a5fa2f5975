//! What the operating system can do to a wait: change `errno`, refuse the futex, or stop the clock.
#![cfg(all(target_os = "linux", target_pointer_width = "64"))]

mod errno;
mod frozen_clock;
#[cfg(not(aqs_pthread))]
mod refused_futex;
mod sleeper;
