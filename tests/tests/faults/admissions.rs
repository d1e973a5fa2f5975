//! Who may take what, as waiters come, go and are robbed. Tasks are polled by hand, in any order.

use aqs_core::{Aqs, Attempt, Hook, Need, Request};
use aqs_locks::Semaphore;
use aqs_tests::{Rng, Task, watchdog};

#[test]
fn after_a_barger_or_a_reduction_nobody_takes_what_an_earlier_waiter_needs() {
    let thefts: [fn(&Semaphore); 2] =
        [|it| it.try_acquire(2).unwrap().forget(), |it| it.reduce_permits(2)];
    for make in [Semaphore::fair, Semaphore::new] {
        for steal in thefts {
            let semaphore = make(0);
            let mut tasks = [1, 2, 1].map(|count| Task::queued(semaphore.acquire_async(count)));
            semaphore.release(4);
            assert!(tasks.iter().all(Task::is_woken));
            steal(&semaphore);
            let served = [2, 1, 0].map(|index| tasks[index].poll().map(|it| it.forget()).is_some());
            assert_eq!((served, semaphore.available_permits()), ([false, false, true], 1));

            let [_, large, small] = tasks;
            semaphore.release(1);
            assert!(!small.is_woken());
            semaphore.release(1);
            drop([small.finish_at_once(), large.finish_at_once()]);
        }
    }
}

/// What a waiter asks of a fair count of units.
#[derive(Clone, Copy, Debug)]
struct Wish {
    units: u64,
    /// `None` is at the front.
    rank: Option<u64>,
    has_need: bool,
    is_passable: bool,
}

struct Taking<'a>(&'a Aqs, Wish);

impl Hook for Taking<'_> {
    type Output = ();

    fn attempt(&mut self, attempt: Attempt<'_>) -> Option<()> {
        let take = |free: u64| free.checked_sub(self.1.units);
        (!attempt.has_queued_predecessors() && self.0.update_state(take).is_ok()).then_some(())
    }

    fn need(&self) -> Need {
        let Wish { units, rank, has_need, is_passable } = self.1;
        let need = if has_need { Need::units(units) } else { Need::TURN }.ranked(rank.unwrap_or(9));
        if is_passable { need.passable() } else { need }
    }

    fn wakes_next(&self) -> bool {
        self.0.state() > 0
    }
}

/// The queue, and beside it a sorted list of who should be where.
struct Mirror<'a> {
    aqs: &'a Aqs,
    waiters: Vec<(Wish, Task<'a, ()>)>,
}

impl<'a> Mirror<'a> {
    fn new(aqs: &'a Aqs) -> Self {
        Self { aqs, waiters: Vec::new() }
    }

    fn join(&mut self, wish: Wish) {
        let request = Request::new(self.aqs, Taking(self.aqs, wish));
        let request = if wish.rank.is_none() { request.at_front() } else { request };
        let place = self.waiters.partition_point(|(other, _)| other.rank <= wish.rank);
        self.waiters.insert(place, (wish, Task::new(request.into_future())));
        self.poll(place);
    }

    fn poll(&mut self, index: usize) -> bool {
        let is_served = self.waiters[index].1.poll().is_some();
        if is_served {
            self.waiters.remove(index);
        }
        is_served
    }

    fn release(&self, units: i64) {
        self.aqs.add_to_state(units);
        self.aqs.wake();
    }

    /// A join, a cancellation, a release or a theft.
    fn disturb(&mut self, rng: &mut Rng, wish: Wish) {
        match rng.below(8) {
            0..4 => self.join(wish),
            4 if !self.waiters.is_empty() => {
                drop(self.waiters.remove(rng.below(self.waiters.len())))
            }
            5 => _ = self.aqs.update_state(|free| free.checked_sub(wish.units)),
            _ => self.release(rng.below(9) as i64),
        }
        assert_eq!(self.aqs.queue_length(), self.waiters.len());
    }

    /// How many at the front there are units for.
    fn with_room(&self) -> usize {
        let rest = |free: &mut u64, (wish, _): &(Wish, _)| {
            free.checked_sub(wish.units).map(|left| *free = left)
        };
        self.waiters.iter().scan(self.aqs.state(), rest).count()
    }
}

fn any_wish(rng: &mut Rng, ranks: usize) -> Wish {
    let rank = Some(rng.below(ranks) as u64).filter(|_| !rng.one_in(16));
    Wish { units: 1 + rng.below(3) as u64, rank, has_need: true, is_passable: false }
}

#[test]
fn ranked_waiters_are_served_in_the_order_of_a_sorted_list() {
    watchdog(|| {
        for ranks in [2, 10, 1000] {
            let (aqs, mut rng) = (Aqs::new(0), Rng::new(ranks));
            let mut mirror = Mirror::new(&aqs);
            for step in 0..6000 {
                let length = mirror.waiters.len();
                // The queue grows to some hundreds, and shrinks again.
                if length == 0 || rng.below(8) < [5, 3][step / 1500 % 2] {
                    mirror.join(Wish { has_need: rng.one_in(2), ..any_wish(&mut rng, ranks) });
                } else if rng.one_in(2) {
                    drop(mirror.waiters.remove(rng.below(length)));
                } else {
                    mirror.release(mirror.waiters[0].0.units as i64);
                    assert!(mirror.waiters[0].1.is_woken() && mirror.poll(0), "step {step}");
                }
            }
        }
    });
}

#[test]
fn exactly_those_at_the_front_that_there_is_room_for_can_go_on() {
    watchdog(|| {
        for script in 0..200 {
            let (aqs, mut rng) = (Aqs::new(0), Rng::new(script));
            let mut mirror = Mirror::new(&aqs);
            for _ in 0..100 {
                let wish = any_wish(&mut rng, 1 + script % 4);
                mirror.disturb(&mut rng, wish);
                let with_room = mirror.with_room();
                let are_woken = mirror.waiters[..with_room].iter().all(|(_, task)| task.is_woken());
                assert!(are_woken, "script {script}");
                if rng.one_in(2) && !mirror.waiters.is_empty() {
                    let index = rng.below(mirror.waiters.len());
                    assert_eq!(mirror.poll(index), index < with_room, "script {script}");
                }
            }
        }
    });
}

#[test]
fn in_any_mix_of_waiters_nobody_within_reach_of_its_units_stays_asleep() {
    watchdog(|| {
        for script in 0..400 {
            let (aqs, mut rng) = (Aqs::new(0), Rng::new(script));
            let mut mirror = Mirror::new(&aqs);
            for _ in 0..20 {
                for _ in 0..rng.below(8) {
                    let (has_need, is_passable) = (!rng.one_in(4), script % 4 > rng.below(3));
                    let wish = Wish { has_need, is_passable, ..any_wish(&mut rng, 3) };
                    mirror.disturb(&mut rng, wish);
                }
                while let Some(index) = any_woken(&mirror, &mut rng) {
                    mirror.poll(index);
                }
                for (index, (wish, _)) in mirror.waiters.iter().enumerate() {
                    let is_in_reach = index == 0 || wish.has_need || wish.is_passable;
                    assert!(!is_in_reach || wish.units > aqs.state(), "script {script}: {wish:?}");
                    if !wish.is_passable {
                        break;
                    }
                }
            }
        }
    });
}

fn any_woken(mirror: &Mirror<'_>, rng: &mut Rng) -> Option<usize> {
    let woken = (0..mirror.waiters.len()).filter(|&index| mirror.waiters[index].1.is_woken());
    woken.max_by_key(|_| rng.below(usize::MAX))
}

#[test]
fn bits_that_a_better_rank_takes_over_spill_into_no_others() {
    let aqs = Aqs::new(0b111);
    let take = |mask: u64, rank| {
        let (aqs, set) = (&aqs, move |state: u64| (state & mask == 0).then_some(state | mask));
        let request = aqs.request(move |_| aqs.update_state(set).ok());
        Task::queued(request.needing(Need::bits(mask).ranked(rank).passable()).into_future())
    };
    let clear = |mask: u64| {
        aqs.set_state(aqs.state() & !mask);
        aqs.wake();
    };
    let (_outranked, unrelated) = (take(0b001, 1), take(0b100, 2));
    clear(0b001);
    let better = aqs.request(|_| (aqs.state() & 0b011 == 0).then_some(()));
    let better = Task::queued(better.needing(Need::bits(0b011)).into_future());
    clear(0b110);
    assert!(better.is_woken());
    unrelated.finish_at_once();
}
