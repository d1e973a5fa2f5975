//! Threads and tokio tasks share a pool of connections through one fair `Semaphore`.

use std::thread;
use std::time::Duration;

use aqs_locks::{Mutex, Permit, Semaphore};

const CONNECTIONS: usize = 3;
const THREADS: u32 = 4;
const TASKS: u32 = 40;
const QUERIES_EACH: u32 = 50;

#[derive(Debug, Default)]
struct Connection {
    queries_from_threads: u32,
    queries_from_tasks: u32,
}

/// One permit for each idle connection.
static AVAILABLE: Semaphore = Semaphore::fair(0);
static IDLE: Mutex<Vec<Connection>> = Mutex::new(Vec::new());

/// A connection out of the pool. Dropping it puts the connection back, and then the permit.
struct Lease {
    connection: Connection,
    _permit: Permit<'static>,
}

impl Lease {
    fn new(permit: Permit<'static>) -> Self {
        Self {
            connection: IDLE.lock().pop().expect("a permit stands for a connection"),
            _permit: permit,
        }
    }
}

impl Drop for Lease {
    fn drop(&mut self) {
        IDLE.lock().push(std::mem::take(&mut self.connection));
    }
}

fn client_thread() {
    for _ in 0..QUERIES_EACH {
        let mut lease = Lease::new(AVAILABLE.acquire(1));
        thread::yield_now();
        lease.connection.queries_from_threads += 1;
    }
}

async fn client_task() {
    for _ in 0..QUERIES_EACH {
        let mut lease = Lease::new(AVAILABLE.acquire_async(1).await);
        tokio::task::yield_now().await;
        lease.connection.queries_from_tasks += 1;
    }
}

#[tokio::main]
async fn main() {
    let impatient =
        tokio::time::timeout(Duration::from_millis(5), AVAILABLE.acquire_async(1)).await;
    assert!(impatient.is_err());
    println!("a task times out on the empty pool, and leaves {AVAILABLE:?}");

    let threads: Vec<_> = (0..THREADS).map(|_| thread::spawn(client_thread)).collect();
    let tasks: Vec<_> = (0..TASKS).map(|_| tokio::spawn(client_task())).collect();
    while AVAILABLE.queue_length() < (THREADS + TASKS) as usize {
        tokio::task::yield_now().await;
    }
    println!("{THREADS} threads and {TASKS} tasks wait in one queue: {AVAILABLE:?}");

    IDLE.lock().resize_with(CONNECTIONS, Connection::default);
    AVAILABLE.release(CONNECTIONS);
    for task in tasks {
        task.await.expect("no task panics");
    }
    threads.into_iter().for_each(|thread| thread.join().expect("no thread panics"));

    let idle = IDLE.lock();
    idle.iter().for_each(|connection| println!("{connection:?}"));
    assert_eq!(idle.iter().map(|it| it.queries_from_threads).sum::<u32>(), THREADS * QUERIES_EACH);
    assert_eq!(idle.iter().map(|it| it.queries_from_tasks).sum::<u32>(), TASKS * QUERIES_EACH);
    assert_eq!(AVAILABLE.available_permits(), CONNECTIONS as isize);
    println!("every query ran, and all {CONNECTIONS} connections are back");
}
