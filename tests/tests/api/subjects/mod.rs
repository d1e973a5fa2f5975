//! Runs one test over many subjects at once.

mod calls;
mod lists;
mod waiter;

use std::fmt::Debug;
use std::thread;

pub use aqs_tests::adapters::{Custom, Form, Guard, Mode, Policy};
use aqs_tests::watchdog;
pub use aqs_tests::{Task, forever};
pub use calls::{acquires, waits};
pub use lists::*;
pub use waiter::{Waiter, holder};

/// Runs `test` on all cases at once, under a watchdog.
#[track_caller]
pub fn each<C: Debug + Send + 'static>(cases: Vec<C>, test: fn(C)) {
    run(cases.into_iter().map(|case| named(format!("{case:?}"), move || test(case))).collect());
}

/// Runs `test` for each form, on fresh cases.
#[track_caller]
pub fn each_form<C: Debug + Send + 'static>(
    forms: &[Form],
    cases: impl Fn() -> Vec<C>,
    test: fn(C, Form),
) {
    for &form in forms {
        let named = |case| named(format!("{case:?}, {form:?}"), move || test(case, form));
        run(cases().into_iter().map(named).collect());
    }
}

type Named = (String, Box<dyn FnOnce() + Send>);

fn named(name: String, case: impl FnOnce() + Send + 'static) -> Named {
    (name, Box::new(case))
}

#[track_caller]
fn run(cases: Vec<Named>) {
    assert!(!cases.is_empty(), "no subject to test");
    let start = |(name, case): Named| {
        (name.clone(), thread::Builder::new().name(name).spawn(case).unwrap())
    };
    let running: Vec<_> = cases.into_iter().map(start).collect();
    let failed: Vec<_> = watchdog(|| {
        running
            .into_iter()
            .filter_map(|(name, case)| case.join().is_err().then_some(name))
            .collect()
    });
    assert!(failed.is_empty(), "failed for {failed:#?}");
}
