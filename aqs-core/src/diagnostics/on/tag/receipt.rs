//! Noting the holds that have a receipt. Of these, only a plain shared hold may be in a slot, so
//! that readers share no memory.

use std::ptr;
use std::sync::atomic::Ordering::Relaxed;

use super::holds::{Ended, NoteAt, task_of};
use super::{IN_RECORD, Tag, is_exclusive};
use crate::diagnostics::hold::{Access, Hold};
use crate::diagnostics::on::call::Origin;
use crate::diagnostics::on::profile;
use crate::diagnostics::on::state::record::Taken;
use crate::diagnostics::on::state::threads::Taker;
use crate::diagnostics::on::state::waits;
use crate::diagnostics::on::system::contain;

/// Names one hold that [`Aqs::note_held`](crate::Aqs::note_held) has noted. The default names none.
/// Without the feature it has no size.
#[derive(Debug, Default)]
#[must_use = "the hold stays noted until this is given to `note_ended`"]
pub struct Receipt(Option<NoteAt>);

impl Tag {
    #[inline(always)]
    pub(crate) fn held(&self, hold: Hold, origin: Origin) -> Receipt {
        let quick = (hold.access == Access::Shared).then(|| self.note_quickly(hold, origin));
        Receipt(quick.flatten().or_else(|| self.held_slowly(&{ hold }, &{ origin })))
    }

    #[inline(never)]
    fn held_slowly(&self, &hold: &Hold, &origin: &Origin) -> Option<NoteAt> {
        contain(|| {
            self.before_a_hold(hold, origin);
            let (site, waker, task) = (origin.site, origin.waker, task_of(hold, origin));
            if hold.access == Access::Shared {
                return self.put(hold, site, task, waker);
            }
            let taken = Taken { hold, site, taker: Taker::current(), task, waker };
            self.add_to_record(taken)
        })
    }

    #[inline(always)]
    pub(crate) fn ended(&self, receipt: Receipt) -> bool {
        if let Some(NoteAt::Slot(slot, label)) = receipt.0
            && !profile::is_running()
            && slot.try_clear(label)
        {
            return true;
        }
        self.ended_slowly(receipt)
    }

    #[inline(never)]
    fn ended_slowly(&self, receipt: Receipt) -> bool {
        let end = || {
            let (hold, ended) = self.take_by_receipt(receipt.0?)?;
            self.blame(hold, ended);
            Some(())
        };
        contain(end).flatten().is_some()
    }

    fn take_by_receipt(&self, note: NoteAt) -> Option<(Hold, Ended)> {
        waits::before_a_note();
        match note {
            NoteAt::Slot(slot, label) => Some((label.hold(), Ended::InSlot(slot.take_one(label)?))),
            NoteAt::Record(key) => {
                let taken = self.record_if_any()?.with(|contents| contents.remove_hold(key))?;
                if is_exclusive(taken.hold) {
                    // It is set only if the hold has come from a conversion.
                    _ = self.exclusive.compare_exchange(
                        IN_RECORD,
                        ptr::null_mut(),
                        Relaxed,
                        Relaxed,
                    );
                }
                Some((taken.hold, Ended::InRecord(taken)))
            }
        }
    }

    pub(crate) fn converted(&self, from: Hold, to: Hold) -> Receipt {
        let convert = || {
            let ended = self.end(from)?;
            self.before_a_hold(to, Origin::here());
            Some(match ended {
                Ended::InSlot(site) => self.put(to, site, None, None),
                Ended::InRecord(taken) => self.put_in_record(Taken { hold: to, ..taken }),
            })
        };
        Receipt(contain(convert).flatten())
    }

    pub(crate) fn changed(&self, receipt: &mut Receipt, hold: Hold) {
        let new = self.split(receipt, hold);
        contain(|| self.take_by_receipt(std::mem::replace(receipt, new).0?));
    }

    pub(crate) fn split(&self, receipt: &Receipt, hold: Hold) -> Receipt {
        let split = || {
            let taken = match receipt.0? {
                NoteAt::Record(key) => self.record().with(|it| Some(it.holds.get(key)?.taken))?,
                NoteAt::Slot(slot, _) => {
                    let (site, taker) = (slot.read()?.2, Taker::current());
                    Taken { hold, site, taker, task: None, waker: None }
                }
            };
            waits::before_a_note();
            Some(self.add_to_record(Taken { hold, ..taken }))
        };
        Receipt(contain(split).flatten())
    }
}
