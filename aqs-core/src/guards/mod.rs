//! Guards: the ready-made ones, and what a Condition asks of any.

mod conditions;
mod held;
mod lease;
#[cfg(feature = "lock_api")]
mod lock_api;
mod ready_made;

#[cfg(feature = "lock_api")]
pub use self::lock_api::{RawAsyncExclusive, RawExclusive};
pub use conditions::{AsyncGuard, ExclusiveGuard};
pub use held::Held;
pub use lease::Lease;
pub(crate) use lease::Leasing;
pub(crate) use ready_made::{ForGuard, ForSharedGuard};
pub use ready_made::{Guard, SharedGuard};
