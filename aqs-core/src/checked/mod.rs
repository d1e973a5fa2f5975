//! The machine as loom or shuttle sees it. Exists only under `--cfg aqs_loom` or `--cfg aqs_shuttle`.
//!
//! This is not part of the API: `aqs-races` is its public face. That crate calls [`begin`] before
//! each execution, and runs one check at a time, since checks share the locks' statics.

#[cfg(not(feature = "_checkers"))]
compile_error!("`--cfg aqs_loom` and `--cfg aqs_shuttle` need `aqs-races` among the dependencies");

mod atomic;
mod cell;
pub mod checker;
mod execution;
mod mutex;
mod sleep;
mod spin;
mod word;

pub(crate) use atomic::load_guarded;
pub use atomic::{AtomicBool, AtomicPtr, AtomicU8, AtomicU32, AtomicU64, AtomicUsize, fence};
pub(crate) use cell::Cell;
pub use checker::switch_point;
#[cfg(aqs_loom)]
pub use checker::without_exploring;
pub use execution::{Options, begin, end};
pub(crate) use mutex::{Mutex, MutexGuard};
pub(crate) use sleep::{
    CAN_WAKE_ALL, own_table_id, sleep_in_table, time_until, wake_all, wake_in_table,
};
pub use sleep::{advance_clock, expire_timeouts, now};
pub use sleep::{sleep, sleepers, wake, wake_sleepers_spuriously};
pub(crate) use spin::Spinner;

pub use crate::__modelled_thread_local as thread_local;

/// Whether a model checker runs this build.
pub const MODELLED: bool = true;

/// `std::thread_local!` for the checker's threads.
#[doc(hidden)]
#[macro_export]
macro_rules! __modelled_thread_local {
    ($($(#[$attribute:meta])* static $name:ident: $type:ty = const $initial:block;)*) => {
        $($crate::checked::checker::thread_local!(static $name: $type = ($initial));)*
    };
}
