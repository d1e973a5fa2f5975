//! Synchronizers that are policies of an arbiter.

#[path = "../../../examples/synchronizers/channel.rs"]
mod channel;

use std::sync::Arc;

use aqs_conditions::Monitor;
use aqs_core::arbiter::{Arbiter, Policy, Waiters};
use aqs_locks::Notify;
use tokio::sync::{self as peer, mpsc};

use super::row::{Group, OURS, PARKING_LOT, Row, contender};
use super::tasks::{Acquire, PERMITS, crowded, two_workers, uncontended};
use crate::locks::{Guard, Lend, Locks, Mutex, ParkingLot, Std};
use crate::sample::{Run, Sample, aligned, counted};
use crate::text::thousands;
use channel::Channel;

struct OnDrop<F: FnMut()>(F);

impl<F: FnMut()> Drop for OnDrop<F> {
    fn drop(&mut self) {
        self.0();
    }
}

/// A fair semaphore: the number of free permits.
struct Permits(usize);

impl Policy for Permits {
    type Ask = usize;
    type Answer = usize;

    fn serve(&mut self, waiters: &mut Waiters<Self>) {
        while let Some((ticket, &wanted)) = waiters.iter().next()
            && wanted <= self.0
        {
            self.0 -= wanted;
            waiters.answer(ticket, |wanted| wanted);
        }
    }

    fn take_back(&mut self, permits: usize, _: &mut Waiters<Self>) {
        self.0 += permits;
    }
}

impl Acquire for Arbiter<Permits> {
    fn take(&self) -> impl Future<Output = impl Send> + Send {
        let release = move |permits| OnDrop(move || self.update(|free, _| free.0 += permits));
        self.ask(1).map(release).into_future()
    }
}

fn semaphore_row() -> Row {
    let contenders = vec![
        contender(OURS, |run| crowded(Arbiter::new(Permits(PERMITS)), run)),
        contender("tokio", |run| crowded(peer::Semaphore::new(PERMITS), run)),
    ];
    Row::new(Group::Policies, "semaphore as a policy, 1,000 tasks", contenders).with_target(0.9)
}

/// The tasks pass one notification round.
impl Acquire for Notify {
    async fn take(&self) -> impl Send {
        self.notified().await;
        OnDrop(|| self.notify_one())
    }
}

impl Acquire for peer::Notify {
    async fn take(&self) -> impl Send {
        self.notified().await;
        OnDrop(|| self.notify_one())
    }
}

fn notify_rows() -> [Row; 2] {
    fn with_permit<N: Default>(notify_one: fn(&N)) -> N {
        let notify = N::default();
        notify_one(&notify);
        notify
    }
    let ours = || with_permit(Notify::notify_one);
    let tokio = || with_permit(peer::Notify::notify_one);
    let alone = vec![
        contender(OURS, move |run| uncontended(ours(), run)),
        contender("tokio", move |run| uncontended(tokio(), run)),
    ];
    let in_turn = vec![
        contender(OURS, move |run| crowded(ours(), run)),
        contender("tokio", move |run| crowded(tokio(), run)),
    ];
    [
        Row::new(Group::Policies, "Notify, a stored permit", alone).with_target(1.0),
        Row::new(Group::Policies, "Notify, 1,000 tasks", in_turn).with_target(1.0).in_manual(),
    ]
}

const SENDERS: u64 = 4;

/// Runs `SENDERS` tasks that each send the numbers below `run.rounds`, and one that sums them.
fn send_and_sum<S: Future<Output = ()> + Send + 'static>(
    send_all: impl Fn() -> S,
    sum_all: impl Future<Output = u64> + Send + 'static,
    run: Run,
) -> Sample {
    let runtime = two_workers();
    Sample::of(|| {
        let sum = runtime.spawn(sum_all);
        (0..SENDERS).for_each(|_| drop(runtime.spawn(send_all())));
        assert_eq!(runtime.block_on(sum).unwrap(), SENDERS * run.rounds * (run.rounds - 1) / 2);
        SENDERS * run.rounds
    })
}

fn our_channel(room: usize, run: Run) -> Sample {
    let channel = Arc::new(Channel::new(room));
    let send_all = || {
        let channel = Arc::clone(&channel);
        async move {
            for number in 0..run.rounds {
                channel.send(number, drop).await.unwrap();
            }
        }
    };
    let channel = Arc::clone(&channel);
    let sum_all = async move {
        let mut sum = 0;
        for _ in 0..SENDERS * run.rounds {
            sum += channel.receive().await.unwrap();
        }
        channel.close();
        sum
    };
    send_and_sum(send_all, sum_all, run)
}

fn tokio_channel(room: usize, run: Run) -> Sample {
    let (sender, mut receiver) = mpsc::channel(room);
    let send_all = || {
        let sender = sender.clone();
        async move {
            for number in 0..run.rounds {
                sender.send(number).await.unwrap();
            }
        }
    };
    let sum_all = async move {
        let mut sum = 0;
        for _ in 0..SENDERS * run.rounds {
            sum += receiver.recv().await.unwrap();
        }
        sum
    };
    send_and_sum(send_all, sum_all, run)
}

fn channel_row(room: usize) -> Row {
    let contenders = vec![
        contender(OURS, move |run| our_channel(room, run)),
        contender("tokio mpsc", move |run| tokio_channel(room, run)),
    ];
    let name = format!("channel example, room for {}", thousands(room));
    Row::new(Group::Policies, name, contenders).with_target(0.8)
}

const WAITERS: usize = 100;

/// Which thread goes after `turns` turns. Each goes once in a round, and the order changes from round
/// to round, so that the order of waiting does not give it away.
fn whose_turn(turns: usize) -> usize {
    const STRIDES: [usize; 4] = [37, 61, 13, 79];
    turns * STRIDES[turns / WAITERS % STRIDES.len()] % WAITERS
}

/// Calls `take_turn` with its thread's number, which counts a turn and returns the count before it.
fn in_turns(take_turn: impl Fn(usize) -> usize + Sync, run: Run) -> Sample {
    counted(WAITERS, |me| {
        (0..run.rounds).for_each(|round| assert_eq!((take_turn(me) / WAITERS) as u64, round));
        run.rounds
    })
}

fn on_a_monitor(run: Run) -> Sample {
    let monitor = aligned(Monitor::new(0));
    let take_turn = |me| {
        let mut turns = monitor.lock_when(move |&turns| whose_turn(turns) == me).wait();
        *turns += 1;
        *turns - 1
    };
    in_turns(take_turn, run)
}

fn with_notify_all<L: Locks>(run: Run) -> Sample {
    let shared = aligned((L::Mutex::new(0), L::Condvar::default()));
    let (turns, changed) = &**shared;
    let take_turn = |me| {
        let mut guard = turns.lock().wait_while(changed, |&turns| whose_turn(turns) != me);
        let before = *guard.data();
        *guard.data() += 1;
        guard.unlock_and_notify_all(changed);
        before
    };
    in_turns(take_turn, run)
}

fn monitor_row() -> Row {
    let contenders = vec![
        contender(OURS, on_a_monitor),
        contender("std", with_notify_all::<Std>),
        contender(PARKING_LOT, with_notify_all::<ParkingLot>),
    ];
    Row::new(Group::Policies, "Monitor or notify_all, 100 threads", contenders)
        .with_target(3.0)
        .in_manual()
}

pub fn rows() -> Vec<Row> {
    let channels = [channel_row(1), channel_row(64).in_manual(), channel_row(1024)];
    notify_rows().into_iter().chain(channels).chain([semaphore_row(), monitor_row()]).collect()
}
