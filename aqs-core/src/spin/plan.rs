//! How long each kind of wait may poll, and how often it may yield, before its thread sleeps.

use std::time::Duration;

use super::credit::{Credit, Way};
use crate::need::Need;
use crate::sys;
use crate::wait::Wait;

/// The first pause of a refused caller, about the shortest hold there is.
const FIRST_GAP: Duration = Duration::from_nanos(30);

/// A caller backs off for this long even where that has not paid, and so finds out when it does.
const LEAST_BACK_OFF: Duration = Duration::from_nanos(500);

/// With full credit, a back-off lasts about as long as a sleep and its wake-up.
const BACK_OFF_PER_CREDIT: Duration = Duration::from_micros(1);

/// Enough for a thread on another core to take its turn, and about the cost of a context switch.
const POLL: Duration = Duration::from_micros(2);

/// A yield can last several time slices, so a wait with less time left than this could end late.
const TIME_TO_YIELD: Duration = Duration::from_millis(100);

/// Who else waits on a Condition.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Company {
    /// A signal for all has woken several waiters, and no signal for one has come since.
    Crowd,
    /// Fewer than [`Company::MANY`] are ahead.
    Few,
    Many,
}

impl Company {
    /// With this many ahead, signals for one are unlikely to reach a waiter while it yields. The
    /// scheduler would still count each yield against the thread when it is woken.
    pub(crate) const MANY: usize = 4;
}

#[derive(Clone, Copy)]
pub(crate) struct Plan<'a> {
    pub(super) polling: Duration,
    /// The first pause between two polls. Zero means that a poll disturbs nobody.
    pub(super) gap: Duration,
    pub(super) yields: u32,
    pub(super) credit: Option<&'a Credit>,
}

impl<'a> Plan<'a> {
    /// For a lock that is held over a few writes. A holder that takes longer has been preempted.
    pub(crate) const INTERNAL_LOCK: Self =
        Self { polling: Duration::from_micros(8), gap: FIRST_GAP, yields: 0, credit: None };

    /// For a caller that competes with others. It does not yield: the holder is usually running, and
    /// threads that never wait would keep the core for a whole time slice.
    pub(crate) fn back_off(credit: &'a Credit) -> Self {
        let polling = LEAST_BACK_OFF + BACK_OFF_PER_CREDIT * credit.available(Way::Poll);
        Self { polling, credit: Some(credit), ..Self::INTERNAL_LOCK }
    }

    /// For a thread that has just joined a queue. One that does not keep the order has backed off
    /// already, and without a need of its own it still competes for a lock.
    pub(crate) fn in_queue(credit: &'a Credit, wait: Wait, keeps_order: bool, need: Need) -> Self {
        Self::in_place(credit, wait, keeps_order, keeps_order || !need.is_turn())
    }

    /// In a crowd, a thread that leaves its core mostly gives it to one that has to wait again too.
    /// Elsewhere a poll that succeeds can still be a loss: a producer that polls for room puts one
    /// item at a time, where one that steps aside comes back to room for a batch.
    pub(crate) fn on_condition(credit: &'a Credit, wait: Wait, company: Company) -> Self {
        Self::in_place(credit, wait, company == Company::Crowd, company != Company::Many)
    }

    fn in_place(credit: &'a Credit, wait: Wait, may_poll: bool, may_yield: bool) -> Self {
        let polling = if may_poll && credit.draw(Way::Poll) > 0 { POLL } else { Duration::ZERO };
        let has_time = || wait.time_left().is_none_or(|left| left >= TIME_TO_YIELD);
        let may_yield = may_yield && !sys::MODELLED && has_time();
        let yields = if may_yield { credit.draw(Way::Yield) * 3 / 2 } else { 0 };
        Self { polling, gap: Duration::ZERO, yields, credit: Some(credit) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The time polled and the yields made in 800 waits that all end in a sleep.
    fn wasted(credit: &Credit, wait: Wait, company: Company) -> (Duration, u32) {
        (0..800).fold((Duration::ZERO, 0), |(polled, yields), _| {
            let plan = Plan::on_condition(credit, wait, company);
            for (way, is_used) in [(Way::Poll, plan.polling == POLL), (Way::Yield, plan.yields > 0)]
            {
                if is_used {
                    credit.record(way, false);
                }
            }
            (polled + plan.polling, yields + plan.yields)
        })
    }

    #[test]
    fn what_never_pays_is_tried_in_one_wait_of_eight_and_one_success_brings_it_back() {
        let credit = Credit::new();
        wasted(&credit, Wait::FOREVER, Company::Crowd);
        assert_eq!(wasted(&credit, Wait::FOREVER, Company::Crowd), (100 * POLL, 100));
        credit.record(Way::Yield, true);
        assert!(Plan::on_condition(&credit, Wait::FOREVER, Company::Few).yields > 1);
    }

    #[test]
    fn a_short_time_limit_or_a_long_list_sends_a_waiter_straight_to_sleep() {
        let short = Wait::at_most(Duration::from_millis(5));
        for (wait, company) in [(short, Company::Few), (Wait::FOREVER, Company::Many)] {
            assert_eq!(wasted(&Credit::new(), wait, company), (Duration::ZERO, 0));
        }
    }
}
