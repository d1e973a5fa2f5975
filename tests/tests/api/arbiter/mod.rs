//! The arbiter, the synchronizers built on it, and the ways to compose requests.

mod answers;
mod block_on;
mod composing;
mod desk;
mod keys;
mod monitor;
mod notify;
mod panics;
mod waiters;

use aqs_tests::Task;

/// Polls `request` once, and checks that it has to wait.
#[track_caller]
fn queued<'a, T>(request: impl IntoFuture<Output = T, IntoFuture: Send + 'a>) -> Task<'a, T> {
    Task::queued(request.into_future())
}
