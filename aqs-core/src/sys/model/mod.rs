//! The machine as loom or shuttle sees it. Exists only under `--cfg loom` or `--cfg shuttle`.
//!
//! Each execution of a model must call [`begin`] first.

mod atomic;
mod cell;
mod run;
mod sleep;

#[cfg(loom)]
pub use loom as checker;
#[cfg(shuttle)]
pub use shuttle as checker;

pub use atomic::{AtomicBool, AtomicU32, AtomicU64};
pub(crate) use cell::Cell;
pub use checker::sync::atomic::fence;
pub(crate) use run::modelled_polls;
pub use run::{Options, begin};
pub use sleep::{expire_timeouts, now, wake_sleepers_spuriously};
pub(crate) use sleep::{sleep, time_until, wake};

pub use crate::__modelled_thread_local as thread_local;

/// Whether a model checker runs this build.
pub const MODELLED: bool = true;

/// `std::thread_local!` for the checker's threads.
#[doc(hidden)]
#[macro_export]
macro_rules! __modelled_thread_local {
    ($($(#[$attribute:meta])* static $name:ident: $type:ty = const $initial:block;)*) => {
        $($crate::model::checker::thread_local!(static $name: $type = ($initial));)*
    };
}
