//! Conditions. An operation is one pass through the monitor.

use aqs_conditions::Condition;
use aqs_locks::ReentrantLock;

use super::contenders;
use crate::row::{Against, OURS, Row};
use crate::sample::{Run, Sample, aligned, counted};

type Counters = (u64, u64);

/// Which waiters of the other Condition to wake.
enum Wake {
    Nobody,
    One,
    All,
}

/// A lock over two counters, with two Conditions.
trait Monitor: Default + Sync {
    /// Waits on Condition `side` while `must_wait`, makes the `change`, and signals the other one.
    fn pass(
        &self,
        side: usize,
        must_wait: impl Fn(Counters) -> bool,
        change: impl FnOnce(&mut Counters) -> Wake,
    );
}

impl Monitor for (ReentrantLock<Counters>, [Condition; 2]) {
    fn pass(
        &self,
        side: usize,
        must_wait: impl Fn(Counters) -> bool,
        change: impl FnOnce(&mut Counters) -> Wake,
    ) {
        let mut guard = self.0.lock();
        self.1[side].wait_while(&mut guard, |guard| must_wait(*guard.borrow()));
        let wake = change(&mut guard.borrow_mut());
        match wake {
            Wake::Nobody => {}
            Wake::One => _ = self.1[1 - side].signal(&guard),
            Wake::All => _ = self.1[1 - side].signal_all(&guard),
        }
    }
}

/// It notifies after unlocking, since its waiters would otherwise wake only to find the lock held.
impl Monitor for (std::sync::Mutex<Counters>, [std::sync::Condvar; 2]) {
    fn pass(
        &self,
        side: usize,
        must_wait: impl Fn(Counters) -> bool,
        change: impl FnOnce(&mut Counters) -> Wake,
    ) {
        let guard = self.0.lock().unwrap();
        let wake =
            change(&mut self.1[side].wait_while(guard, |counters| must_wait(*counters)).unwrap());
        match wake {
            Wake::Nobody => {}
            Wake::One => self.1[1 - side].notify_one(),
            Wake::All => self.1[1 - side].notify_all(),
        }
    }
}

impl Monitor for (parking_lot::Mutex<Counters>, [parking_lot::Condvar; 2]) {
    fn pass(
        &self,
        side: usize,
        must_wait: impl Fn(Counters) -> bool,
        change: impl FnOnce(&mut Counters) -> Wake,
    ) {
        let mut guard = self.0.lock();
        self.1[side].wait_while(&mut guard, |counters| must_wait(*counters));
        match change(&mut guard) {
            Wake::Nobody => {}
            Wake::One => _ = self.1[1 - side].notify_one(),
            Wake::All => _ = self.1[1 - side].notify_all(),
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

    fn play(self, monitor: &impl Monitor, thread: usize, round: u64) {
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

fn sample<M: Monitor>(game: Game, run: Run) -> Sample {
    let monitor: &M = &aligned(M::default());
    let sample = counted(game.threads(), |thread| {
        (0..run.rounds).for_each(|round| game.play(monitor, thread, round));
        run.rounds
    });
    monitor.pass(
        0,
        |_| false,
        |&mut (first, second)| {
            assert_eq!(first + second, sample.total());
            Wake::Nobody
        },
    );
    sample
}

pub fn rows() -> Vec<Row> {
    let games = [
        ("ping-pong", Game::PingPong, "ping-pong"),
        ("bounded buffer", Game::Buffer, "buffer"),
        ("signal_all to 64", Game::Broadcast, "broadcast"),
    ];
    let row = |(name, game, jdk): (&str, Game, &str)| {
        let contenders = contenders![|run|
            OURS => sample::<(ReentrantLock<_>, _)>(game, run),
            "std" => sample::<(std::sync::Mutex<_>, _)>(game, run),
            "parking_lot" => sample::<(parking_lot::Mutex<_>, _)>(game, run),
        ];
        Row::new(format!("Condition, {name}"), contenders)
            .target(1.1, Against::BestPeer)
            .with_jdk(1.0, format!("{jdk} {} {CAPACITY}", game.threads()))
    };
    games.map(row).into()
}
