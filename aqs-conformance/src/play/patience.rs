//! Tells a thread that is stuck from one that is only waiting for a processor.

use std::fs::File;
use std::io::{Read, Seek};
use std::time::Duration;

/// Where Linux describes the calling thread. Elsewhere it is missing.
const STAT: &str = "/proc/thread-self/stat";

/// This is about as short as a sleep can be.
const SHORTEST_PAUSE: Duration = Duration::from_micros(10);
const LONGEST_PAUSE: Duration = Duration::from_millis(2);

/// The scheduler's view of one thread, where the system offers it.
pub(crate) struct Probe {
    stat: Option<File>,
    cpu_ticks: u64,
}

impl Probe {
    pub(crate) fn for_current_thread() -> Self {
        Self { stat: File::open(STAT).ok(), cpu_ticks: 0 }
    }

    pub(crate) fn is_asleep(&self) -> Option<bool> {
        self.read().map(|(is_asleep, _)| is_asleep)
    }

    /// Whether it wants to run, and has used no processor time since this was last asked.
    fn is_starved(&mut self) -> bool {
        self.read().is_some_and(|(is_asleep, ticks)| {
            std::mem::replace(&mut self.cpu_ticks, ticks) == ticks && !is_asleep
        })
    }

    fn read(&self) -> Option<(bool, u64)> {
        let (mut file, mut buffer) = (self.stat.as_ref()?, [0; 512]);
        let length = file.rewind().and_then(|()| file.read(&mut buffer)).ok()?;
        let text = String::from_utf8_lossy(&buffer[..length]);
        // After the thread's name come its state, ten other fields, and its user and system time.
        let mut fields = text.rsplit_once(") ")?.1.split(' ');
        let is_asleep = fields.next()? == "S";
        let ticks = fields.skip(10).take(2).map(|field| field.parse::<u64>().ok());
        Some((is_asleep, ticks.sum::<Option<u64>>()?))
    }
}

/// How long to wait for something overdue unless the user says otherwise.
pub(crate) fn default_limit() -> Duration {
    // Without probes, only the length of the wait covers a thread that gets no processor.
    Duration::from_secs(if Probe::for_current_thread().read().is_some() { 2 } else { 10 })
}

/// A time limit that a slow machine does not use up. It counts the pauses that were asked for and
/// not the time that they took, and none during which a thread was starved.
pub(crate) struct Patience {
    left: Duration,
    pause: Duration,
}

impl Patience {
    pub(crate) fn new(limit: Duration) -> Self {
        Self { left: limit, pause: SHORTEST_PAUSE }
    }

    /// Starts the limit anew, and keeps the length of the pauses.
    pub(crate) fn renew(&mut self, limit: Duration) {
        self.left = limit;
    }

    /// How long to pause before looking again. `None` once the limit is used up.
    pub(crate) fn next_pause<'a>(
        &mut self,
        probes: impl IntoIterator<Item = &'a mut Probe>,
    ) -> Option<Duration> {
        if self.pause < LONGEST_PAUSE {
            self.pause *= 2;
        } else if probes.into_iter().map(Probe::is_starved).filter(|&is| is).count() == 0 {
            self.left = self.left.checked_sub(self.pause)?;
        }
        Some(self.pause)
    }
}

#[cfg(test)]
mod tests {
    use std::{env, fs, process};

    use super::*;

    /// How many of 100 pauses a patience of 10 ms allows, for a thread in `state` that has used
    /// `ticks(pause)` of processor time.
    fn pauses_allowed(name: &str, state: char, ticks: fn(usize) -> usize) -> usize {
        let path = env::temp_dir().join(format!("aqs-conformance-{}-{name}", process::id()));
        let describe = |ticks| {
            let stat = format!("7 (odd) R name) {state} 1 7 7 0 -1 64 9 0 0 0 {ticks} 5 0 0 20");
            fs::write(&path, stat).unwrap();
        };
        describe(0);
        let mut probe = Probe { stat: Some(File::open(&path).unwrap()), cpu_ticks: 0 };
        let mut patience = Patience::new(Duration::from_millis(10));
        let allowed = (0..100).map_while(|pause| {
            describe(ticks(pause));
            patience.next_pause([&mut probe])
        });
        let allowed = allowed.count();
        fs::remove_file(&path).unwrap();
        allowed
    }

    #[test]
    fn a_thread_that_waits_for_a_processor_uses_up_no_patience() {
        assert_eq!(pauses_allowed("starved", 'R', |_| 3), 100);
    }

    #[test]
    fn a_thread_that_sleeps_or_spins_uses_patience_up() {
        assert!(pauses_allowed("asleep", 'S', |_| 3) < 20);
        assert!(pauses_allowed("spinning", 'R', |pause| pause) < 20);
    }

    #[test]
    #[cfg(target_os = "linux")]
    fn the_running_thread_is_seen_to_be_awake() {
        assert_eq!(Probe::for_current_thread().is_asleep(), Some(false));
    }
}
