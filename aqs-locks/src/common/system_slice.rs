//! A boxed slice from the system's allocator.
//!
//! The global allocator would not do. It is user code, which may be what is calling the lock. And
//! two copies of this crate may have different ones, while either may free what the other made.

use std::alloc::{GlobalAlloc, Layout, System, handle_alloc_error};
use std::mem::ManuallyDrop;
use std::ops::{Deref, DerefMut};
use std::ptr::NonNull;

/// Owns its elements, and is never empty.
pub(crate) struct SystemSlice<T>(NonNull<[T]>);

impl<T: Default> SystemSlice<T> {
    pub(crate) fn new(len: usize) -> Self {
        let layout = Layout::array::<T>(len).expect("the slice fits in memory");
        assert!(layout.size() > 0);
        // SAFETY: the size is not zero.
        let first = NonNull::new(unsafe { System.alloc(layout) }.cast::<T>());
        let first = first.unwrap_or_else(|| handle_alloc_error(layout));
        for index in 0..len {
            // SAFETY: the block has room for `len` elements.
            unsafe { first.add(index).write(T::default()) };
        }
        Self(NonNull::slice_from_raw_parts(first, len))
    }
}

impl<T> SystemSlice<T> {
    pub(crate) fn into_raw(self) -> NonNull<[T]> {
        ManuallyDrop::new(self).0
    }

    /// # Safety
    /// `slice` came from `into_raw`, and nothing else uses it from here on.
    pub(crate) unsafe fn from_raw(slice: NonNull<[T]>) -> Self {
        Self(slice)
    }
}

impl<T> Deref for SystemSlice<T> {
    type Target = [T];

    #[inline]
    fn deref(&self) -> &[T] {
        // SAFETY: it owns the elements, and `new` wrote them all.
        unsafe { self.0.as_ref() }
    }
}

impl<T> DerefMut for SystemSlice<T> {
    #[inline]
    fn deref_mut(&mut self) -> &mut [T] {
        // SAFETY: as for `deref`.
        unsafe { self.0.as_mut() }
    }
}

impl<T> Drop for SystemSlice<T> {
    fn drop(&mut self) {
        let layout = Layout::for_value::<[T]>(self);
        // SAFETY: it owns the elements, and `new` got their block from `System` with this layout.
        unsafe {
            self.0.drop_in_place();
            System.dealloc(self.0.as_ptr().cast(), layout);
        }
    }
}
