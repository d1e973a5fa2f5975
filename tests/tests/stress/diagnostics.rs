//! With the diagnostics on, the whole run must report nothing.

use std::sync::Once;
use std::time::Duration;
use std::{process, thread};

use aqs_core::diagnostics::{self, Deadlock, Profiler};

fn fail(deadlock: &Deadlock) {
    eprintln!("{deadlock}");
    process::abort();
}

/// Few waits here are long enough to search by themselves, so a thread does that all the time. It
/// takes dumps and profiles too, for the sanitizers to watch.
pub fn watch() {
    static STARTED: Once = Once::new();
    STARTED.call_once(|| {
        diagnostics::set_deadlock_handler(fail);
        thread::spawn(|| {
            for is_profiled in [true, false].into_iter().cycle() {
                let profiler = is_profiled.then(|| Profiler::start().unwrap());
                for _ in 0..10 {
                    diagnostics::deadlocks().iter().for_each(fail);
                    drop(diagnostics::dump());
                    thread::sleep(Duration::from_millis(1));
                }
                drop(profiler.map(Profiler::stop));
            }
        });
    });
}
