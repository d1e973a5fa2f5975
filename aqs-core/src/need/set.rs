//! Many needs in the room of one, so that the queue can tell at a glance that none of them is met.

use super::{Field, Need, Test};

/// Errs only towards "one may be met". It is exact for needs that differ only in their value,
/// unless they are `equal_to` or `bits`, and knows nothing of needs that differ in more.
#[derive(Clone, Copy, PartialEq, Eq)]
#[repr(Rust, packed)]
pub(crate) struct NeedSet {
    /// The least and the greatest value. For `Bits`: the bits of every mask, and those of any.
    low: u64,
    high: u64,
    field: Field,
    /// `None` in the empty set.
    test: Option<Test>,
}

impl NeedSet {
    pub(crate) const EMPTY: Self = Self { low: 0, high: 0, field: Field::WHOLE, test: None };

    /// What is left of needs that have different tests or fields.
    pub(crate) const ANY: Self = Self::of(Need::ANY_RELEASE);

    #[inline]
    pub(crate) const fn of(need: Need) -> Self {
        Self { low: need.value, high: need.value, field: need.field, test: Some(need.test) }
    }

    /// A set that may be met whenever `need` would be with nothing promised.
    pub(crate) fn ignoring_promises(need: Need) -> Self {
        match need.test {
            Test::Units | Test::SignedUnits => Self::of(Need { test: Test::AtLeast, ..need }),
            Test::Bits => Self::ANY,
            _ => Self::of(need),
        }
    }

    #[inline]
    pub(crate) fn is_empty(self) -> bool {
        self.test.is_none()
    }

    #[inline]
    pub(crate) fn union(self, other: Self) -> Self {
        if other.is_empty() {
            self
        } else if self.is_empty() {
            other
        } else if self.test != other.test || self.field != other.field {
            Self::ANY
        } else if self.test == Some(Test::Bits) {
            Self { low: self.low & other.low, high: self.high | other.high, ..self }
        } else {
            Self { low: self.low.min(other.low), high: self.high.max(other.high), ..self }
        }
    }

    /// Whether `state` may meet one of the needs, with `promised` set aside for others.
    #[inline]
    pub(crate) fn may_be_met(self, state: u64, promised: u64) -> bool {
        let Self { low, high, field, test: Some(test) } = self else { return false };
        let is_met = |value| Need { field, ..Need::new(test, value) }.is_met(state, promised);
        match test {
            Test::EqualTo => (low..=high).contains(&field.read(state)),
            Test::Bits => is_met(low) && high & !field.read(state | promised) != 0,
            _ => is_met(low) || is_met(high),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_set_may_be_met_whenever_one_of_its_needs_is() {
        let kinds: [fn(u64) -> Need; 7] = [
            Need::at_least,
            Need::at_most,
            Need::equal_to,
            Need::other_than,
            Need::units,
            Need::signed_units,
            Need::bits,
        ];
        let of_kind = |kind: fn(u64) -> Need| (1..8).map(move |value| kind(value).in_field(0b1110));
        let needs: Vec<_> = kinds.into_iter().flat_map(of_kind).collect();
        let states = || (0..16).flat_map(|state| (0..16).map(move |promised| (state, promised)));
        for (&a, &b) in needs.iter().flat_map(|a| needs.iter().map(move |b| (a, b))) {
            let set = NeedSet::of(a).union(NeedSet::of(b));
            for (state, promised) in states() {
                let is_met = a.is_met(state, promised) || b.is_met(state, promised);
                assert!(set.may_be_met(state, promised) >= is_met, "{a:?} {b:?} {state}");
                assert_eq!(NeedSet::of(a).may_be_met(state, promised), a.is_met(state, promised));
            }
        }
    }
}
