//! `StampedCell`.

use std::fmt;
use std::sync::atomic::Ordering::Relaxed;

use bytemuck::Pod;

use super::bytes::AtomicBytes;
use super::lock::StampedLock;
use super::stamp::Stamp;
use crate::common::owner::Owner;
use crate::common::sys::AtomicU64;

/// A small value of plain data that is read far more often than it is written.
///
/// A [`load`](Self::load) copies the value without writing to shared memory. Only if a writer gets
/// in its way does it take the read lock. It never returns a torn value.
///
/// ```
/// use aqs_locks::StampedCell;
///
/// static POSITION: StampedCell<[f64; 2]> = StampedCell::new([0.0, 0.0]);
/// POSITION.update(|[x, y]| (*x, *y) = (*x + 3.0, *y + 4.0));
/// let [x, y] = POSITION.load();
/// assert_eq!(x.hypot(y), 5.0);
/// ```
pub struct StampedCell<T> {
    lock: StampedLock,
    /// The thread that is writing, or 0. `Relaxed`: a thread acts only on finding its own name.
    writer: AtomicU64,
    value: AtomicBytes<T>,
}

impl<T: Pod> StampedCell<T> {
    /// A cell that holds `value`.
    pub const fn new(value: T) -> Self {
        Self {
            lock: StampedLock::of_type("StampedCell"),
            writer: AtomicU64::new(0),
            value: AtomicBytes::new(value),
        }
    }

    /// A copy of the value.
    ///
    /// # Panics
    /// If called from inside this cell's [`update`](Self::update).
    #[inline]
    #[track_caller]
    pub fn load(&self) -> T {
        match self.try_load() {
            Some(value) => value,
            None => self.load_locked(),
        }
    }

    #[inline]
    fn try_load(&self) -> Option<T> {
        let stamp = self.lock.try_optimistic_read()?;
        let value = self.value.load();
        self.lock.validate(stamp).then_some(value)
    }

    #[cold]
    #[track_caller]
    fn load_locked(&self) -> T {
        self.assert_not_updating();
        let stamp = self.lock.read();
        let value = self.value.load();
        self.unlock(stamp);
        value
    }

    /// Replaces the value.
    ///
    /// # Panics
    /// If called from inside this cell's [`update`](Self::update).
    #[inline]
    #[track_caller]
    pub fn store(&self, value: T) {
        self.update(|old| *old = value);
    }

    /// Runs `change` on a copy of the value under the write lock, and stores the result. If
    /// `change` panics, the old value stays.
    ///
    /// # Panics
    /// If `change` uses this cell, which would deadlock.
    #[inline]
    #[track_caller]
    pub fn update(&self, change: impl FnOnce(&mut T)) {
        self.assert_not_updating();
        let _writing = Writing { cell: self, stamp: self.lock.write() };
        self.writer.store(Owner::current().as_u64(), Relaxed);
        let mut value = self.value.load();
        change(&mut value);
        self.value.store(&value);
    }

    /// Names this cell in the [diagnostics](crate::diagnostics). Without them it does nothing.
    pub fn set_name(&self, name: &str) {
        self.lock.set_name(name);
    }

    /// The value, without locking: `&mut self` shows that nobody else uses the cell.
    pub fn get_mut(&mut self) -> &mut T {
        self.value.get_mut()
    }

    /// Consumes the cell and returns the value.
    pub fn into_inner(mut self) -> T {
        *self.get_mut()
    }

    #[inline]
    #[track_caller]
    fn assert_not_updating(&self) {
        assert!(
            self.writer.load(Relaxed) != Owner::current().as_u64(),
            "using a StampedCell inside its own `update` would deadlock: use the closure's argument"
        );
    }

    #[inline]
    fn unlock(&self, stamp: Stamp) {
        let unlocked = self.lock.unlock(stamp);
        debug_assert!(unlocked.is_ok());
    }
}

/// Ends a write on every path.
struct Writing<'a, T: Pod> {
    cell: &'a StampedCell<T>,
    stamp: Stamp,
}

impl<T: Pod> Drop for Writing<'_, T> {
    #[inline]
    fn drop(&mut self) {
        self.cell.writer.store(0, Relaxed);
        self.cell.unlock(self.stamp);
    }
}

impl<T: Pod + Default> Default for StampedCell<T> {
    fn default() -> Self {
        Self::new(T::default())
    }
}

impl<T: Pod> From<T> for StampedCell<T> {
    fn from(value: T) -> Self {
        Self::new(value)
    }
}

impl<T: Pod + fmt::Debug> fmt::Debug for StampedCell<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut cell = f.debug_struct("StampedCell");
        match self.try_load() {
            Some(value) => cell.field("value", &value),
            None => cell.field("value", &format_args!("<locked>")),
        };
        cell.field("lock", &self.lock).finish()
    }
}

/// Serializes the value alone.
#[cfg(feature = "serde")]
impl<T: Pod + serde::Serialize> serde::Serialize for StampedCell<T> {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.load().serialize(serializer)
    }
}

/// Deserializes the value alone. The cell is unlocked.
#[cfg(feature = "serde")]
impl<'de, T: Pod + serde::Deserialize<'de>> serde::Deserialize<'de> for StampedCell<T> {
    fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        T::deserialize(deserializer).map(Self::new)
    }
}
