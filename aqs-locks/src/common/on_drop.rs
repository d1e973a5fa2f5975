//! Clean-up that also runs when a call unwinds.

/// Calls its function when it is dropped.
#[must_use = "the function runs at once unless this is kept"]
pub(crate) struct OnDrop<F: FnMut()>(pub(crate) F);

impl<F: FnMut()> OnDrop<F> {
    /// For clean-up that was due only if the code before this call unwound.
    #[inline]
    pub(crate) fn cancel(self) {
        std::mem::forget(self);
    }
}

impl<F: FnMut()> Drop for OnDrop<F> {
    #[inline]
    fn drop(&mut self) {
        self.0();
    }
}
