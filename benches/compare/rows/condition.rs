//! Conditions. An operation is one pass through the monitor.

use super::row::{Group, PARKING_LOT, PLAIN, REENTRANT, Row, contender};
use crate::locks::{Guard, Lend, Locks, Mutex, ParkingLot, Plain, Reentrant, Std};
use crate::sample::{Run, Sample, aligned, counted};

type Counters = (u64, u64);

/// Which waiters of the other Condition to wake.
enum Wake {
    Nobody,
    One,
    All,
}

/// A lock over two counters, with two Conditions.
struct Monitor<L: Locks> {
    counters: L::Mutex<Counters>,
    sides: [L::Condvar; 2],
}

impl<L: Locks> Monitor<L> {
    /// Waits on Condition `side` while `must_wait`, makes the `change`, and signals the other one.
    fn pass(
        &self,
        side: usize,
        must_wait: impl Fn(Counters) -> bool,
        change: impl FnOnce(&mut Counters) -> Wake,
    ) {
        let mut guard = self.counters.lock().wait_while(&self.sides[side], |it| must_wait(*it));
        let wake = change(&mut guard.data());
        match wake {
            Wake::Nobody => {}
            Wake::One => guard.unlock_and_notify_one(&self.sides[1 - side]),
            Wake::All => guard.unlock_and_notify_all(&self.sides[1 - side]),
        }
    }
}

const CAPACITY: u64 = 16;
const WAITERS: u64 = 64;

#[derive(Clone, Copy)]
enum Game {
    /// Two threads take turns.
    PingPong,
    /// Two producers and two consumers. The counters are the items put and taken.
    Buffer,
    /// One thread opens a round, and waits until all the others have seen it.
    Broadcast,
}

impl Game {
    fn threads(self) -> usize {
        match self {
            Self::PingPong => 2,
            Self::Buffer => 4,
            Self::Broadcast => 1 + WAITERS as usize,
        }
    }

    fn play(self, monitor: &Monitor<impl Locks>, thread: usize, round: u64) {
        let count = |counter: &mut u64, wake| {
            *counter += 1;
            wake
        };
        match (self, thread) {
            (Self::PingPong, _) => {
                monitor.pass(
                    thread,
                    |(turn, _)| turn % 2 != thread as u64,
                    |it| count(&mut it.0, Wake::One),
                );
            }
            (Self::Buffer, 0 | 1) => {
                monitor.pass(
                    0,
                    |(put, taken)| put - taken == CAPACITY,
                    |it| count(&mut it.0, Wake::One),
                );
            }
            (Self::Buffer, _) => {
                monitor.pass(1, |(put, taken)| put == taken, |it| count(&mut it.1, Wake::One))
            }
            (Self::Broadcast, 0) => {
                monitor.pass(
                    0,
                    |(_, seen)| seen != round * WAITERS,
                    |it| count(&mut it.0, Wake::All),
                );
            }
            (Self::Broadcast, _) => monitor.pass(
                1,
                |(opened, _)| opened == round,
                |(_, seen)| {
                    count(seen, if (*seen + 1) % WAITERS == 0 { Wake::One } else { Wake::Nobody })
                },
            ),
        }
    }
}

fn sample<L: Locks>(game: Game, run: Run) -> Sample {
    let monitor = aligned(Monitor::<L> { counters: Mutex::new((0, 0)), sides: Default::default() });
    let sample = counted(game.threads(), |thread| {
        (0..run.rounds).for_each(|round| game.play(&monitor, thread, round));
        run.rounds
    });
    let (first, second) = *monitor.counters.lock().data();
    assert_eq!(first + second, sample.total());
    sample
}

pub fn rows() -> Vec<Row> {
    let games = [
        ("ping-pong", Game::PingPong, "ping-pong"),
        ("bounded buffer", Game::Buffer, "buffer"),
        ("signal_all to 64", Game::Broadcast, "broadcast"),
    ];
    let row = |(name, game, jdk): (&str, Game, &str)| {
        let contenders = vec![
            contender(PLAIN, move |run| sample::<Plain>(game, run)),
            contender(REENTRANT, move |run| sample::<Reentrant>(game, run)),
            contender("std", move |run| sample::<Std>(game, run)),
            contender(PARKING_LOT, move |run| sample::<ParkingLot>(game, run)),
        ];
        Row::new(Group::Conditions, format!("Condition, {name}"), contenders)
            .with_jdk(format!("{jdk} {} {CAPACITY}", game.threads()))
    };
    games.map(row).into()
}
