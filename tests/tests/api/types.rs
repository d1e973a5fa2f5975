//! What the compiler can check: auto traits, common traits, sizes and `const` constructors.

use std::cell::Cell;
use std::error::Error;
use std::fmt::{Debug, Display};
use std::hash::Hash;
use std::marker::PhantomData;
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::rc::Rc;

use aqs_conditions::{BarrierError, Condition, CyclicBarrier};
use aqs_core::{Acquire, AcquireShared, Aqs, Attempt, ConditionQueue, ExclusiveGuard, Grant, Held};
use aqs_core::{Exclusive, Interrupter, QueuedSynchronizer, Shared, SyncError, ThreadId, Wait};
use aqs_locks::raw::{RawMutex, RawReentrantLock, RawReentrantReadWriteLock, RawRwLock};
use aqs_locks::*;
use static_assertions::{assert_impl_all, assert_not_impl_any, assert_type_eq_all};

use crate::subjects::Custom;

/// `Send`, and not `Sync`.
type SendOnly = Cell<i32>;
/// `Sync`, and not `Send`.
type SyncOnly = std::sync::MutexGuard<'static, i32>;
type Neither = Rc<i32>;

macro_rules! all {
    ($traits:tt: $($type:ty),+ $(,)?) => { $(all!(@ assert_impl_all, $type, $traits);)+ };
    (not $traits:tt: $($type:ty),+ $(,)?) => { $(all!(@ assert_not_impl_any, $type, $traits);)+ };
    (@ $assert:ident, $type:ty, [$($trait:path),+]) => { $assert!($type: $($trait),+); };
}

// Synchronizers.
all!([Send, Sync, Unpin, Debug, UnwindSafe, RefUnwindSafe]:
    Aqs, ConditionQueue, Condition, Interrupter, Semaphore, CountDownLatch, StampedLock,
    RawReentrantLock, RawReentrantReadWriteLock, RawMutex, RawRwLock, Permit<'static>);
all!([Send, Sync, Unpin, Debug]:
    ReentrantLock<i32>, ReentrantReadWriteLock<i32>, Mutex<i32>, RwLock<i32>, StampedCell<i32>,
    ReentrantLock<[i32]>, ReentrantReadWriteLock<[i32]>, CyclicBarrier);
all!([Default]:
    Aqs, ConditionQueue, Condition, StampedLock, RawReentrantLock, RawReentrantReadWriteLock,
    RawMutex, RawRwLock);
all!([Clone]: Interrupter);

// A mutex hands its data from thread to thread. A read-write lock also shares it.
all!([Send, Sync]: ReentrantLock<SendOnly>, Mutex<SendOnly>, CyclicBarrier<Box<dyn FnMut() + Send>>);
all!([Send]: ReentrantReadWriteLock<SendOnly>, RwLock<SendOnly>);
all!(not [Sync]: ReentrantReadWriteLock<SendOnly>, RwLock<SendOnly>);
all!(not [Send, Sync]:
    ReentrantLock<SyncOnly>, ReentrantReadWriteLock<SyncOnly>, Mutex<SyncOnly>, RwLock<SyncOnly>,
    ReentrantLock<Neither>, ReentrantReadWriteLock<Neither>, CyclicBarrier<Box<dyn FnMut()>>);

// A reentrant hold belongs to its thread.
all!(not [Send, Sync, Clone]:
    ReentrantGuard<'static, i32>, WriteGuard<'static, i32>, ReadGuard<'static, SendOnly>,
    UpgradeError<'static, SendOnly>);
all!(not [Send, Clone]: ReadGuard<'static, i32>, UpgradeError<'static, i32>);
all!([Sync]: ReadGuard<'static, i32>);
all!(not [Send, Sync]: Held<'static, Custom>, Acquire<'static, Local>, AcquireShared<'static, Local>);
all!(not [std::ops::Deref]: ReentrantGuard<'static, i32>, WriteGuard<'static, i32>);
all!(not [std::ops::DerefMut]: ReadGuard<'static, i32>);

// The plain guards do not.
all!([Send, Sync, Debug]:
    MutexGuard<'static, i32>, RwLockReadGuard<'static, i32>, RwLockWriteGuard<'static, i32>);
all!(not [Sync]: MutexGuard<'static, SendOnly>);
all!(not [Send]:
    MutexGuard<'static, SyncOnly>, RwLockWriteGuard<'static, SyncOnly>,
    RwLockReadGuard<'static, SendOnly>);

all!([ExclusiveGuard, Debug]:
    ReentrantGuard<'static, [i32]>, WriteGuard<'static, [i32]>, Held<'static, Custom>,
    MutexGuard<'static, i32>, RwLockWriteGuard<'static, i32>);
all!(not [ExclusiveGuard, Clone]:
    ReadGuard<'static, i32>, RwLockReadGuard<'static, i32>, Permit<'static>);

// Futures are `Send` and `Sync` when their synchronizer is `Sync`, and hold their place in the queue pinned.
macro_rules! futures {
    ($($type:ty),+) => {
        all!([Future, Send, Sync, Debug]: $($type),+);
        all!(not [Unpin]: $($type),+);
    };
}
futures!(
    Acquire<'static, Custom>,
    AcquireShared<'static, Custom>,
    PermitFuture<'static>,
    LatchFuture<'static>,
    LockFuture<'static, SendOnly>,
    ReadFuture<'static, i32>,
    WriteFuture<'static, i32>,
    CheckedPermitFuture<'static>,
    ArcPermitFuture,
    ArcLockFuture<SendOnly>,
    ArcReadFuture<i32>,
    ArcWriteFuture<i32>,
    aqs_conditions::ConditionFuture<'static, MutexGuard<'static, i32>>
);
all!(not [Send, Sync]: ArcLockFuture<SyncOnly>, ArcReadFuture<SendOnly>, ArcWriteFuture<SendOnly>);
all!([Send, Sync, Unpin, Debug]: ArcPermit, RwLockUpgradableReadGuard<'static, i32>);
all!(not [ExclusiveGuard, Clone]: ArcPermit, RwLockUpgradableReadGuard<'static, i32>);
const _: Option<(&dyn MutexExt<i32>, &dyn RwLockExt<i32>)> = None;
all!(not [Send]:
    LockFuture<'static, SyncOnly>, ReadFuture<'static, SendOnly>, WriteFuture<'static, SendOnly>);

// No bundled synchronizer lets anyone at its state.
all!(not [QueuedSynchronizer, Exclusive, Shared, Owned, Clone]:
    ReentrantLock<i32>, ReentrantReadWriteLock<i32>, RawReentrantLock, RawReentrantReadWriteLock,
    Semaphore, CountDownLatch, StampedLock, RawMutex, RawRwLock, Condition, CyclicBarrier);

// Values.
all!([Copy, Eq, Debug, Send, Sync]: Wait, BorrowError);
all!([Copy, Eq, Hash, Debug, Send, Sync]: ThreadId, Stamp, Grant, SyncError, BarrierError);
all!([Copy, Debug]: Attempt<'static>);
all!(not [Send, Sync]: Attempt<'static>);
all!([Error, Display]: SyncError, BarrierError, BorrowError, UpgradeError<'static, Neither>);

// Each crate re-exports the core's types that its signatures use.
assert_type_eq_all!(SyncError, aqs_locks::SyncError, aqs_conditions::SyncError);
assert_type_eq_all!(Interrupter, aqs_locks::Interrupter, aqs_conditions::Interrupter);
assert_type_eq_all!(ThreadId, aqs_locks::ThreadId);

#[cfg(all(target_pointer_width = "64", not(feature = "diagnostics")))]
const _: () = {
    assert!(size_of::<Aqs>() <= 24);
    assert!(size_of::<ReentrantLock<()>>() <= 40);
    assert!(size_of::<ReentrantReadWriteLock<()>>() <= 64);
};

// Inside a future, the compiler forgets that two lifetimes in the data are the same.
const _: fn(&ReadGuard<'_, Box<dyn Debug + Sync>>) = |guard| {
    fn assert_send(_: impl Send) {}
    assert_send(async move {
        let kept = guard;
        std::future::ready(()).await;
        format!("{kept:?}")
    });
};

// Every constructor is `const`.
const _: () = {
    std::mem::forget((
        (Aqs::new(0), ConditionQueue::new(), Attempt::barging(), Condition::new()),
        (ReentrantLock::new(0), ReentrantLock::fair(0)),
        (ReentrantReadWriteLock::new(0), ReentrantReadWriteLock::fair(0)),
        ReentrantReadWriteLock::writer_preferring(0),
        (RawReentrantLock::new(), RawReentrantLock::fair()),
        (RawReentrantReadWriteLock::new(), RawReentrantReadWriteLock::fair()),
        RawReentrantReadWriteLock::writer_preferring(),
        (Semaphore::new(0), Semaphore::fair(0), CountDownLatch::new(0)),
        (StampedLock::new(), StampedCell::new(0)),
        (Mutex::new(0), Mutex::from_raw(RawMutex::fair(), 0)),
        (RwLock::new(0), RwLock::from_raw(RawRwLock::fair(), 0)),
        (CyclicBarrier::new(1), CyclicBarrier::with_action(1, || ())),
    ));
};

/// A synchronizer that is not `Sync`.
struct Local(Aqs, PhantomData<SendOnly>);

impl QueuedSynchronizer for Local {
    type Arg = ();

    fn aqs(&self) -> &Aqs {
        &self.0
    }
}
