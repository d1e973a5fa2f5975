//! Draws each step from those that the JDK's state admits, so no model of ours is involved.

use crate::oracle::Oracle;
use crate::recording::Recording;
use crate::script::{Call, Kind, Mode, Slot, Step, THREADS};

/// After this many steps nothing new blocks, and the script goes on until nobody is blocked.
const STEPS: usize = 30;

pub fn generate(oracle: &mut Oracle, kind: Kind, seed: u64) -> Recording {
    let (mut random, all) = (SplitMix(seed), Step::all(kind));
    let mut recording = Recording::begin(oracle, kind);
    loop {
        let (taken, blocked) = (recording.sights.len(), recording.blocked(|_| true));
        if taken >= STEPS && blocked == 0 {
            return recording;
        }
        assert!(taken < 100 * STEPS, "this script does not end: {}", recording.script);
        // One thread stays free to let the others go.
        let may_block = taken < STEPS && blocked < THREADS - 1;
        let mut total = 0;
        let candidates: Vec<_> = (all.iter().copied())
            .filter(|&step| (may_block || !step.call.may_block()) && recording.is_comparable(step))
            .map(|step| {
                total += weight(&recording, step);
                (total, step)
            })
            .collect();
        let drawn = random.next() % total;
        recording.take(oracle, candidates[candidates.partition_point(|c| c.0 <= drawn)].1);
    }
}

/// Favours the steps that fill the queue and those that move it. Misuse stays possible, but rare.
fn weight(recording: &Recording, step: Step) -> u64 {
    let (me, now) = (recording.threads[step.thread], &recording.now);
    let when = |apt: bool, weight| if apt { weight } else { 1 };
    let can_signal = |condition| me.writes > 0 && recording.waiting_on(condition) > 0;
    let is_held = |slot| match slot {
        Slot::Write => now.has("written"),
        Slot::Read => now.has("reads"),
        Slot::Optimistic | Slot::Kept => false,
    };
    let blocking = if step.call.may_block() { 16 } else { 6 };
    match step.call {
        Call::Interrupt => when(me.blocked_in.is_some(), 12) * 4,
        Call::ClearInterrupt => when(me.interrupted, 20),
        Call::Acquire(..) => when(me.writes + me.reads < 3, blocking),
        Call::Release(Mode::Write) => when(me.writes > 0, 200),
        Call::Release(Mode::Read) => when(me.reads > 0, 200),
        Call::Wait(condition, _) => when(me.writes > 0, blocking * [3, 1][condition]),
        Call::Signal(condition) => when(can_signal(condition), 120),
        Call::SignalAll(condition) => when(can_signal(condition), 80),
        Call::ListWaiting(condition) => when(can_signal(condition), 40),
        Call::Take(permits, _) => blocking / [4, 2, 2, 2][permits],
        Call::Give(_) => 20,
        Call::Reduce(_) => 3,
        Call::Await(_) => when(!now.has("broken"), 2 * blocking),
        Call::CountDown => 20,
        Call::Reset => when(now.has("broken"), 10) * 6,
        Call::Drain | Call::SpoilAction | Call::TryOptimistic => 8,
        Call::Keep(_) | Call::Validate(_) => 4,
        Call::TryUnlockWrite | Call::TryUnlockRead => 6,
        Call::ToWrite(slot) | Call::ToRead(slot) | Call::ToOptimistic(slot) => {
            when(is_held(slot), 4) * 4
        }
        Call::Unlock(slot) | Call::UnlockWrite(slot) | Call::UnlockRead(slot) => {
            when(is_held(slot), 15) * 2
        }
    }
}

/// The SplitMix64 generator, so that a seed means the same script with any version of any crate.
struct SplitMix(u64);

impl SplitMix {
    fn next(&mut self) -> u64 {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mixed = (self.0 ^ self.0 >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let mixed = (mixed ^ mixed >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
        mixed ^ mixed >> 31
    }
}
