//! What a synchronizer tells the diagnostics. It compiles with or without the feature.

use std::fmt;

use crate::aqs::Aqs;
use crate::attempt::Attempt;
use crate::diagnostics::{Hold, Receipt};

/// For the [diagnostics](crate::diagnostics). Without that feature, these do nothing.
impl Aqs {
    /// Says what reports call this kind of synchronizer. Otherwise they show the strategy's type,
    /// or the function that made the request.
    #[must_use]
    pub const fn of_type(mut self, type_name: &'static str) -> Self {
        self.queue.tag.set_type(type_name);
        self
    }

    /// Names this synchronizer in reports, in place of its address. A name is cut to 55 bytes.
    #[inline]
    pub fn set_name(&self, name: &str) {
        self.queue.tag.set_name(name);
    }

    /// Notes that `attempt` has just got `hold`. The attempt knows the line of its call, and which
    /// task made it. Outside a hook, pass [`Attempt::barging`].
    #[inline(always)]
    pub fn note_acquired(&self, hold: Hold, attempt: Attempt<'_>) {
        self.queue.tag.acquired(hold, attempt.origin);
    }

    /// Notes that `hold` is about to end. Call it before the state lets anyone else in.
    ///
    /// Of several like holds, it ends the one that the caller took last. If a guard can be sent
    /// away or held by a task, that is a guess, and [`note_held`](Self::note_held) does better.
    #[inline(always)]
    pub fn note_releasing(&self, hold: Hold) {
        self.queue.tag.releasing(hold);
    }

    /// Notes that a hold changes its kind, and keeps its holder and its line. Call it before a
    /// downgrade, and after an upgrade.
    #[inline(always)]
    pub fn note_converted(&self, from: Hold, to: Hold) {
        _ = self.queue.tag.converted(from, to);
    }

    /// Like [`note_acquired`](Self::note_acquired), for a hold whose guard can keep a receipt. The
    /// receipt names this very hold, on whichever thread it ends.
    ///
    /// ```
    /// use aqs_core::diagnostics::Hold;
    /// use aqs_core::{Aqs, Attempt};
    ///
    /// let pool = Aqs::new(0);
    /// let mut two = pool.note_held(Hold::permits(2), Attempt::barging());
    /// let one = pool.note_split(&two, Hold::permits(1));
    /// pool.note_changed(&mut two, Hold::permits(1));
    /// pool.note_ended(one);
    /// pool.note_ended(two);
    /// ```
    #[inline(always)]
    pub fn note_held(&self, hold: Hold, attempt: Attempt<'_>) -> Receipt {
        self.queue.tag.held(hold, attempt.origin)
    }

    /// Notes that the hold with this receipt ends. Call it before the state lets anyone else in.
    /// For [permits](Hold::permits), call it afterwards.
    ///
    /// Returns false if the hold is still to be ended with `note_releasing`: the receipt is the
    /// default one, or that call has ended its hold in place of another.
    #[inline(always)]
    pub fn note_ended(&self, receipt: Receipt) -> bool {
        self.queue.tag.ended(receipt)
    }

    /// Like [`note_converted`](Self::note_converted), where the new hold's guard keeps a receipt.
    #[inline(always)]
    pub fn note_converted_to_held(&self, from: Hold, to: Hold) -> Receipt {
        self.queue.tag.converted(from, to)
    }

    /// Notes that the hold with this receipt is now `hold`, and keeps its holder and its line.
    #[inline(always)]
    pub fn note_changed(&self, receipt: &mut Receipt, hold: Hold) {
        self.queue.tag.changed(receipt, hold);
    }

    /// Notes one more hold, `part`, with the holder and the line of the one with this receipt.
    #[inline(always)]
    pub fn note_split(&self, receipt: &Receipt, part: Hold) -> Receipt {
        self.queue.tag.split(receipt, part)
    }

    /// Tells the dump how many permits are free. Call it after each change, and after each refusal.
    /// It calls `count` until the answer stays the same, so that the last of several threads wins.
    #[inline(always)]
    pub fn note_free_permits(&self, count: impl Fn() -> i64) {
        self.queue.tag.set_free_permits(count);
    }

    /// Adds to a synchronizer's `Debug` its name, and who has noted an exclusive hold, and where.
    pub fn add_debug_fields(&self, fields: &mut fmt::DebugStruct<'_, '_>) {
        self.queue.tag.describe(fields);
    }
}
