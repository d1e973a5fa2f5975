//! One word of the checker's memory. Each operation begins with a chance to switch threads.

#[cfg(aqs_shuttle)]
pub(super) use sequential::Word;
#[cfg(aqs_loom)]
pub(super) use weak::Word;

/// loom's atomics, made to keep three promises that they break when used directly:
///
/// - A `SeqCst` load sees nothing older than the last `SeqCst` write, with one exception in `load`.
///   Added fences would give that too, but loom's order everything else, and hide weak orderings.
/// - Every two accesses are tried in both orders. loom remembers only a word's last access, so a
///   thread's own load hides another's from the compare-and-swap that follows.
/// - A store comes after every earlier write, where loom leaves it unordered against an update.
#[cfg(aqs_loom)]
mod weak {
    use std::cell::{Cell, RefCell};
    use std::sync::atomic::Ordering::{self, Acquire, Relaxed, SeqCst};

    use loom::sync::atomic::AtomicUsize;
    use loom::thread::{self, ThreadId};

    use crate::checked::checker::without_exploring;

    #[derive(Default)]
    pub struct Word {
        /// Every value so far, oldest first.
        values: RefCell<Vec<u64>>,
        /// An index into `values`. It carries the orderings, and loom decides how stale it reads.
        version: AtomicUsize,
        last_seq_cst: Cell<usize>,
        /// Who wrote the newest value, if that was not `SeqCst`.
        weak_writer: Cell<Option<ThreadId>>,
        /// Never written, so it orders nothing. It tells loom which accesses compete.
        turn: AtomicUsize,
    }

    /// A thread's latest operations. A word is named by its address.
    #[derive(Clone, Copy, Default, PartialEq)]
    enum Recent {
        /// A `SeqCst` load.
        Loaded(usize),
        /// That, and then `Relaxed` loads of any words.
        ThenRelaxed(usize),
        #[default]
        Other,
    }

    loom::thread_local!(static RECENT: Cell<Recent> = Cell::default());

    /// A compare-and-swap that fails: it reads the newest value, and competes like a write.
    fn newest(atomic: &AtomicUsize, ordering: Ordering) -> usize {
        atomic.compare_exchange(usize::MAX, 0, ordering, ordering).unwrap_err()
    }

    impl Word {
        pub fn initialize(&self, value: u64) {
            self.values.borrow_mut().push(value);
        }

        /// The newest value, unseen by the checker.
        pub fn peek(&self) -> u64 {
            *self.values.borrow().last().expect("a word in use has a value")
        }

        pub fn load(&self, ordering: Ordering) -> u64 {
            let (recent, here) = (RECENT.with(Cell::take), std::ptr::from_ref(self).addr());
            let value = match ordering {
                // The `SeqCst` order may put this load right after the last one, whatever the
                // `Relaxed` loads between them saw. An optimistic read needs fences for that.
                SeqCst if recent == Recent::ThenRelaxed(here) => self.load_weakly(Acquire),
                // There is nothing stale to read, and loom would try anyway.
                SeqCst if self.weak_writer.get().is_none() => {
                    self.update(ordering, ordering, |_| None).unwrap_err()
                }
                _ => self.load_weakly(ordering),
            };
            let recent = match (ordering, recent) {
                (SeqCst, _) => Recent::Loaded(here),
                (Relaxed, Recent::Loaded(word) | Recent::ThenRelaxed(word)) => {
                    Recent::ThenRelaxed(word)
                }
                _ => Recent::Other,
            };
            RECENT.with(|cell| cell.set(recent));
            value
        }

        fn load_weakly(&self, ordering: Ordering) -> u64 {
            let mut version = self.version.load(ordering);
            without_exploring(|| {
                newest(&self.turn, Relaxed);
                if ordering == SeqCst && version < self.last_seq_cst.get() {
                    version = newest(&self.version, ordering);
                }
            });
            self.values.borrow()[version]
        }

        pub fn store(&self, value: u64, ordering: Ordering) {
            self.take_turn();
            without_exploring(|| {
                self.version.store(newest(&self.version, Relaxed) + 1, ordering);
            });
            self.record(value, ordering);
        }

        /// Replaces the newest value in one step, unless `f` answers `None`.
        pub fn update(
            &self,
            success: Ordering,
            failure: Ordering,
            f: impl FnOnce(u64) -> Option<u64>,
        ) -> Result<u64, u64> {
            self.take_turn();
            let old = self.peek();
            let Some(new) = f(old) else {
                without_exploring(|| newest(&self.version, failure));
                return Err(old);
            };
            without_exploring(|| self.version.fetch_add(1, success));
            self.record(new, success);
            Ok(old)
        }

        /// For a `SeqCst` fence, after which no `SeqCst` load misses the thread's earlier writes.
        pub fn publish_own_write(&self) {
            RECENT.with(Cell::take);
            if self.weak_writer.get() == Some(thread::current().id()) {
                self.publish();
            }
        }

        fn take_turn(&self) {
            RECENT.with(Cell::take);
            newest(&self.turn, Relaxed);
        }

        fn record(&self, value: u64, ordering: Ordering) {
            self.values.borrow_mut().push(value);
            match ordering {
                SeqCst => self.publish(),
                _ => self.weak_writer.set(Some(thread::current().id())),
            }
        }

        fn publish(&self) {
            self.last_seq_cst.set(self.values.borrow().len() - 1);
            self.weak_writer.set(None);
        }
    }
}

/// shuttle knows no weak orderings, so a word is a plain value.
#[cfg(aqs_shuttle)]
mod sequential {
    use std::cell::Cell;
    use std::sync::atomic::Ordering;

    use crate::checked::checker::switch_point;

    #[derive(Default)]
    pub struct Word(Cell<u64>);

    impl Word {
        pub fn initialize(&self, value: u64) {
            self.0.set(value);
        }

        pub fn peek(&self) -> u64 {
            self.0.get()
        }

        pub fn load(&self, _: Ordering) -> u64 {
            switch_point();
            self.0.get()
        }

        pub fn store(&self, value: u64, _: Ordering) {
            switch_point();
            self.0.set(value);
        }

        pub fn update(
            &self,
            _: Ordering,
            _: Ordering,
            f: impl FnOnce(u64) -> Option<u64>,
        ) -> Result<u64, u64> {
            switch_point();
            f(self.0.get()).map(|new| self.0.replace(new)).ok_or(self.0.get())
        }
    }
}
