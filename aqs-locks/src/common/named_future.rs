//! The locks' named futures: one of the core's, and what to make of it once it has acquired.

/// Declares a future with the fields `acquire` and `owner`.
macro_rules! named_future {
    (
        $(#[$doc:meta])*
        $name:ident<$lifetime:lifetime $(, $data:ident)?>($acquire:ty)
        = |$owner:ident: $owner_type:ty| -> $output:ty $finish:block
    ) => {
        $(#[$doc])*
        ///
        /// It joins the queue when first polled, allocates nothing, and ignores interrupts.
        /// Dropping it unfinished is a clean cancellation. While it is queued and not polled, or
        /// leaked, those behind it wait.
        #[must_use = "a future does nothing unless it is awaited"]
        pub struct $name<$lifetime $(, $data: ?Sized)?> {
            acquire: $acquire,
            owner: $owner_type,
        }

        impl<$lifetime $(, $data: ?Sized)?> Future for $name<$lifetime $(, $data)?> {
            type Output = $output;

            #[inline]
            fn poll(
                self: std::pin::Pin<&mut Self>,
                context: &mut std::task::Context<'_>,
            ) -> std::task::Poll<$output> {
                let $owner = self.owner;
                // SAFETY: `acquire` is pinned with its future: nothing moves it out, and the
                // future has no `Drop` or `Unpin` of its own.
                let acquire = unsafe { self.map_unchecked_mut(|this| &mut this.acquire) };
                acquire.poll(context).map(|()| $finish)
            }
        }

        impl<$($data: ?Sized)?> std::fmt::Debug for $name<'_ $(, $data)?> {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                f.debug_tuple(stringify!($name)).field(&self.acquire).finish()
            }
        }
    };
}

pub(crate) use named_future;
