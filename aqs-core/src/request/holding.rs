//! How a request tells the diagnostics what it wants, and what it has got.

use std::array;
use std::ops::Deref;

use super::Request;
use crate::aqs::Aqs;
use crate::attempt::Attempt;
use crate::diagnostics::{ARE_ON, Hold, Receipt};
use crate::hook::Hook;
use crate::need::Need;

/// For the [diagnostics](crate::diagnostics). Without that feature, these do nothing.
impl<'a, H: Hook> Request<'a, H> {
    /// Says which hold it waits for, so that a search knows which holders are in its way. A request
    /// needs this if its hook notes [modes](Hold::mode) or [keys](Hold::over) of its own.
    ///
    /// The caller's own holds count as being in its way too, unless it is
    /// [`at_front`](Self::at_front), as a conversion is.
    #[inline]
    pub fn wanting(self, hold: Hold) -> Self {
        Self { call: self.call.wanting(|| Some(hold)), ..self }
    }

    /// Like [`wanting`](Self::wanting), and notes the hold once it is granted. The output gains a
    /// receipt, which is for [`Aqs::note_ended`] when the hold ends.
    ///
    /// ```
    /// use aqs_core::Aqs;
    /// use aqs_core::diagnostics::Hold;
    ///
    /// let places = Aqs::new(2);
    /// let take = places.request(|_| places.update_state(|free| free.checked_sub(1)).ok());
    /// let place = take.holding(Hold::permits(1)).releasing(|(_, receipt)| {
    ///     _ = places.update_state(|free| Some(free + 1));
    ///     places.note_ended(receipt);
    /// });
    /// drop(place.wait());
    /// assert_eq!(places.state(), 2);
    /// ```
    #[inline]
    pub fn holding(
        self,
        hold: Hold,
    ) -> Request<'a, impl Hook<Output = (H::Output, Receipt)> + use<'a, H>> {
        let aqs = self.aqs;
        self.wanting(hold).wrap(|hook| Holding::new(hook, hold, || aqs))
    }
}

/// A hook that notes a hold on the `Aqs` behind `A` when it grants.
pub(super) struct Holding<H, A> {
    hook: H,
    /// It takes no room without the feature.
    to_note: [(A, Hold); ARE_ON as usize],
}

impl<H, A: Deref<Target = Aqs>> Holding<H, A> {
    #[inline(always)]
    pub(super) fn new(hook: H, hold: Hold, aqs: impl Fn() -> A) -> Self {
        Self { hook, to_note: array::from_fn(|_| (aqs(), hold)) }
    }

    #[inline(always)]
    fn note(&self, attempt: Attempt<'_>) -> Receipt {
        let note = |(aqs, hold): &(A, Hold)| aqs.note_held(*hold, attempt);
        self.to_note.first().map_or_else(Receipt::default, note)
    }
}

impl<H: Hook, A: Deref<Target = Aqs>> Hook for Holding<H, A> {
    type Output = (H::Output, Receipt);

    #[inline(always)]
    fn attempt(&mut self, attempt: Attempt<'_>) -> Option<Self::Output> {
        self.hook.attempt(attempt).map(|output| (output, self.note(attempt)))
    }

    fn need(&self) -> Need {
        self.hook.need()
    }

    #[inline(always)]
    fn wakes_next(&self) -> bool {
        self.hook.wakes_next()
    }

    #[inline(always)]
    fn give_up(&mut self, attempt: Attempt<'_>) -> Option<Self::Output> {
        self.hook.give_up(attempt).map(|output| (output, self.note(attempt)))
    }
}
