//! A TCP service on tokio, which drives itself with clients on the loopback interface.
//!
//! A client sends numbers, one to a line, and gets their squares. Owned permits limit the
//! connections. Their tasks share one queue with a blocking worker thread, through one `Mutex` and
//! one `Condition`. Closing the semaphores shuts the service down.

#![expect(clippy::await_holding_lock, reason = "these guards are made to be held across an await")]

use std::collections::{HashMap, VecDeque};
use std::net::{Ipv4Addr, SocketAddr};
use std::sync::Arc;
use std::{io, thread};

use aqs_conditions::Condition;
use aqs_locks::{ArcPermit, Mutex, MutexExt, Semaphore, SyncError};
use tokio::io::{AsyncBufReadExt, AsyncWriteExt, BufReader};
use tokio::net::{TcpListener, TcpStream};
use tokio::task::JoinSet;

const MOST_CONNECTIONS: usize = 4;
const MOST_JOBS: usize = 2;
const CLIENTS: u32 = 24;
const REQUESTS_EACH: u32 = 20;

#[derive(Default)]
struct Work {
    /// Each with its ticket.
    jobs: VecDeque<(u64, u32)>,
    answers: HashMap<u64, u64>,
    tickets: u64,
    is_over: bool,
    connections: usize,
    most_connections: usize,
}

#[derive(Default)]
struct Office {
    work: Mutex<Work>,
    /// Waiters want different things, so every change notifies all of them.
    changed: Condition,
}

impl Office {
    /// The blocking thread. Returns how many jobs it did.
    fn work(&self) -> u32 {
        let mut done = 0;
        loop {
            let mut work = self.work.lock();
            self.changed.wait_while(&mut work, |work| work.jobs.is_empty() && !work.is_over);
            let Some((ticket, number)) = work.jobs.pop_front() else { return done };
            drop(work);
            let square = u64::from(number).pow(2);
            self.work.lock().answers.insert(ticket, square);
            self.changed.notify_all();
            done += 1;
        }
    }

    /// Waits for room in the queue, and then for the answer.
    async fn ask(&self, number: u32) -> u64 {
        let work = self.work.lock_async().await;
        let mut work = self.changed.wait_while_async(work, |it| it.jobs.len() == MOST_JOBS).await;
        work.tickets += 1;
        let ticket = work.tickets;
        work.jobs.push_back((ticket, number));
        self.changed.signal_all(&work);
        loop {
            work = self.changed.wait_async(work).await;
            if let Some(answer) = work.answers.remove(&ticket) {
                return answer;
            }
        }
    }

    async fn converse(&self, mut stream: TcpStream) -> io::Result<()> {
        let (reader, mut writer) = stream.split();
        let mut lines = BufReader::new(reader).lines();
        while let Some(line) = lines.next_line().await? {
            let reply = match line.parse() {
                Ok(number) => format!("{}\n", self.ask(number).await),
                Err(error) => format!("{error}\n"),
            };
            writer.write_all(reply.as_bytes()).await?;
        }
        Ok(())
    }

    /// The permit goes back when the connection ends, however it does.
    async fn serve(self: Arc<Self>, stream: TcpStream, _permit: ArcPermit) {
        let mut work = self.work.lock_async().await;
        work.connections += 1;
        work.most_connections = work.most_connections.max(work.connections);
        drop(work);
        if let Err(error) = self.converse(stream).await {
            eprintln!("a connection failed: {error}");
        }
        self.work.lock_async().await.connections -= 1;
    }
}

struct Gate {
    /// One permit for each connection that may be open.
    slots: Arc<Semaphore>,
    /// Never has a permit, so a wait for one ends when it is closed.
    open: Semaphore,
}

impl Gate {
    /// Waits for a free slot, and then for a client. `None` once the gate is closed.
    async fn admit(&self, listener: &TcpListener) -> io::Result<Option<(TcpStream, ArcPermit)>> {
        let Ok(permit) = self.slots.acquire_arc_async(1).await else { return Ok(None) };
        tokio::select! {
            client = listener.accept() => Ok(Some((client?.0, permit))),
            _closed = self.open.acquire_checked_async(1) => Ok(None),
        }
    }

    fn close(&self) {
        self.slots.close();
        self.open.close();
    }
}

/// Serves until the gate is closed, lets the connections finish, and returns how many there were.
async fn listen(listener: TcpListener, gate: &Gate, office: &Arc<Office>) -> io::Result<u32> {
    let (mut connections, mut accepted) = (JoinSet::new(), 0);
    while let Some((stream, permit)) = gate.admit(&listener).await? {
        connections.spawn(Arc::clone(office).serve(stream, permit));
        accepted += 1;
        while connections.try_join_next().transpose()?.is_some() {}
    }
    connections.join_all().await;
    Ok(accepted)
}

/// Returns the sum of the answers.
async fn client(server: SocketAddr, first: u32) -> io::Result<u64> {
    let mut stream = TcpStream::connect(server).await?;
    let (reader, mut writer) = stream.split();
    let (mut answers, mut sum) = (BufReader::new(reader).lines(), 0);
    for number in first..first + REQUESTS_EACH {
        writer.write_all(format!("{number}\n").as_bytes()).await?;
        let answer = answers.next_line().await?.ok_or(io::ErrorKind::UnexpectedEof)?;
        sum += answer.parse::<u64>().map_err(io::Error::other)?;
    }
    Ok(sum)
}

#[tokio::main]
async fn main() -> io::Result<()> {
    let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, 0)).await?;
    let address = listener.local_addr()?;
    let gate = Gate { slots: Arc::new(Semaphore::fair(MOST_CONNECTIONS)), open: Semaphore::new(0) };
    let office = Arc::new(Office::default());
    let worker = thread::spawn({
        let office = Arc::clone(&office);
        move || office.work()
    });

    let clients = async {
        let clients: JoinSet<_> =
            (0..CLIENTS).map(|n| client(address, n * REQUESTS_EACH)).collect();
        let sums = clients.join_all().await;
        gate.close();
        sums.into_iter().sum::<io::Result<u64>>()
    };
    let (accepted, sum) = tokio::try_join!(listen(listener, &gate, &office), clients)?;

    office.work.lock_async().await.is_over = true;
    office.changed.notify_all();
    let done = tokio::task::spawn_blocking(|| worker.join().expect("the worker panicked")).await?;

    let (work, requests) = (office.work.lock_async().await, CLIENTS * REQUESTS_EACH);
    println!("{accepted} connections, at most {} at a time", work.most_connections);
    println!("{done} jobs, whose answers add up to {sum}");
    assert_eq!((accepted, done), (CLIENTS, requests));
    assert_eq!(sum, (0..u64::from(requests)).map(|number| number * number).sum());
    assert!(work.most_connections <= MOST_CONNECTIONS && work.answers.is_empty());
    assert_eq!(gate.slots.available_permits(), MOST_CONNECTIONS as isize);
    assert_eq!(gate.slots.acquire_arc_async(1).await.err(), Some(SyncError::Closed));
    Ok(())
}
