//! A thread that waits for a future.

use std::pin::pin;
use std::sync::Arc;
use std::task::{Context, Poll, Wake, Waker};

use crate::aqs::Aqs;
use crate::error::SyncError;
use crate::wait::Wait;

/// Polls `future` on the calling thread until it is ready or `wait` ends. With a future that
/// selects, a thread can thus wait for any of several synchronizers.
///
/// A future that is not ready by then is dropped. With a zero timeout it is polled once. With the
/// feature `tokio`, it draws on no task's cooperative budget. Each call allocates a waker.
///
/// ```
/// use aqs_core::{Aqs, SyncError, Wait, block_on};
/// use std::future::poll_fn;
/// use std::pin::pin;
/// use std::task::Poll;
/// use std::time::Duration;
///
/// let (left, right) = (Aqs::new(0), Aqs::new(1));
/// let open = |gate| Aqs::request(gate, move |_| (gate.state() == 1).then_some(())).into_future();
///
/// let (mut first, mut second) = (pin!(open(&left)), pin!(open(&right)));
/// let either = poll_fn(|context| match first.as_mut().poll(context) {
///     Poll::Ready(()) => Poll::Ready("left"),
///     Poll::Pending => second.as_mut().poll(context).map(|()| "right"),
/// });
/// assert_eq!(block_on(either, Wait::FOREVER), Ok("right"));
///
/// let briefly = Wait::at_most(Duration::from_millis(1));
/// assert_eq!(block_on(open(&left), briefly), Err(SyncError::TimedOut));
/// ```
///
/// # Errors
/// [`SyncError::TimedOut`], never early, or [`SyncError::Interrupted`], as `wait` allows. An
/// interrupt is reported even if the future was ready.
#[cfg_attr(feature = "diagnostics", track_caller)]
pub fn block_on<F: IntoFuture>(future: F, wait: Wait) -> Result<F::Output, SyncError> {
    wait.check_interrupt()?;
    let wait = wait.started();
    let future = future.into_future();
    // Inside a task, a spent budget is renewed only once the task has returned to its executor.
    #[cfg(feature = "tokio")]
    let future = tokio::task::coop::unconstrained(future);
    let mut future = pin!(future);

    let event = Arc::new(WakeEvent(Aqs::new(NOT_WOKEN).of_type("block_on")));
    let (aqs, waker) = (&event.0, Waker::from(event.clone()));
    loop {
        if let Poll::Ready(output) = future.as_mut().poll(&mut Context::from_waker(&waker)) {
            return Ok(output);
        }
        // A future that keeps waking itself would never let the wait below look at its limit.
        wait.check()?;
        let take = |state| (state == WOKEN).then_some(NOT_WOKEN);
        aqs.request(|_| aqs.update_state(take).ok()).waking_nobody().wait_with(wait)?;
    }
}

const NOT_WOKEN: u64 = 0;
const WOKEN: u64 = 1;

/// The state says whether the waker has been woken since the latest poll began.
struct WakeEvent(Aqs);

impl Wake for WakeEvent {
    fn wake(self: Arc<Self>) {
        self.wake_by_ref();
    }

    fn wake_by_ref(self: &Arc<Self>) {
        // Unlike a plain store, this keeps visible what an earlier waker has published.
        _ = self.0.update_state(|_| Some(WOKEN));
        self.0.wake();
    }
}
