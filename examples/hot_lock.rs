//! A small server is slow, and a contention profile says why: its cache stays locked while a miss
//! is fetched. With a path as its argument, it also writes the stacks for a flame graph there.

use std::collections::HashMap;
use std::error::Error;
use std::time::Duration;
use std::{env, fs, thread};

use aqs_locks::diagnostics::Profiler;
use aqs_locks::{Mutex, MutexExt, Semaphore};

struct Server {
    cache: Mutex<HashMap<u32, u32>>,
    log: Mutex<Vec<u32>>,
    uplinks: Semaphore,
}

/// Stands in for I/O.
fn spend(micros: u64) {
    thread::sleep(Duration::from_micros(micros));
}

impl Server {
    fn serve(&self, key: u32) {
        let cached = self.cache.lock().get(&key).copied();
        let value = cached.unwrap_or_else(|| self.fetch(key));
        self.reply(value);
    }

    fn fetch(&self, key: u32) -> u32 {
        let mut cache = self.cache.lock();
        spend(2000);
        *cache.entry(key).or_insert(key * key)
    }

    fn reply(&self, value: u32) {
        let uplink = self.uplinks.acquire(1);
        spend(400);
        drop(uplink);
        let mut log = self.log.lock();
        log.push(value);
        spend(150);
    }
}

fn main() -> Result<(), Box<dyn Error>> {
    let server =
        &Server { cache: Mutex::default(), log: Mutex::default(), uplinks: Semaphore::new(2) };
    server.cache.set_name("cache");
    server.log.set_name("log");
    server.uplinks.set_name("uplinks");

    let profiler = Profiler::start()?;
    thread::scope(|scope| {
        for client in 0..8 {
            scope.spawn(move || (0..100).for_each(|n| server.serve(100 * client + n / 5)));
        }
    });
    let profile = profiler.stop();

    println!("{profile}");
    if let Some(path) = env::args_os().nth(1).filter(|_| !cfg!(test)) {
        fs::write(path, profile.folded_waits().to_string())?;
    }
    assert!(profile.holds().iter().any(|row| row.lock.name() == Some("cache")));
    Ok(())
}
