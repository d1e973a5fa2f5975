//! `ReentrantLock` and its guard.

use std::cell::{Ref, RefCell, RefMut};
use std::fmt;
use std::marker::PhantomData;
use std::ops::Deref;
use std::sync::Arc;

use aqs_core::{Attempt, Exclusive, ExclusiveGuard, Owned, QueuedSynchronizer, SyncError};

use super::strategy::{Reentrant, reentrant_queries};
use crate::common::call_forms::call_family;
use crate::common::lending::{self, BorrowError, or_refuse};
use crate::common::queue_order::Order;

/// A mutex that its holder can lock again.
///
/// Since two guards can be alive at once, a guard lends the data as a `RefCell` does. There is no
/// poisoning, and nothing here allocates.
///
/// It has no async form, because a hold belongs to a thread: a task may move to another thread
/// while it holds the lock, and other tasks on its thread would walk in. Tasks can use `Mutex`.
///
/// ```
/// use aqs_locks::ReentrantLock;
///
/// static LOG: ReentrantLock<Vec<&str>> = ReentrantLock::new(Vec::new());
///
/// fn log(line: &'static str) {
///     LOG.lock().borrow_mut().push(line);
/// }
///
/// let together = LOG.lock(); // No other thread's line gets between these two.
/// log("begin");
/// log("end");
/// assert_eq!(*together.borrow(), ["begin", "end"]);
/// ```
pub struct ReentrantLock<T: ?Sized> {
    strategy: Reentrant,
    data: RefCell<T>,
}

#[cfg(all(target_pointer_width = "64", not(any(aqs_loom, aqs_shuttle))))]
static_assertions::const_assert!(size_of::<ReentrantLock<()>>() <= size_of::<aqs_core::Aqs>() + 16);

// SAFETY: `data` is reached only through guards, which one thread has at a time and which stay on
// it. The state's `SeqCst` accesses order one holder before the next.
unsafe impl<T: Send + ?Sized> Sync for ReentrantLock<T> {}

impl<T> ReentrantLock<T> {
    /// A barging lock: a thread that finds it free takes it, whoever is queued. Once the first
    /// waiter has been passed over for about a millisecond, newcomers queue behind it.
    pub const fn new(data: T) -> Self {
        Self { strategy: Reentrant::new(Order::Barging), data: RefCell::new(data) }
    }

    /// A fair lock: threads get it in the order in which they queued. Much slower under contention.
    pub const fn fair(data: T) -> Self {
        Self { strategy: Reentrant::new(Order::Fair), data: RefCell::new(data) }
    }

    /// Like `new`, for the lock inside a synchronizer of `aqs-conditions`. The diagnostics call it
    /// `type_name`.
    #[doc(hidden)]
    pub const fn inside(type_name: &'static str, data: T) -> Self {
        Self { strategy: Reentrant::of_type(type_name, Order::Barging), data: RefCell::new(data) }
    }

    /// Consumes the lock and returns the data.
    pub fn into_inner(self) -> T {
        self.data.into_inner()
    }
}

impl<T: ?Sized> ReentrantLock<T> {
    /// Waits for the lock, or adds a hold if the calling thread has it. An interrupt stays pending.
    ///
    /// # Panics
    /// If the thread has 2^31 - 1 holds already. So do the other forms.
    #[inline]
    #[cfg_attr(feature = "diagnostics", track_caller)]
    pub fn lock(&self) -> ReentrantGuard<'_, T> {
        self.strategy.lock();
        ReentrantGuard::new(self)
    }

    /// Takes the lock if no other thread holds it. It passes the queue, even of a fair lock.
    #[inline]
    #[must_use = "the lock is released again when the guard is dropped"]
    #[doc(alias = "tryLock")]
    #[cfg_attr(feature = "diagnostics", track_caller)]
    pub fn try_lock(&self) -> Option<ReentrantGuard<'_, T>> {
        self.strategy.try_acquire(1, Attempt::barging()).then(|| ReentrantGuard::new(self))
    }

    call_family! {
        like lock: #[doc(alias = "lockInterruptibly")] lock_interruptibly, try_lock_for, try_lock_until;
        fn(&self) -> Result<ReentrantGuard<'_, T>, SyncError>
            = |wait| self.strategy.acquire_with(1, wait).map(|()| ReentrantGuard::new(self))
    }

    /// Like [`lock`](Self::lock), but the guard keeps the lock alive, and so has no lifetime.
    ///
    /// # Panics
    /// As for `lock`.
    #[inline]
    #[cfg_attr(feature = "diagnostics", track_caller)]
    pub fn lock_arc(self: &Arc<Self>) -> ArcReentrantGuard<T> {
        self.strategy.lock();
        ReentrantGuard::new(Arc::clone(self))
    }

    /// Like [`try_lock`](Self::try_lock), with the guard of [`lock_arc`](Self::lock_arc).
    #[inline]
    #[must_use = "the lock is released again when the guard is dropped"]
    #[cfg_attr(feature = "diagnostics", track_caller)]
    pub fn try_lock_arc(self: &Arc<Self>) -> Option<ArcReentrantGuard<T>> {
        let acquired = self.strategy.try_acquire(1, Attempt::barging());
        acquired.then(|| ReentrantGuard::new(Arc::clone(self)))
    }

    /// The data, without locking: `&mut self` shows that no guard is in use.
    pub fn get_mut(&mut self) -> &mut T {
        self.data.get_mut()
    }

    reentrant_queries!();
}

impl<T: Default> Default for ReentrantLock<T> {
    fn default() -> Self {
        Self::new(T::default())
    }
}

impl<T> From<T> for ReentrantLock<T> {
    fn from(data: T) -> Self {
        Self::new(data)
    }
}

/// Waits for the lock, and serializes the data alone. Fails if the calling thread has the data
/// borrowed mutably.
#[cfg(feature = "serde")]
impl<T: serde::Serialize + ?Sized> serde::Serialize for ReentrantLock<T> {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.lock().try_borrow().map_err(serde::ser::Error::custom)?.serialize(serializer)
    }
}

/// Deserializes the data alone. The lock is unlocked, with the policy of `new`.
#[cfg(feature = "serde")]
impl<'de, T: serde::Deserialize<'de>> serde::Deserialize<'de> for ReentrantLock<T> {
    fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        T::deserialize(deserializer).map(Self::new)
    }
}

impl<T: ?Sized> fmt::Debug for ReentrantLock<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.strategy.describe("ReentrantLock", f)
    }
}

/// One hold on a [`ReentrantLock`], released when it is dropped. It stays on its thread.
///
/// `L` is how it reaches the lock: a borrow, or the `Arc` of an [`ArcReentrantGuard`].
///
/// ```
/// let lock = aqs_locks::ReentrantLock::new(1);
/// let guard = lock.lock();
/// *guard.borrow_mut() += 1;
/// assert_eq!(*guard.borrow(), 2);
/// ```
#[must_use = "the lock is released again when the guard is dropped"]
#[clippy::has_significant_drop]
pub struct ReentrantGuard<'a, T: ?Sized, L = &'a ReentrantLock<T>>
where
    L: Deref<Target = ReentrantLock<T>>,
{
    lock: L,
    of_this_thread: PhantomData<(&'a (), *const ())>,
}

/// A [`ReentrantGuard`] that keeps its lock alive, and so has no lifetime.
///
/// ```
/// use aqs_locks::{ArcReentrantGuard, ReentrantLock};
///
/// let guard: ArcReentrantGuard<i32> = std::sync::Arc::new(ReentrantLock::new(1)).lock_arc();
/// assert_eq!(*guard.borrow(), 1);
/// ```
pub type ArcReentrantGuard<T> = ReentrantGuard<'static, T, Arc<ReentrantLock<T>>>;

impl<T: ?Sized, L: Deref<Target = ReentrantLock<T>>> ReentrantGuard<'_, T, L> {
    /// For a hold that has just been taken.
    #[inline]
    fn new(lock: L) -> Self {
        Self { lock, of_this_thread: PhantomData }
    }

    /// Lends the data for reading.
    ///
    /// # Panics
    /// If a [`borrow_mut`](Self::borrow_mut) of this lock is alive, through any guard.
    #[inline]
    #[track_caller]
    #[allow(clippy::should_implement_trait, reason = "named after RefCell's")]
    pub fn borrow(&self) -> Ref<'_, T> {
        or_refuse(self.try_borrow(), "borrow")
    }

    /// Lends the data for writing.
    ///
    /// # Panics
    /// If any other borrow of this lock is alive, through any guard.
    #[inline]
    #[track_caller]
    #[allow(clippy::should_implement_trait, reason = "named after RefCell's")]
    pub fn borrow_mut(&self) -> RefMut<'_, T> {
        or_refuse(self.try_borrow_mut(), "borrow mutably")
    }

    /// Lends the data for reading.
    ///
    /// # Errors
    /// Where [`borrow`](Self::borrow) would panic.
    #[inline]
    pub fn try_borrow(&self) -> Result<Ref<'_, T>, BorrowError> {
        lending::lend(&self.lock.data)
    }

    /// Lends the data for writing.
    ///
    /// # Errors
    /// Where [`borrow_mut`](Self::borrow_mut) would panic.
    #[inline]
    pub fn try_borrow_mut(&self) -> Result<RefMut<'_, T>, BorrowError> {
        lending::lend_mut(&self.lock.data)
    }

    /// Lets the threads that are queued have the lock first, and then takes it again. Call it now and
    /// then in a long critical section, where the data is consistent. It is cheap if nobody waits.
    ///
    /// It does nothing while the thread has another hold, whose owner expects the data not to change.
    /// An interrupt stays pending.
    ///
    /// ```
    /// let jobs = aqs_locks::ReentrantLock::new(vec![1, 2, 3]);
    /// let mut guard = jobs.lock();
    /// while guard.borrow_mut().pop().is_some() {
    ///     guard.bump();
    /// }
    /// ```
    #[inline]
    #[cfg_attr(feature = "diagnostics", track_caller)]
    pub fn bump(&mut self) {
        // Every borrow of the data borrows a guard. This is the thread's only one, so none is alive.
        self.lock.strategy.bump();
    }
}

// SAFETY: `assert_can_wait` finds that the lock has lent this thread nothing. Its other guards lend
// nothing until they are asked to, and only this thread, which is in the wait, can ask. The wait
// runs no waker: this lock has no futures, and a Condition moves no task into the queue of a guard
// that leaves `WAITS_BESIDE_TASKS` false. `current_holds` is exact.
unsafe impl<T: ?Sized, L: Deref<Target = ReentrantLock<T>>> ExclusiveGuard
    for ReentrantGuard<'_, T, L>
{
    unsafe fn synchronizer(&self) -> &(impl Owned + ?Sized) {
        &self.lock.strategy
    }

    #[inline]
    #[track_caller]
    fn assert_can_wait(&self) {
        drop(or_refuse(self.try_borrow_mut(), lending::WAIT));
    }
}

impl<T: ?Sized, L: Deref<Target = ReentrantLock<T>>> Drop for ReentrantGuard<'_, T, L> {
    #[inline]
    fn drop(&mut self) {
        self.lock.strategy.release(1);
    }
}

impl<T: fmt::Debug + ?Sized, L: Deref<Target = ReentrantLock<T>>> fmt::Debug
    for ReentrantGuard<'_, T, L>
{
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        lending::describe(&self.lock.data, f)
    }
}
