//! Plain data that is copied in and out by atomic loads and stores, so that a race can tear it but
//! is never undefined. All of them are `Relaxed`: the lock orders them.

use std::cell::UnsafeCell;
use std::slice;
use std::sync::atomic::{AtomicU8, AtomicUsize, Ordering::Relaxed};

use bytemuck::Pod;

const WORD: usize = size_of::<usize>();

#[repr(C)]
pub(super) struct AtomicBytes<T> {
    _aligned_as: [AtomicUsize; 0],
    value: UnsafeCell<T>,
}

// SAFETY: through `&self`, `value` is reached only by atomics. Values pass between threads.
unsafe impl<T: Send> Sync for AtomicBytes<T> {}

impl<T: Pod> AtomicBytes<T> {
    pub(super) const fn new(value: T) -> Self {
        Self { _aligned_as: [], value: UnsafeCell::new(value) }
    }

    /// The whole words of the value, and the bytes after them.
    #[inline]
    fn parts(&self) -> (&[AtomicUsize], &[AtomicU8]) {
        let (words, start) = (size_of::<T>() / WORD, self.value.get().cast::<AtomicUsize>());
        // SAFETY: `value` is aligned for a word, and the two slices cover it exactly. A `Pod` has
        // no padding and takes any bits. Each byte is always accessed at the same size.
        unsafe {
            let tail = slice::from_raw_parts(start.add(words).cast(), size_of::<T>() % WORD);
            (slice::from_raw_parts(start, words), tail)
        }
    }

    #[inline]
    pub(super) fn load(&self) -> T {
        let mut value = T::zeroed();
        let (words, tail) = self.parts();
        let (to_words, to_tail) = bytemuck::bytes_of_mut(&mut value).as_chunks_mut::<WORD>();
        to_words
            .iter_mut()
            .zip(words)
            .for_each(|(to, word)| *to = word.load(Relaxed).to_ne_bytes());
        to_tail.iter_mut().zip(tail).for_each(|(to, byte)| *to = byte.load(Relaxed));
        value
    }

    #[inline]
    pub(super) fn store(&self, value: &T) {
        let (words, tail) = self.parts();
        let (new_words, new_tail) = bytemuck::bytes_of(value).as_chunks::<WORD>();
        words
            .iter()
            .zip(new_words)
            .for_each(|(word, &new)| word.store(usize::from_ne_bytes(new), Relaxed));
        tail.iter().zip(new_tail).for_each(|(byte, &new)| byte.store(new, Relaxed));
    }

    pub(super) fn get_mut(&mut self) -> &mut T {
        self.value.get_mut()
    }
}
