//! A phaser: a barrier that is used again and again, at which a party may arrive without waiting.

use aqs_core::{Aqs, Hook, Need, Request};

/// The high half of the state is the phase, which wraps around. The low half counts its arrivals.
const PHASE: u64 = !0 << 32;

#[derive(Debug)]
pub struct Phaser {
    aqs: Aqs,
    parties: u32,
}

impl Phaser {
    pub fn new(parties: u32) -> Self {
        assert!(parties > 0, "a phaser needs a party");
        Self { aqs: Aqs::new(0), parties }
    }

    /// Returns the phase that the caller has arrived in. The last arrival ends it.
    pub fn arrive(&self) -> u32 {
        let is_last = |state: u64| state as u32 + 1 == self.parties;
        let arrive = |state| if is_last(state) { state | !PHASE } else { state }.wrapping_add(1);
        let (Ok(before) | Err(before)) = self.aqs.update_state(|state| Some(arrive(state)));
        if is_last(before) {
            self.aqs.wake();
        }
        phase_of(before)
    }

    /// Waits until `phase` has ended, and returns the present one.
    pub fn ended(&self, phase: u32) -> Request<'_, impl Hook<Output = u32>> {
        let look = move || Some(phase_of(self.aqs.state())).filter(|&now| now != phase);
        // A quick party can queue for the next phase ahead of a slow one that still waits for this.
        let need = Need::other_than(phase.into()).in_field(PHASE).passable();
        self.aqs.request(move |_| look()).needing(need)
    }

    pub fn queue_length(&self) -> usize {
        self.aqs.queue_length()
    }
}

fn phase_of(state: u64) -> u32 {
    (state >> PHASE.trailing_zeros()) as u32
}
