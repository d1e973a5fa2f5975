//! How many scripts a correct synchronizer gets: few in `cargo test`, and at least 10,000 in CI,
//! which sets `AQS_CONFORMANCE_FULL`.

use aqs_conformance::{Coverage, Kit, Model};

const FULL: usize = 10_000;

fn is_full() -> bool {
    std::env::var_os("AQS_CONFORMANCE_FULL").is_some()
}

/// Checks a synchronizer with futures, whose scripts are nearly all played without threads.
#[track_caller]
pub fn conforms<M: Model>(kit: Kit<M>) {
    conforms_with_stripes(kit, false);
}

/// Like [`conforms`], for a lock that may start with its stripes on. It takes two threads and many
/// context switches to build such a lock, so it gets a tenth of the scripts without threads.
#[track_caller]
pub fn conforms_with_stripes<M: Model>(kit: Kit<M>, is_striped: bool) {
    let (threadless, threaded) = if is_full() { (FULL, 30) } else { (200, 4) };
    let threadless = if is_striped { threadless / 10 } else { threadless };
    let coverage = passes(kit.threadless_cases(threadless).cases(threaded));
    assert!(coverage.random_scripts >= threadless, "{coverage}");
}

/// Checks calls that only a thread can make. The `kits` share the scripts among them.
#[track_caller]
pub fn conform_on_threads<M: Model>(kits: impl IntoIterator<Item = Kit<M>>) {
    let kits: Vec<_> = kits.into_iter().collect();
    let (share, cases) = if is_full() { (FULL.div_ceil(kits.len()), 35) } else { (1, 6) };
    let mut seeds = 0..;
    for kit in kits {
        let (kit, mut played) = (kit.threadless_cases(0).cases(cases), 0);
        while played < share {
            played += passes(kit.clone().seed(seeds.next().unwrap())).threaded_scripts;
        }
    }
}

#[track_caller]
fn passes<M: Model>(kit: Kit<M>) -> Coverage {
    match kit.check_with_coverage() {
        Ok(coverage) => {
            println!("{coverage}");
            coverage
        }
        Err(failure) => panic!("{failure}\n\nThe kit: {kit:?}"),
    }
}
