//! What the queue tells the diagnostics of a waiter's place.

use super::node::{Mode, Node, Position};
use crate::diagnostics::{Place, QueueMode, Standing};

impl From<Mode> for QueueMode {
    #[inline(always)]
    fn from(mode: Mode) -> Self {
        match mode {
            Mode::Exclusive => Self::Exclusive,
            Mode::Shared | Mode::SharedAtFront => Self::Shared,
            Mode::ExclusiveAtFront => Self::Upgrade,
        }
    }
}

impl Node {
    /// For a node that joins the queue, or gets another need there.
    #[inline(always)]
    pub(super) fn report_place(&self) {
        self.probe.placed(|| {
            let need = self.need();
            let standing = match self.position() {
                Position::Key(_) => Standing::Keyed,
                _ if need.is_passable => Standing::Passable,
                _ if need.is_turn() => Standing::Bars,
                _ => Standing::BarsForNow,
            };
            let rank = (!self.is_at_front()).then_some(need.rank);
            Place { rank, standing, units: need.units_taken(), has_share: need.share() != 0 }
        });
    }
}
