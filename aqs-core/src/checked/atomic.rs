//! Checked atomics with `const` constructors.
//!
//! Each binds itself to one of the execution's words on first use, so a `static` starts afresh in
//! every execution. Using one that has been dropped, as in a node that is gone, fails the check.

use std::marker::PhantomData;
use std::ops::{BitAnd, BitOr, BitXor};
use std::ptr;
use std::sync::atomic::Ordering::{self, Relaxed};

use super::execution::{Execution, try_with_execution, with_execution};
use super::word::Word;

/// The checked twin of std's `fence`.
pub fn fence(ordering: Ordering) {
    #[cfg(aqs_loom)]
    if ordering == Ordering::SeqCst {
        with_execution(|execution| {
            execution.slots.iter().for_each(|slot| slot.word.publish_own_write())
        });
    }
    super::checker::sync::atomic::fence(ordering);
}

#[derive(Debug)]
struct Binding {
    initial: u64,
    /// The execution's number, above the word's index.
    bound: std::sync::atomic::AtomicU64,
}

impl Binding {
    fn index(&self, execution: &Execution) -> Option<usize> {
        let bound = self.bound.load(Relaxed);
        (bound >> 32 == u64::from(execution.number)).then_some(bound as u32 as usize)
    }

    fn with_word<R>(&self, f: impl FnOnce(&Word) -> R) -> R {
        let slot = with_execution(|execution| {
            let index = self.index(execution).unwrap_or_else(|| execution.claim_slot(self.initial));
            self.bound.store(u64::from(execution.number) << 32 | index as u64, Relaxed);
            execution.slots[index].clone()
        });
        let result = f(&slot.word);
        assert!(!slot.dropped.get(), "an atomic was used after it was dropped");
        result
    }
}

impl Drop for Binding {
    fn drop(&mut self) {
        try_with_execution(|execution| {
            self.index(execution).map(|index| execution.slots[index].dropped.set(true))
        });
    }
}

macro_rules! atomic {
    ($name:ident, $value:ty, $narrow:expr $(, $method:ident = $operation:expr)*) => {
        /// The checked twin of std's type of this name.
        #[derive(Debug)]
        pub struct $name(Binding);

        impl Default for $name {
            fn default() -> Self {
                Self::new(Default::default())
            }
        }

        #[allow(missing_docs, clippy::missing_errors_doc, reason = "std documents these")]
        impl $name {
            pub const fn new(initial: $value) -> Self {
                Self(Binding { initial: initial as u64, bound: std::sync::atomic::AtomicU64::new(0) })
            }

            pub fn load(&self, ordering: Ordering) -> $value {
                $narrow(self.0.with_word(|word| word.load(ordering)))
            }

            pub fn store(&self, value: $value, ordering: Ordering) {
                self.0.with_word(|word| word.store(value as u64, ordering));
            }

            fn update(
                &self,
                success: Ordering,
                failure: Ordering,
                f: impl FnOnce($value) -> Option<$value>,
            ) -> Result<$value, $value> {
                let f = |old| f($narrow(old)).map(|new| new as u64);
                self.0.with_word(|word| word.update(success, failure, f)).map($narrow).map_err($narrow)
            }

            atomic!(
                @unconditional $value,
                swap = |_, new| new,
                fetch_and = BitAnd::bitand,
                fetch_or = BitOr::bitor,
                fetch_xor = BitXor::bitxor
                $(, $method = $operation)*
            );

            pub fn compare_exchange(
                &self,
                current: $value,
                new: $value,
                success: Ordering,
                failure: Ordering,
            ) -> Result<$value, $value> {
                self.update(success, failure, |old| (old == current).then_some(new))
            }

            /// Never fails spuriously.
            pub fn compare_exchange_weak(
                &self,
                current: $value,
                new: $value,
                success: Ordering,
                failure: Ordering,
            ) -> Result<$value, $value> {
                self.compare_exchange(current, new, success, failure)
            }

            pub fn fetch_update(
                &self,
                success: Ordering,
                failure: Ordering,
                mut f: impl FnMut($value) -> Option<$value>,
            ) -> Result<$value, $value> {
                let mut current = self.load(failure);
                while let Some(new) = f(current) {
                    match self.compare_exchange(current, new, success, failure) {
                        Ok(old) => return Ok(old),
                        Err(seen) => current = seen,
                    }
                }
                Err(current)
            }
        }
    };
    (@unconditional $value:ty $(, $method:ident = $operation:expr)*) => {$(
        pub fn $method(&self, value: $value, ordering: Ordering) -> $value {
            let (Ok(old) | Err(old)) =
                self.update(ordering, Relaxed, |old| Some($operation(old, value)));
            old
        }
    )*};
}

macro_rules! integers {
    ($($name:ident: $value:ty),*) => {$(
        atomic!(
            $name,
            $value,
            |word: u64| word as $value,
            fetch_add = <$value>::wrapping_add,
            fetch_sub = <$value>::wrapping_sub,
            fetch_max = <$value>::max,
            fetch_min = <$value>::min
        );
    )*};
}

integers!(AtomicU8: u8, AtomicU32: u32, AtomicU64: u64, AtomicUsize: usize);
atomic!(AtomicBool, bool, |word: u64| word != 0);

/// No write can race with this read, so the checker need not try it in several orders.
pub(crate) fn load_guarded(byte: &AtomicU8) -> u8 {
    byte.0.with_word(Word::peek) as u8
}

impl AtomicU32 {
    /// Reads the newest value, as the kernel does for a futex, and orders nothing.
    pub(super) fn newest(&self) -> u32 {
        let (Ok(value) | Err(value)) = self.update(Relaxed, Relaxed, |_| None);
        value
    }
}

/// The checked twin of std's type of this name. It can start only as null, since a `const fn`
/// cannot see an address.
#[derive(Debug)]
pub struct AtomicPtr<T>(AtomicU64, PhantomData<fn(T) -> T>);

#[allow(missing_docs, clippy::missing_errors_doc, clippy::missing_panics_doc, reason = "as std's")]
impl<T> AtomicPtr<T> {
    pub const fn new(initial: *mut T) -> Self {
        assert!(initial.is_null());
        Self(AtomicU64::new(0), PhantomData)
    }

    pub fn load(&self, ordering: Ordering) -> *mut T {
        Self::pointer(self.0.load(ordering))
    }

    pub fn compare_exchange(
        &self,
        current: *mut T,
        new: *mut T,
        success: Ordering,
        failure: Ordering,
    ) -> Result<*mut T, *mut T> {
        let [current, new] = [current, new].map(|pointer| pointer.expose_provenance() as u64);
        let old = self.0.compare_exchange(current, new, success, failure);
        old.map(Self::pointer).map_err(Self::pointer)
    }

    fn pointer(word: u64) -> *mut T {
        ptr::with_exposed_provenance_mut(word as usize)
    }
}
