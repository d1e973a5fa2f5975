//! One waiter's place in a list.

use std::marker::PhantomPinned;
use std::mem;
use std::ptr::NonNull;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::task::Waker;
use std::time::Instant;

use super::summary::Summary;
use super::wakeup::Wakeup;
use crate::diagnostics::Probe;
use crate::need::Need;
use crate::sys::{self, AtomicU8, Cell, Sequence};
use crate::thread::id::ThreadId;
use crate::thread::parker::Parker;
use crate::unwind::contain;

/// How a waiter counts in the queue.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Mode {
    Exclusive,
    Shared,
    /// These two queue ahead of the two above.
    ExclusiveAtFront,
    SharedAtFront,
}

impl Mode {
    #[inline]
    pub(crate) const fn is_shared(self) -> bool {
        matches!(self, Self::Shared | Self::SharedAtFront)
    }

    #[inline]
    pub(crate) const fn is_at_front(self) -> bool {
        matches!(self, Self::ExclusiveAtFront | Self::SharedAtFront)
    }

    #[inline]
    pub(crate) const fn shared(self) -> Self {
        if self.is_at_front() { Self::SharedAtFront } else { Self::Shared }
    }

    #[inline]
    pub(crate) const fn at_front(self) -> Self {
        if self.is_shared() { Self::SharedAtFront } else { Self::ExclusiveAtFront }
    }
}

/// Changes only under the lock of the list that the node is in.
#[derive(Clone, Copy, PartialEq, Eq)]
#[repr(u8)]
pub(crate) enum Status {
    /// Its need is tested as soon as nobody ahead bars its way.
    Waiting,
    /// Its need was not met, and others may go by. It is tested again when more may be free.
    Passed,
    /// Its need was met, so it calls its hook.
    Admitted,
    /// Its hook has refused it since the latest release, or would. The next release ends this.
    Refused,
    /// It is never admitted, and calls its hook whenever its key wakes it.
    Keyed,
    /// It is in a Condition's list, and waits for a signal.
    Condition,
    /// A signal has chosen it, and it is not in the synchronizer's queue.
    Signalled,
}

impl Status {
    #[inline]
    fn from_byte(byte: u8) -> Self {
        match byte {
            0 => Self::Waiting,
            1 => Self::Passed,
            2 => Self::Admitted,
            3 => Self::Refused,
            4 => Self::Keyed,
            5 => Self::Condition,
            _ => Self::Signalled,
        }
    }
}

#[derive(Clone, Copy)]
#[repr(u8)]
pub(crate) enum Flag {
    /// It is first in the queue. Its owner reads this without the lock.
    First = 1 << 0,
    /// It is in the index.
    Indexed = 1 << 1,
    /// The head's PROPAGATE, for one admitted waiter: its attempt may have missed a release. Only
    /// its owner clears this, between two attempts.
    Propagate = 1 << 2,
    /// The next release wakes it, admitted or not.
    WakeAtRelease = 1 << 3,
    /// It is owed a wake-up that did not fit in its sender's batch.
    WakeDue = 1 << 4,
    /// While it is not admitted, it calls its hook as a newcomer does.
    Barges = 1 << 5,
    /// The signal that chose it was not for all, so it passes that signal on if it gives up.
    SoleSignal = 1 << 6,
    /// It keeps a place for a task that has not yet called its hook, and so has no need yet.
    #[cfg(feature = "tokio")]
    Placeholder = 1 << 7,
}

/// What only a thread's node needs. It is kept beside the node, so that futures stay small.
pub(crate) struct WaitingThread {
    pub(super) id: ThreadId,
    /// When it was first refused as the first waiter. The queue's lock guards this.
    pub(super) first_refused: Cell<Option<Instant>>,
    /// What it may sleep on in place of its parker.
    sequence: Option<NonNull<Sequence>>,
}

impl WaitingThread {
    pub(crate) fn current() -> Self {
        Self { id: ThreadId::current(), first_refused: Cell::new(None), sequence: None }
    }

    /// # Safety
    /// `sequence` outlives this record.
    pub(crate) unsafe fn sharing(self, sequence: &Sequence) -> Self {
        Self { sequence: Some(NonNull::from(sequence)), ..self }
    }

    pub(crate) fn as_owner(&self) -> Owner {
        Owner::Thread(NonNull::from(self))
    }
}

pub(crate) enum Owner {
    /// A wake-up takes the waker, and leaves one that does nothing.
    Task(Waker),
    /// Lives for as long as the node is in a list (invariant 1).
    Thread(NonNull<WaitingThread>),
}

pub(super) type Link = Option<NonNull<Node>>;

/// Where a node belongs in the queue. Nodes of one position stand in their order of arrival.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Position {
    Front,
    Rank(u64),
    Key(u64),
}

/// Lives on its thread's stack or in its pinned future. The lock of the list that it is in guards
/// every cell. What a queue without an index touches comes first, so that it spans few cache lines.
#[repr(C)]
pub(crate) struct Node {
    /// `None` while it is in no list.
    pub(super) prev: Cell<Link>,
    pub(super) next: Cell<Link>,
    /// Its parent in the index. A first node that is not indexed keeps the prefix here and in `summary`.
    pub(super) parent: Cell<Link>,
    owner: Cell<Owner>,
    pub(crate) parker: Parker,
    pub(crate) probe: Probe,
    status: AtomicU8,
    /// Written only under the list's lock. `Relaxed`: an owner that reads an outdated flag takes the
    /// lock needlessly, or makes an attempt that it could have begun just before the change.
    flags: std::sync::atomic::AtomicU8,
    /// How often it was refused as the first waiter.
    pub(super) refusals: Cell<u8>,
    pub(crate) mode: Mode,
    need: Cell<Need>,
    /// Covers this node and both of its subtrees.
    pub(super) summary: Cell<Summary>,
    /// In the index: the subtree of nodes ahead of it, and that of nodes behind it.
    pub(super) children: Cell<[Link; 2]>,
    _linked_by_address: PhantomPinned,
}

impl Node {
    #[inline(always)]
    pub(crate) fn new(mode: Mode, need: Need, owner: Owner) -> Self {
        Self::with_status(Status::Waiting, mode, need, owner)
    }

    pub(crate) fn for_condition(need: Need, barges: bool, owner: Owner) -> Self {
        let node = Self::with_status(Status::Condition, Mode::Exclusive, need, owner);
        node.set_flag(Flag::Barges, barges);
        node
    }

    #[inline(always)]
    fn with_status(status: Status, mode: Mode, need: Need, owner: Owner) -> Self {
        Self {
            prev: Cell::new(None),
            next: Cell::new(None),
            parent: Cell::new(None),
            children: Cell::new([None; 2]),
            summary: Cell::new(Summary::EMPTY),
            need: Cell::new(need),
            owner: Cell::new(owner),
            parker: Parker::new(),
            probe: Probe::new(),
            status: AtomicU8::new(status as u8),
            flags: std::sync::atomic::AtomicU8::new(0),
            refusals: Cell::new(0),
            mode,
            _linked_by_address: PhantomPinned,
        }
    }

    /// For the holder of the list's lock.
    #[inline]
    pub(super) fn status(&self) -> Status {
        Status::from_byte(sys::load_guarded(&self.status))
    }

    #[inline]
    pub(crate) fn status_without_lock(&self) -> Status {
        // Acquire: pairs with the Release in `set_status`, so a waiter sees the head that was made
        // for it and the state that admitted it.
        Status::from_byte(self.status.load(Acquire))
    }

    #[inline]
    pub(super) fn is(&self, status: Status) -> bool {
        self.status() == status
    }

    #[inline]
    pub(super) fn set_status(&self, status: Status) {
        self.status.store(status as u8, Release);
    }

    #[inline]
    pub(crate) fn has(&self, flag: Flag) -> bool {
        self.flags.load(Relaxed) & flag as u8 != 0
    }

    /// For the holder of the list's lock, or for the owner of a node that is in no list.
    #[inline]
    pub(crate) fn set_flag(&self, flag: Flag, is_set: bool) {
        if self.has(flag) != is_set {
            self.flags.store(self.flags.load(Relaxed) ^ flag as u8, Relaxed);
        }
    }

    #[inline]
    pub(super) fn link(&self) -> Link {
        Some(NonNull::from(self))
    }

    pub(super) fn is_linked(&self) -> bool {
        self.prev.get().is_some()
    }

    #[inline]
    pub(super) fn need(&self) -> Need {
        self.need.get()
    }

    pub(super) fn set_need(&self, need: Need) {
        self.need.set(need);
    }

    #[inline]
    pub(super) fn position(&self) -> Position {
        match self.need().wake_key() {
            Some(key) => Position::Key(key),
            None if self.is_at_front() => Position::Front,
            None => Position::Rank(self.need().rank),
        }
    }

    /// A keyed wait is at the back whatever its mode.
    #[inline]
    pub(super) fn is_at_front(&self) -> bool {
        self.mode.is_at_front() && self.need().wake_key().is_none()
    }

    /// # Safety
    /// The caller holds the lock of the node's list, or owns a node that is in none. `visit` does
    /// not reach this node's owner in another way.
    #[inline]
    unsafe fn with_owner<R>(&self, visit: impl FnOnce(&mut Owner) -> R) -> R {
        // SAFETY: the caller's promise makes this the only reference.
        visit(unsafe { &mut *self.owner.as_ptr() })
    }

    /// `None` for a task. For the holder of the list's lock.
    #[inline]
    pub(super) fn thread(&self) -> Option<&WaitingThread> {
        // SAFETY: the lock is held (invariant 2), and the record outlives its node's time in a
        // list (invariant 1).
        unsafe {
            self.with_owner(|owner| match owner {
                Owner::Task(_) => None,
                Owner::Thread(thread) => Some(thread.as_ref()),
            })
        }
    }

    /// Tells the owner to look again. Call it under the list's lock, and send the result after.
    #[inline]
    pub(super) fn notify(&self) -> Option<Wakeup> {
        // SAFETY: the lock is held (invariant 2), and no code of the user's runs here. A thread's
        // record is alive (invariant 1), and so is its sequence, by the promise made to `sharing`.
        unsafe {
            self.with_owner(|owner| match owner {
                Owner::Thread(thread) => {
                    self.probe.woken();
                    let sequence = thread.as_ref().sequence.map(|it| it.as_ref());
                    self.parker.notify(sequence).map(Wakeup::Thread)
                }
                Owner::Task(waker) => {
                    self.parker.leave_token();
                    self.probe.woken();
                    Some(Wakeup::Task(mem::replace(waker, Waker::noop().clone())))
                }
            })
        }
    }

    /// Gives a task's node its waker, and then drops `lock`, which guards the node. Returns false
    /// if a wake-up has come since the node last took its token.
    pub(super) fn set_waker<L>(&self, waker: Waker, lock: L) -> bool {
        let (old, in_time) = (self.owner.replace(Owner::Task(waker)), !self.parker.has_token());
        drop(lock);
        contain(|| drop(old));
        in_time
    }

    /// For a task, once its node has left its list.
    #[inline]
    pub(crate) fn drop_waker(&self) {
        let old = self.owner.replace(Owner::Task(Waker::noop().clone()));
        contain(|| drop(old));
    }
}
