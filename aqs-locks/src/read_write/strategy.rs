//! The read-write lock's fields, and the writer's hooks.

use std::hint::cold_path;
use std::sync::atomic::Ordering::Relaxed;

use aqs_core::{Aqs, Attempt, Exclusive, Owned, QueuedSynchronizer, ThreadId};

use super::bias::Bias;
use super::registry::{self, with_own_table};
use super::state::{READER, State, WRITER};
use crate::common::hold_count::Nested;
use crate::common::identity::Identity;
use crate::common::queue_order::Order;
use crate::common::sys::AtomicU64;

/// Who may pass the queue.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Policy {
    pub(super) readers: Order,
    writers: Order,
}

impl Policy {
    pub(super) const BARGING: Self = Self { readers: Order::Barging, writers: Order::Barging };
    pub(super) const FAIR: Self = Self { readers: Order::Fair, writers: Order::Fair };
    pub(super) const WRITER_PREFERRING: Self =
        Self { readers: Order::Fair, writers: Order::Barging };
}

/// What a writer takes or gives up.
#[derive(Clone, Copy)]
pub(super) enum Claim {
    /// One write hold.
    One,
    /// One write hold, for a thread that reads and does not write.
    Upgrade,
    /// All that a writer has, around a Condition's wait.
    All { writes: u32, reads: u32 },
}

pub(super) struct ReadWrite {
    pub(super) aqs: Aqs,
    /// The writer's id, or 0. `Relaxed`: a thread acts on it only when it finds its own id.
    writer: AtomicU64,
    pub(super) identity: Identity,
    pub(super) nested_writes: Nested,
    pub(super) bias: Bias,
    pub(super) policy: Policy,
}

impl QueuedSynchronizer for ReadWrite {
    type Arg = Claim;

    #[inline]
    fn aqs(&self) -> &Aqs {
        &self.aqs
    }
}

impl Exclusive for ReadWrite {
    #[inline(always)]
    fn try_acquire(&self, claim: Claim, attempt: Attempt<'_>) -> bool {
        if self.is_writer() {
            cold_path();
            self.nested_writes.add();
            return true;
        }
        let acquired = !self.policy.writers.must_queue(attempt)
            && match claim {
                Claim::One => self.take_state(0, State::written(false)),
                Claim::Upgrade => self.take_state(READER, State::written(true)),
                Claim::All { writes, reads } => self.restore(writes, reads),
            };
        if acquired {
            self.writer.store(ThreadId::current().as_u64(), Relaxed);
        }
        acquired
    }

    /// The caller is the writer.
    #[inline]
    fn try_release(&self, claim: Claim) -> bool {
        let (writes, reads) = match claim {
            Claim::One | Claim::Upgrade => (1, 0),
            Claim::All { writes, reads } => (writes, reads),
        };
        if !self.nested_writes.remove(writes) {
            return false;
        }
        if reads > 0 {
            with_own_table(|table| table.leave(self.identity.peek(), reads));
        }
        self.writer.store(0, Relaxed);
        State::subtract(&self.aqs, WRITER + i64::from(reads > 0));
        true
    }

    #[inline]
    fn excludes_everyone(&self) -> bool {
        true
    }
}

impl Owned for ReadWrite {
    fn current_holds(&self) -> Option<Claim> {
        self.is_writer()
            .then(|| Claim::All { writes: self.nested_writes.holds(), reads: self.own_reads() })
    }
}

impl ReadWrite {
    pub(super) const fn new(policy: Policy) -> Self {
        Self {
            aqs: Aqs::new(0),
            writer: AtomicU64::new(0),
            identity: Identity::new(),
            nested_writes: Nested::new(),
            bias: Bias::new(),
            policy,
        }
    }

    #[inline]
    pub(super) fn writer(&self) -> Option<ThreadId> {
        ThreadId::from_u64(self.writer.load(Relaxed))
    }

    #[inline]
    pub(super) fn is_writer(&self) -> bool {
        self.writer().is_some_and(|writer| writer == ThreadId::current())
    }

    pub(super) fn own_reads(&self) -> u32 {
        registry::existing_table().map_or(0, |table| table.holds(self.identity.peek()))
    }

    /// Makes the state `written`, unless there is a writer or a reader besides `own`.
    #[inline(always)]
    fn take_state(&self, own: i64, written: State) -> bool {
        let state = State::of(&self.aqs);
        state.admits_writer(own) && state.replace(&self.aqs, written) || self.contend(own, written)
    }

    #[cold]
    fn contend(&self, own: i64, written: State) -> bool {
        loop {
            let state = State::of(&self.aqs);
            if state.admits_writer(own) {
                if state.replace(&self.aqs, written) {
                    return true;
                }
            } else if state.hides_readers() {
                self.bias.revoke(&self.aqs, self.identity.peek());
            } else {
                return false;
            }
        }
    }

    #[cold]
    fn restore(&self, writes: u32, reads: u32) -> bool {
        if !self.take_state(0, State::written(reads > 0)) {
            return false;
        }
        self.nested_writes.start(writes);
        if reads > 0 {
            with_own_table(|table| table.enter_counted(self.identity.peek(), reads));
        }
        true
    }
}

#[cfg(all(test, not(any(aqs_loom, aqs_shuttle))))]
mod tests {
    use std::panic::{AssertUnwindSafe, catch_unwind};
    use std::task::{Context, Waker};

    use super::*;
    use crate::common::hold_count::MAX_HOLDS;

    #[test]
    fn a_hold_of_either_kind_beyond_the_limit_panics_and_changes_nothing() {
        let lock = ReadWrite::new(Policy::BARGING);
        lock.identity.get();
        lock.acquire(Claim::All { writes: MAX_HOLDS, reads: MAX_HOLDS });
        assert!(catch_unwind(AssertUnwindSafe(|| lock.acquire(Claim::One))).is_err());
        assert!(catch_unwind(AssertUnwindSafe(|| lock.read())).is_err());
        let all = lock.current_holds().unwrap();
        assert!(matches!(all, Claim::All { writes: MAX_HOLDS, reads: MAX_HOLDS }));
        assert!(lock.release(all));
        assert_eq!((lock.aqs.state(), lock.own_reads()), (0, 0));
    }

    #[test]
    fn a_streak_of_reads_turns_the_bias_on_and_a_write_turns_it_off() {
        let lock = ReadWrite::new(Policy::BARGING);
        for _ in 0..1000 {
            lock.unlock_read(lock.read());
        }
        let table = lock.read();
        assert!(State::of(&lock.aqs).is_biased());
        assert_eq!(State::of(&lock.aqs).readers(), 0);

        assert!(!lock.try_acquire(Claim::One, Attempt::barging()));
        assert!(!State::of(&lock.aqs).is_biased());
        assert_eq!(State::of(&lock.aqs).readers(), 1);
        lock.unlock_read(table);
        assert!(lock.try_write());
    }

    /// Only a race leaves the bias on with a writer queued, so this sets it by hand.
    #[test]
    fn a_biased_reader_does_not_pass_a_queued_writer() {
        for policy in [Policy::BARGING, Policy::FAIR, Policy::WRITER_PREFERRING] {
            let lock = ReadWrite::new(policy);
            let table = lock.read();
            let mut writer = Box::pin(lock.acquire_async(Claim::One));
            assert!(writer.as_mut().poll(&mut Context::from_waker(Waker::noop())).is_pending());
            State::update(&lock.aqs, |state| Some(state.with_bias()));
            lock.unlock_read(table);

            assert!(lock.read_biased().is_none());
            drop(writer);
            lock.unlock_read(lock.read_biased().expect("nobody is queued now"));
        }
    }

    #[test]
    fn the_bias_returns_sooner_after_long_streaks_than_after_short_ones_or_a_refused_write() {
        let lock = ReadWrite::new(Policy::BARGING);
        let read = || lock.unlock_read(lock.read());
        let write = || assert!(lock.try_write() && lock.release(Claim::One));
        let reads_to_bias =
            || (0..).take_while(|_| !State::of(&lock.aqs).is_biased()).map(|_| read()).count();

        for _ in 0..10 {
            reads_to_bias();
            write();
        }
        let after_long = reads_to_bias();
        for _ in 0..20 {
            write();
            read();
        }
        let after_short = reads_to_bias();
        let table = lock.read();
        assert!(!lock.try_write());
        lock.unlock_read(table);
        let after_refusal = reads_to_bias();
        assert!(2 * after_long < after_short, "{after_long} and {after_short}");
        assert!(4 * after_short < after_refusal, "{after_short} and {after_refusal}");
    }
}
