//! Counters on cache lines of their own, so that readers on different cores share no line.

use std::cell::Cell;
use std::ptr::{self, NonNull};
use std::sync::atomic::AtomicI64;
use std::sync::atomic::Ordering::{AcqRel, Acquire, Relaxed, SeqCst};

use super::stripe_count::{self, MOST_STRIPES, STRIPES_PER_CORE};
use crate::common::owner::Owner;
use crate::common::sys::{self, AtomicPtr, AtomicU64};
use crate::common::system_slice::SystemSlice;

/// Stripes make reads cheaper and writes dearer. So many reads, for each core, make up for one write.
const READS_PER_WRITE: i64 = if sys::MODELLED { 1 } else { 6 };

/// Stripes start with the credit for so many writes, so that the first write does not end their use.
const WRITES_LENT: i64 = if sys::MODELLED { 1 } else { 4 };

/// Credit is kept for at most so many writes: enough that a chance run of writes does not end the
/// stripes' use, and few enough that a change of workload soon does.
const MOST_WRITES_AHEAD: i64 = if sys::MODELLED { 1 } else { 32 };

/// It fills two cache lines, since processors fetch lines in pairs.
///
/// A reader writes `owner` or `holds`, and then reads the state or the head of the queue. A writer
/// writes the state or the head, and then reads `owner` and `holds`. All of that is `SeqCst`, so one
/// of the two sees the other.
#[repr(align(128))]
pub(crate) struct Stripe {
    /// The name of a thread that has one hold here, or 0. That thread needs no other record of it.
    owner: AtomicU64,
    /// The counted holds. It wraps, since a hold may end on another stripe than it began on.
    holds: AtomicU64,
    /// The reads made here, less the price of the writes. It is a hint, so it is `Relaxed`, a race
    /// may lose an update, and the model checkers need not see it.
    credit: AtomicI64,
}

impl Default for Stripe {
    fn default() -> Self {
        Self { owner: AtomicU64::new(0), holds: AtomicU64::new(0), credit: AtomicI64::new(0) }
    }
}

sys::thread_local! {
    /// Its low bits pick the thread's stripe on every lock. Any value is correct.
    static STRIPE_INDEX: Cell<usize> = const { Cell::new(0) };
}

/// It calls `try_with` for the reason given in `Owner::peek`.
#[inline]
fn stripe_index() -> usize {
    STRIPE_INDEX.try_with(Cell::get).unwrap_or(0)
}

/// For a thread that has found another thread on its stripe.
fn move_to_next_stripe() {
    STRIPE_INDEX.with(|index| index.set(index.get().wrapping_add(1)));
}

impl Stripe {
    #[inline]
    pub(super) fn try_set_owner(&self, me: Owner) -> bool {
        let is_set = self.owner.compare_exchange(0, me.as_u64(), SeqCst, Relaxed).is_ok();
        if is_set {
            self.add_credit(1);
        }
        is_set
    }

    #[inline]
    pub(super) fn clear_owner(&self) {
        self.owner.store(0, SeqCst);
    }

    #[inline]
    pub(super) fn add_hold(&self) {
        let holds = self.holds.load(Relaxed);
        if self.holds.compare_exchange(holds, holds.wrapping_add(1), SeqCst, Relaxed).is_err() {
            move_to_next_stripe();
            self.holds.fetch_add(1, SeqCst);
        }
        self.add_credit(1);
    }

    #[inline]
    pub(super) fn remove_holds(&self, holds: u64) {
        self.holds.fetch_add(holds.wrapping_neg(), SeqCst);
    }

    #[inline]
    fn add_credit(&self, reads: i64) {
        self.credit.store(self.credit.load(Relaxed).wrapping_add(reads), Relaxed);
    }
}

/// One word, which counts a lock's overlapping reads until it points to the lock's stripes.
///
/// | ALLOCATED (bit 6) | Bits 0-5                     | Bits from 7 on                  |
/// |-------------------|------------------------------|---------------------------------|
/// | clear             | [`Overlaps::count`]          | [`Overlaps::last_reader`]       |
/// | set               | the index of the last stripe | the address of the first stripe |
///
/// Once ALLOCATED is set, the word never changes.
pub(super) struct Stripes(AtomicPtr<Stripe>);

const LOW_BITS: usize = (1 << 6) - 1;
const ALLOCATED: usize = 1 << 6;
const HIGH_UNIT: usize = 1 << 7;
static_assertions::const_assert!(MOST_STRIPES <= LOW_BITS + 1 && align_of::<Stripe>() >= HIGH_UNIT);

/// What a lock without stripes remembers of its overlapping reads.
#[derive(Clone, Copy)]
pub(super) struct Overlaps {
    pub(super) count: usize,
    /// Stands for the thread that made the latest overlap or sampled read, or is 0.
    pub(super) last_reader: usize,
}

impl Overlaps {
    pub(super) const MOST: usize = LOW_BITS;
    /// `last_reader` is below this.
    pub(super) const READER_IDS: usize = usize::MAX / HIGH_UNIT + 1;

    fn unpack(word: usize) -> Self {
        Self { count: word & LOW_BITS, last_reader: word / HIGH_UNIT }
    }

    /// ALLOCATED is clear in the result, whatever the fields hold.
    fn pack(self) -> usize {
        self.count.min(Self::MOST) + self.last_reader % Self::READER_IDS * HIGH_UNIT
    }
}

impl Stripes {
    pub(super) const fn new() -> Self {
        Self(AtomicPtr::new(ptr::null_mut()))
    }

    /// Returns the new value, or `None` if there are stripes. A race may lose the update.
    pub(super) fn update_overlaps(
        &self,
        change: impl FnOnce(Overlaps) -> Overlaps,
    ) -> Option<Overlaps> {
        // Relaxed, here and below: the count is a hint, and publishes nothing.
        let old = Some(self.0.load(Relaxed)).filter(|word| word.addr() & ALLOCATED == 0)?;
        let new = change(Overlaps::unpack(old.addr()));
        let word = ptr::without_provenance_mut(new.pack());
        if word != old {
            _ = self.0.compare_exchange(old, word, Relaxed, Relaxed);
        }
        Some(new)
    }

    /// Does nothing if there are stripes already.
    pub(super) fn allocate(&self) {
        // Acquire, here and on failure below: as in `raw`.
        let mut old = self.0.load(Acquire);
        if old.addr() & ALLOCATED != 0 {
            return;
        }
        let new = SystemSlice::<Stripe>::new(stripe_count::for_a_new_lock()).into_raw();
        let tag = ALLOCATED | (new.len() - 1);
        let word = new.cast::<Stripe>().as_ptr().map_addr(|address| address | tag);
        while let Err(found) = self.0.compare_exchange(old, word, AcqRel, Acquire) {
            if found.addr() & ALLOCATED != 0 {
                // SAFETY: another reader's stripes were first, so nobody has seen these.
                return drop(unsafe { SystemSlice::from_raw(new) });
            }
            old = found;
        }
    }

    /// The slice that `allocate` made, if it has made one.
    #[inline]
    fn raw(&self) -> Option<*mut [Stripe]> {
        // Acquire: pairs with the Release in `allocate`, which has written the stripes.
        let word = self.0.load(Acquire);
        let first = word.map_addr(|address| address & !(ALLOCATED | LOW_BITS));
        let len = (word.addr() & LOW_BITS) + 1;
        (word.addr() & ALLOCATED != 0).then(|| ptr::slice_from_raw_parts_mut(first, len))
    }

    /// Empty, or a power of two in length.
    #[inline]
    fn all(&self) -> &[Stripe] {
        // SAFETY: only `allocate` sets ALLOCATED, beside a slice that only `drop` frees.
        self.raw().map_or(&[], |stripes| unsafe { &*stripes })
    }

    /// The calling thread's stripe, if there are any.
    #[inline]
    pub(super) fn own(&self) -> Option<&Stripe> {
        let all = self.all();
        all.get(stripe_index() & all.len().checked_sub(1)?)
    }

    /// Makes `me` the owner of its own stripe or of the next one, unless it owns that stripe already.
    pub(super) fn try_own_one(&self, me: Owner) -> Option<&Stripe> {
        for _ in 0..2 {
            // Relaxed: the compare-and-swap decides.
            let stripe = self.own().filter(|it| it.owner.load(Relaxed) != me.as_u64())?;
            if stripe.try_set_owner(me) {
                return Some(stripe);
            }
            move_to_next_stripe();
        }
        None
    }

    /// The stripes whose owner is the calling thread `me`, beginning with its own stripe.
    pub(super) fn owned_by(&self, me: u64) -> impl Iterator<Item = &Stripe> {
        let all = self.all();
        let own_index = stripe_index() & all.len().saturating_sub(1);
        let (before, from_own) = all.split_at(own_index);
        // Relaxed: only this thread writes its name, or clears it.
        from_own.iter().chain(before).filter(move |stripe| stripe.owner.load(Relaxed) == me)
    }

    /// The holds on all stripes. While they are shut it is never too low (invariant 2).
    pub(super) fn holds(&self) -> u64 {
        let (mut owned, mut counted) = (0, 0_u64);
        for stripe in self.all() {
            owned += u64::from(stripe.owner.load(SeqCst) != 0);
            counted = counted.wrapping_add(stripe.holds.load(SeqCst));
        }
        owned + counted.cast_signed().max(0).cast_unsigned()
    }

    fn price_of_a_write(&self) -> i64 {
        READS_PER_WRITE * self.all().len().div_ceil(STRIPES_PER_CORE) as i64
    }

    pub(super) fn lend_credit(&self) {
        if let Some(own) = self.own() {
            own.add_credit(WRITES_LENT * self.price_of_a_write());
        }
    }

    /// Takes the price of one write from the credit, and returns whether there was enough.
    pub(super) fn charge_write(&self) -> bool {
        let (all, price) = (self.all(), self.price_of_a_write());
        let credit = all.iter().map(|it| it.credit.load(Relaxed)).fold(0, i64::wrapping_add);
        let left = credit.saturating_sub(price).clamp(0, MOST_WRITES_AHEAD * price);
        if let Some(own) = self.own() {
            own.add_credit(left.wrapping_sub(credit));
        }
        credit >= price
    }
}

impl Drop for Stripes {
    fn drop(&mut self) {
        // SAFETY: `allocate` made the slice, and `&mut self` shows that nobody is using it.
        drop(self.raw().and_then(NonNull::new).map(|it| unsafe { SystemSlice::from_raw(it) }));
    }
}
