//! How a request tells the diagnostics what it wants, and what it has got.

use super::Request;
use crate::aqs::Aqs;
use crate::attempt::Attempt;
use crate::diagnostics::{Hold, Receipt};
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
        let note = Noting::new(self.aqs, hold);
        self.wanting(hold).wrap(|hook| Holding(hook, note))
    }
}

/// What there is to note, which takes no room without the feature.
struct Noting<'a>([(&'a Aqs, Hold); crate::diagnostics::ARE_ON as usize]);

impl<'a> Noting<'a> {
    #[inline(always)]
    fn new(aqs: &'a Aqs, hold: Hold) -> Self {
        Self([(aqs, hold); _])
    }

    #[inline(always)]
    fn note(&self, attempt: Attempt<'_>) -> Receipt {
        self.0.first().map_or_else(Receipt::default, |&(aqs, hold)| aqs.note_held(hold, attempt))
    }
}

struct Holding<'a, H>(H, Noting<'a>);

impl<H: Hook> Hook for Holding<'_, H> {
    type Output = (H::Output, Receipt);

    #[inline(always)]
    fn attempt(&mut self, attempt: Attempt<'_>) -> Option<Self::Output> {
        self.0.attempt(attempt).map(|output| (output, self.1.note(attempt)))
    }

    fn need(&self) -> Need {
        self.0.need()
    }

    #[inline(always)]
    fn wakes_next(&self) -> bool {
        self.0.wakes_next()
    }

    #[inline(always)]
    fn give_up(&mut self, attempt: Attempt<'_>) -> Option<Self::Output> {
        self.0.give_up(attempt).map(|output| (output, self.1.note(attempt)))
    }
}
