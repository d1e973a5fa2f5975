//! How many scripts a correct synchronizer gets: few in `cargo test`, and at least 10,000 in CI,
//! which sets `AQS_CONFORMANCE_FULL`.

use aqs_conformance::{Coverage, Kit, Model};

const FULL: usize = 10_000;

pub fn is_full() -> bool {
    std::env::var_os("AQS_CONFORMANCE_FULL").is_some()
}

/// For a synchronizer with futures, whose scripts are nearly all played without threads.
#[track_caller]
pub fn conforms<M: Model>(kit: Kit<M>) {
    let (threadless, threaded) = if is_full() { (FULL, 50) } else { (200, 10) };
    let coverage = passes(kit.threadless_cases(threadless).cases(threaded));
    assert!(coverage.random_scripts > 0 && coverage.needs_threads.is_none(), "{coverage}");
}

/// For a synchronizer that only threads can wait on, whose scripts `kits` share among them.
#[track_caller]
pub fn conform_on_threads<M: Model>(kits: impl IntoIterator<Item = Kit<M>>) {
    let kits: Vec<_> = kits.into_iter().collect();
    let cases = if is_full() { FULL.div_ceil(kits.len()) } else { 20 };
    for (seed, kit) in (0..).zip(kits) {
        passes(kit.cases(cases).seed(seed));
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
