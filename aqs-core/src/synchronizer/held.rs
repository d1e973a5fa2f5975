//! A stand-in for a guard, for synchronizers that have none.

use std::fmt;
use std::marker::PhantomData;

/// Stands in for a guard when waiting on or signalling a Condition.
///
/// It holds nothing and releases nothing. Each use checks again that the thread is the holder.
/// [`Owned::held`](crate::Owned::held) makes one, and has an example.
#[must_use = "a Held does nothing until it is given to a Condition"]
pub struct Held<'a, S: ?Sized> {
    /// Never lent to safe code: the bundled raw locks keep their strategies private.
    pub(crate) synchronizer: &'a S,
    of_this_thread: PhantomData<*const ()>,
}

impl<'a, S: ?Sized> Held<'a, S> {
    pub(crate) fn new(synchronizer: &'a S) -> Self {
        Self { synchronizer, of_this_thread: PhantomData }
    }
}

impl<S: ?Sized> fmt::Debug for Held<'_, S> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Held").finish_non_exhaustive()
    }
}
