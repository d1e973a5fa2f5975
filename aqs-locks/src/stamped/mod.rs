//! The lock with optimistic reads, and the cell built on it.

#[cfg(feature = "bytemuck")]
#[cfg_attr(any(aqs_loom, aqs_shuttle), path = "bytes_checked.rs")]
mod bytes;
#[cfg(feature = "bytemuck")]
mod cell;
mod lock;
mod stamp;
mod strategy;

#[cfg(feature = "bytemuck")]
pub use cell::StampedCell;
pub use lock::StampedLock;
pub use stamp::Stamp;
