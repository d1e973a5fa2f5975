//! What a waiter tells the queue that it waits for.

mod set;

pub(crate) use set::NeedSet;

/// What a waiter waits for, as plain data about the state.
///
/// By default only the first in the queue tries. With needs, the queue looks at the state after
/// each release, and wakes everyone whose need is met, from the front to the first waiter that has
/// to go on waiting and is not [`passable`](Self::passable). Each of them calls its own hook,
/// without waiting for those ahead to run.
///
/// The hook still has the last word, and a waiter that it refuses tries again after the next
/// release. So a need may be met too often, but **must be met whenever the hook would grant**.
///
/// A hook with a need may answer [`Grant::Last`](crate::Grant::Last) though there is room for more,
/// unless its grant is what meets another need, or a waiter without a need could use that room.
///
/// ```
/// use aqs_core::{Aqs, Need};
///
/// let count = Aqs::new(0);
/// let reach = |target| {
///     let need = Need::at_least(target).ranked(target);
///     count.request(|_| (count.state() >= target).then_some(())).needing(need).wait();
/// };
/// std::thread::scope(|scope| {
///     let far = scope.spawn(|| reach(10));
///     let near = scope.spawn(|| reach(5));
///     for (step, waiter) in [(7, near), (3, far)] {
///         count.add_to_state(step);
///         count.wake();
///         waiter.join().unwrap();
///     }
/// });
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[must_use]
// Every future that may wait has room for one.
#[repr(Rust, packed(4))]
pub struct Need {
    value: u64,
    pub(crate) rank: u64,
    field: Field,
    test: Test,
    pub(crate) is_passable: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Test {
    Turn,
    Key,
    AtLeast,
    AtMost,
    EqualTo,
    OtherThan,
    Units,
    SignedUnits,
    Bits,
}

/// The bits of the state that a test looks at, given by how many lie above and below them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
struct Field {
    above: u8,
    below: u8,
}

impl Field {
    const WHOLE: Self = Self { above: 0, below: 0 };

    #[inline]
    fn read(self, word: u64) -> u64 {
        word << self.above >> self.above >> self.below
    }

    #[inline]
    fn is_negative(self, word: u64) -> bool {
        (word << self.above).cast_signed() < 0
    }
}

impl Need {
    /// To be first in the queue, which is the default. Nobody behind such a waiter is woken.
    pub const TURN: Self = Self::new(Test::Turn, 0);

    /// Met by any state: for a hook that decides on something else. It tries after every release.
    pub const ANY_RELEASE: Self = Self::at_least(0);

    const fn new(test: Test, value: u64) -> Self {
        Self { test, value, field: Field::WHOLE, rank: 0, is_passable: false }
    }

    /// The state is `value` or more.
    #[inline]
    pub const fn at_least(value: u64) -> Self {
        Self::new(Test::AtLeast, value)
    }

    /// The state is `value` or less.
    #[inline]
    pub const fn at_most(value: u64) -> Self {
        Self::new(Test::AtMost, value)
    }

    /// The state is `value`.
    #[inline]
    pub const fn equal_to(value: u64) -> Self {
        Self::new(Test::EqualTo, value)
    }

    /// The state is anything but `value`.
    #[inline]
    pub const fn other_than(value: u64) -> Self {
        Self::new(Test::OtherThan, value)
    }

    /// The state counts free units, of which the hook takes `count`. They are set aside for a woken
    /// waiter, so no more waiters are woken than there is room for.
    #[inline]
    pub const fn units(count: u64) -> Self {
        Self::new(Test::Units, count)
    }

    /// Like [`units`](Self::units), for a state that is an `i64` and may be below zero. The sign of
    /// a [field](Self::in_field) is its highest bit.
    #[inline]
    pub const fn signed_units(count: u64) -> Self {
        Self::new(Test::SignedUnits, count)
    }

    /// The bits of `mask` are clear, and the hook sets them. They are set aside for a woken waiter.
    #[inline]
    pub const fn bits(mask: u64) -> Self {
        Self::new(Test::Bits, mask)
    }

    /// To be woken by [`Aqs::wake_key`](crate::Aqs::wake_key) with the same `key`, and by no release.
    ///
    /// Such a waiter holds up nobody, and nobody holds it up: it has no rank, field or place at the
    /// front. It calls its hook once it has joined the queue, and again after each wake-up.
    #[inline]
    pub const fn key(key: u64) -> Self {
        Self::new(Test::Key, key).passable()
    }

    /// Looks only at the number in the bits of `mask`, which are next to each other. So
    /// `at_least(3).in_field(0xff00)` is met when `(state >> 8) & 0xff` is 3 or more.
    ///
    /// # Panics
    /// If `mask` is 0, or has a gap.
    #[inline]
    #[track_caller]
    pub const fn in_field(self, mask: u64) -> Self {
        assert!(
            mask.count_ones() + mask.leading_zeros() + mask.trailing_zeros() == u64::BITS,
            "a field is one run of bits: give `in_field` a mask such as 0xff00"
        );
        let field = Field { above: mask.leading_zeros() as u8, below: mask.trailing_zeros() as u8 };
        Self { field, ..self }
    }

    /// Queues ahead of every waiter with a higher rank, and behind the rest. The default is 0.
    /// Joining the queue then takes logarithmic time.
    #[inline]
    pub const fn ranked(self, rank: u64) -> Self {
        Self { rank, ..self }
    }

    /// Lets those behind go on while this need is not met. A release may then look at every such
    /// waiter. One can be passed for ever, unless the others' hooks heed
    /// [`has_starving_predecessor`](crate::Attempt::has_starving_predecessor).
    /// [`TURN`](Self::TURN) becomes [`ANY_RELEASE`](Self::ANY_RELEASE).
    #[inline]
    pub const fn passable(self) -> Self {
        let test = if self.is_turn() { Self::ANY_RELEASE.test } else { self.test };
        Self { test, is_passable: true, ..self }
    }

    #[inline]
    pub(crate) const fn is_turn(self) -> bool {
        matches!(self.test, Test::Turn)
    }

    #[inline]
    pub(crate) fn wake_key(self) -> Option<u64> {
        (self.test == Test::Key).then_some(self.value)
    }

    /// What becomes of it in a closed queue.
    pub(crate) fn when_closed(self) -> Self {
        Self::ANY_RELEASE.passable().ranked(self.rank)
    }

    pub(crate) fn units_taken(self) -> u64 {
        if matches!(self.test, Test::Units | Test::SignedUnits) { self.value } else { 0 }
    }

    /// What the hook takes, in its place in the state. The sum of such shares is what is `promised`.
    #[inline]
    pub(crate) fn share(self) -> u64 {
        let takes = matches!(self.test, Test::Units | Test::SignedUnits | Test::Bits);
        if takes { self.value << self.field.below } else { 0 }
    }

    /// Whether adding its share to `promised` would change bits that are not its own.
    pub(crate) fn would_carry(self, promised: u64) -> bool {
        let aside = self.field.read(promised);
        match self.test {
            Test::Bits => aside & self.value != 0,
            _ => self.units_taken() > self.field.read(u64::MAX) - aside,
        }
    }

    /// Whether `state` meets it, with `promised` set aside for others.
    #[inline]
    pub(crate) fn is_met(self, state: u64, promised: u64) -> bool {
        let (found, aside, value) = (self.field.read(state), self.field.read(promised), self.value);
        let has_units = || found.checked_sub(aside).is_some_and(|left| left >= value);
        match self.test {
            Test::Turn | Test::Key => false,
            Test::AtLeast => found >= value,
            Test::AtMost => found <= value,
            Test::EqualTo => found == value,
            Test::OtherThan => found != value,
            Test::Units => has_units(),
            Test::SignedUnits => !self.field.is_negative(state) && has_units(),
            Test::Bits => (found | aside) & value == 0,
        }
    }
}

impl Default for Need {
    /// [`Need::TURN`].
    fn default() -> Self {
        Self::TURN
    }
}
