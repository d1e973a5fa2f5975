//! Counters on lines of their own, so that readers on different cores write to different lines.

use std::cell::Cell;
use std::ptr::{self, NonNull};
use std::sync::atomic::Ordering::{AcqRel, Acquire, Relaxed, SeqCst};
use std::sync::atomic::{AtomicI64, AtomicUsize};

use crate::common::owner::Owner;
use crate::common::sys::{self, AtomicPtr, AtomicU64};
use crate::common::system_slice::SystemSlice;

/// A thread that loses its core while it reads keeps its seat, so the others need some to spare.
const STRIPES_PER_CORE: usize = 4;

/// A writer looks at every stripe, and a lock should not take more than a few pages.
const MOST_STRIPES: usize = 64;

/// What a write costs for each core, in the reads whose savings pay for it.
const READS_PER_WRITE: i64 = if sys::MODELLED { 1 } else { 6 };

/// Stripes start with the credit for so many writes, so that the first does not end them.
const WRITES_LENT: i64 = if sys::MODELLED { 1 } else { 4 };

/// Credit is kept for at most so many writes: enough that a chance run of them does not end the
/// stripes, and few enough that a change of workload soon does.
const MOST_WRITES_AHEAD: i64 = if sys::MODELLED { 1 } else { 32 };

/// Two cache lines, since processors fetch them in pairs.
///
/// A reader writes `seat` or `holds` and then reads the state or the head. A writer writes those and
/// then reads these. All of that is `SeqCst`, so one of the two sees the other.
#[repr(align(128))]
pub(crate) struct Stripe {
    /// The name of a thread that has one hold here, or 0. Such a hold needs no other note of whose
    /// it is.
    seat: AtomicU64,
    /// Further holds. It wraps, since one may end on another stripe than it began on.
    holds: AtomicU64,
    /// Reads, less the price of the writes. A hint, so a race may lose an update, and the model
    /// checkers need not see it.
    credit: AtomicI64,
}

impl Default for Stripe {
    fn default() -> Self {
        Self { seat: AtomicU64::new(0), holds: AtomicU64::new(0), credit: AtomicI64::new(0) }
    }
}

sys::thread_local! {
    /// Picks the thread's stripe. Any value below `MOST_STRIPES` is correct.
    static PLACE: Cell<usize> = const { Cell::new(0) };
}

/// For a thread that has run into another on its stripe.
fn move_on() {
    PLACE.with(|place| place.set((place.get() + 1) % MOST_STRIPES));
}

impl Stripe {
    #[inline]
    pub(super) fn take_seat(&self, me: Owner) -> bool {
        let taken = self.seat.compare_exchange(0, me.as_u64(), SeqCst, Relaxed).is_ok();
        if taken {
            self.add_credit(1);
        }
        taken
    }

    #[inline]
    pub(super) fn vacate(&self) {
        self.seat.store(0, SeqCst);
    }

    /// Counts one more hold.
    #[inline]
    pub(super) fn enter(&self) {
        let holds = self.holds.load(Relaxed);
        if self.holds.compare_exchange(holds, holds.wrapping_add(1), SeqCst, Relaxed).is_err() {
            move_on();
            self.holds.fetch_add(1, SeqCst);
        }
        self.add_credit(1);
    }

    #[inline]
    pub(super) fn remove(&self, holds: u64) {
        self.holds.fetch_add(holds.wrapping_neg(), SeqCst);
    }

    #[inline]
    fn add_credit(&self, reads: i64) {
        self.credit.store(self.credit.load(Relaxed).wrapping_add(reads), Relaxed);
    }
}

/// Null, or the address of a lock's stripes with the index of the last in its low bits. Their number
/// is a power of two. It is set once.
pub(super) struct Stripes(AtomicPtr<Stripe>);

const INDEX_BITS: usize = align_of::<Stripe>() - 1;
static_assertions::const_assert!(MOST_STRIPES <= INDEX_BITS + 1);

impl Stripes {
    pub(super) const fn new() -> Self {
        Self(AtomicPtr::new(ptr::null_mut()))
    }

    /// The first stripe, and the index of the last.
    #[inline]
    fn parts(&self) -> (*mut Stripe, usize) {
        // Acquire: pairs with the Release in `allocate`, which has written the stripes.
        let word = self.0.load(Acquire);
        (word.map_addr(|address| address & !INDEX_BITS), word.addr() & INDEX_BITS)
    }

    fn raw(&self) -> Option<NonNull<[Stripe]>> {
        let (first, last) = self.parts();
        NonNull::new(ptr::slice_from_raw_parts_mut(first, last + 1))
    }

    fn all(&self) -> &[Stripe] {
        // SAFETY: `allocate` made the slice, and only `drop` frees it.
        self.raw().map_or(&[], |stripes| unsafe { stripes.as_ref() })
    }

    pub(super) fn allocate(&self) {
        if self.raw().is_some() {
            return;
        }
        let new = SystemSlice::<Stripe>::new(wanted_stripes()).into_raw();
        let word = new.cast::<Stripe>().as_ptr().map_addr(|address| address | (new.len() - 1));
        if self.0.compare_exchange(ptr::null_mut(), word, AcqRel, Acquire).is_err() {
            // SAFETY: another reader was first, so nobody has seen these.
            drop(unsafe { SystemSlice::from_raw(new) });
        }
    }

    /// The calling thread's stripe, if there are any.
    #[inline]
    pub(super) fn own(&self) -> Option<&Stripe> {
        let parts = self.parts();
        // SAFETY: they are there.
        (!parts.0.is_null()).then(|| unsafe { self.own_among(parts) })
    }

    /// # Safety
    /// An `allocate` has returned, and happens before this call.
    #[inline]
    pub(super) unsafe fn own_unchecked(&self) -> &Stripe {
        // SAFETY: the caller's promise.
        unsafe { self.own_among(self.parts()) }
    }

    /// # Safety
    /// These are the `parts` of allocated stripes.
    #[inline]
    unsafe fn own_among(&self, (first, last): (*mut Stripe, usize)) -> &Stripe {
        let place = PLACE.with(Cell::get);
        // SAFETY: only `move_on` changes the place. Knowing this spares each read a mask.
        unsafe { std::hint::assert_unchecked(place < MOST_STRIPES) };
        // SAFETY: as for `all`, and the index is at most that of the last.
        unsafe { &*first.add(place & last) }
    }

    /// Takes the seat of the thread's stripe or the next, unless it has that seat already.
    pub(super) fn find_seat(&self, me: Owner) -> Option<&Stripe> {
        for _ in 0..2 {
            // Relaxed: the compare-and-swap decides.
            let stripe = self.own().filter(|it| it.seat.load(Relaxed) != me.as_u64())?;
            if stripe.take_seat(me) {
                return Some(stripe);
            }
            move_on();
        }
        None
    }

    /// The stripes whose seat has the calling thread's name `me`, from its own stripe on.
    pub(super) fn seats_of(&self, me: u64) -> impl Iterator<Item = &Stripe> {
        let all = self.all();
        let (before, from_own) = all.split_at(PLACE.with(Cell::get) & all.len().saturating_sub(1));
        // Relaxed: only this thread writes its name, or clears it.
        from_own.iter().chain(before).filter(move |stripe| stripe.seat.load(Relaxed) == me)
    }

    /// The sum of the stripes. While they are shut it is never too low (invariant 2).
    pub(super) fn holds(&self) -> u64 {
        let (mut seated, mut counted) = (0, 0_u64);
        for stripe in self.all() {
            seated += u64::from(stripe.seat.load(SeqCst) != 0);
            counted = counted.wrapping_add(stripe.holds.load(SeqCst));
        }
        seated + counted.cast_signed().max(0).cast_unsigned()
    }

    fn price_of_a_write(&self) -> i64 {
        READS_PER_WRITE * self.all().len().div_ceil(STRIPES_PER_CORE) as i64
    }

    pub(super) fn lend_credit(&self) {
        if let Some(own) = self.own() {
            own.add_credit(WRITES_LENT * self.price_of_a_write());
        }
    }

    /// Charges for one write, and returns whether the reads have paid for it.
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
        drop(self.raw().map(|stripes| unsafe { SystemSlice::from_raw(stripes) }));
    }
}

fn wanted_stripes() -> usize {
    static KNOWN: AtomicUsize = AtomicUsize::new(if sys::MODELLED { 2 } else { 0 });
    // Relaxed: every answer is a valid one.
    if KNOWN.load(Relaxed) == 0 {
        KNOWN.store(
            (cores().clamp(1, MOST_STRIPES / STRIPES_PER_CORE) * STRIPES_PER_CORE)
                .next_power_of_two(),
            Relaxed,
        );
    }
    KNOWN.load(Relaxed)
}

/// Here `available_parallelism` would call the global allocator, and answer 1 on a pinned thread.
#[cfg(unix)]
fn cores() -> usize {
    // SAFETY: `sysconf` has no preconditions.
    usize::try_from(unsafe { libc::sysconf(libc::_SC_NPROCESSORS_CONF) }).unwrap_or(1)
}

#[cfg(not(unix))]
fn cores() -> usize {
    std::thread::available_parallelism().map_or(1, usize::from)
}
