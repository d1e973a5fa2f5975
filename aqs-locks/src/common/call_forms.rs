//! The interruptible and timed forms of a blocking call, written once.

/// Declares `x_interruptibly`, `try_x_for` and `try_x_until` from one body over a `Wait`. The
/// attributes at the top go after each form's own `# Errors`.
macro_rules! call_family {
    (
        $(#[$more:meta])*
        like $plain:ident: $(#[$alias:meta])* $interruptibly:ident, $timed:ident, $until:ident;
        fn($($parameter:tt)*) -> $result:ty = |$wait:ident| $body:expr
    ) => {
        #[doc = concat!("Like [`", stringify!($plain), "`](Self::", stringify!($plain), "), but heeds an interrupt.")]
        ///
        /// # Errors
        /// [`Interrupted`](crate::SyncError::Interrupted), even if there was no need to wait.
        $(#[$more])*
        $(#[$alias])*
        #[inline]
        #[track_caller]
        pub fn $interruptibly($($parameter)*) -> $result {
            let $wait = aqs_core::Wait::INTERRUPTIBLY;
            $body
        }

        #[doc = concat!("Like [`", stringify!($plain), "`](Self::", stringify!($plain), "), but waits at most `timeout`.")]
        /// Even with a zero timeout it does not pass those whom it would have to queue behind.
        ///
        /// # Errors
        /// [`TimedOut`](crate::SyncError::TimedOut), never early, or
        /// [`Interrupted`](crate::SyncError::Interrupted).
        $(#[$more])*
        #[inline]
        #[track_caller]
        pub fn $timed($($parameter)*, timeout: std::time::Duration) -> $result {
            let $wait = aqs_core::Wait::at_most(timeout);
            $body
        }

        #[doc = concat!("Like [`", stringify!($plain), "`](Self::", stringify!($plain), "), but waits only until `deadline`.")]
        ///
        /// # Errors
        /// [`TimedOut`](crate::SyncError::TimedOut), never early, or
        /// [`Interrupted`](crate::SyncError::Interrupted).
        $(#[$more])*
        #[inline]
        #[track_caller]
        pub fn $until($($parameter)*, deadline: std::time::Instant) -> $result {
            let $wait = aqs_core::Wait::until(deadline);
            $body
        }
    };
}

pub(crate) use call_family;
