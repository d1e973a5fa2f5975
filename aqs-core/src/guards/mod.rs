//! What a Condition asks of a guard, and the guards that provide it.

mod conditions;
#[cfg(feature = "lock_api")]
mod lock_api;

#[cfg(feature = "lock_api")]
pub use self::lock_api::{RawAsyncExclusive, RawExclusive};
pub use conditions::{AsyncGuard, ExclusiveGuard};
