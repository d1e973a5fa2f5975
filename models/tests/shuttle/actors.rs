//! The threads of a script, and the disturbances that they suffer.

use std::pin::pin;
use std::sync::OnceLock;
use std::task::Poll;

use aqs_core::checked::{advance_clock, switch_point, wake_sleepers_spuriously};
use aqs_core::{Interrupter, Wait};
use aqs_models::{A_WHILE, Random, Task, block_on, scope};
use aqs_tests::adapters::{Form, Kind, Subject, Variant};

/// How many threads a script has.
pub fn cast_size(random: &mut Random) -> usize {
    4 + random.below(5)
}

/// Runs `act` on `threads` threads, each with its index, while this one interrupts them, moves the
/// clock and wakes them for no reason. It does so only a few times, so a script must end by itself
/// and a lost wake-up stays lost.
pub fn perform(random: &mut Random, threads: usize, act: impl Fn(usize, &mut Random) + Sync) {
    let (act, interrupters) = (&act, &[const { OnceLock::new() }; 8][..threads]);
    scope(|scope| {
        for (index, interrupter) in interrupters.iter().enumerate() {
            let mut random = random.split();
            scope.spawn(move || {
                interrupter.get_or_init(Interrupter::current);
                act(index, &mut random);
            });
        }
        for _ in 0..random.below(6) {
            dawdle(random, 30);
            match (random.below(5), interrupters[random.below(threads)].get()) {
                (0, _) => wake_sleepers_spuriously(),
                (1 | 2, Some(interrupter)) => interrupter.interrupt(),
                _ => advance_clock(),
            }
        }
    });
}

/// Lets up to `most` steps go by.
pub fn dawdle(random: &mut Random, most: usize) {
    (0..random.below(most + 1)).for_each(|_| switch_point());
}

/// Any member of a family.
pub fn any_form(random: &mut Random) -> Form {
    use Form::{For, Interruptibly, Plain, Try};
    random.pick(&[Try, Interruptibly, For(A_WHILE), Plain, Plain, Plain])
}

/// A new lock of a kind that is `wanted`. Nested reads bring a modelled lock's stripes on, so that
/// scripts start on either side of that.
pub fn any_lock(random: &mut Random, wanted: fn(&Kind) -> bool) -> Subject {
    let lock =
        random.pick(&Kind::all(|kind| wanted(kind) && kind.variant != Variant::Striped)).make();
    if lock.has_stripes() {
        let _outer = lock.read();
        (0..random.below(8)).for_each(|_| drop(lock.read()));
    }
    lock
}

/// Any kind of wait.
pub fn any_wait(random: &mut Random) -> Wait {
    random.pick(&[Wait::FOREVER, Wait::FOREVER, Wait::INTERRUPTIBLY, Wait::at_most(A_WHILE)])
}

/// Polls `future` with changing wakers, and then awaits it or drops it.
pub fn await_or_drop<F: Future>(random: &mut Random, future: F) -> Option<F::Output> {
    let mut future = pin!(future);
    for _ in 0..random.below(3) {
        if let Poll::Ready(output) = Task::new().poll(future.as_mut()) {
            return Some(output);
        }
        dawdle(random, 10);
    }
    (random.below(3) > 0).then(|| block_on(future))
}
