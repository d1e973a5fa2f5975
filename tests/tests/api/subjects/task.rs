//! A future that a test polls by hand.

use std::pin::Pin;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::task::{Context, Poll, Wake, Waker};

use aqs_tests::wait_until;

pub struct Task<T> {
    future: Pin<Box<dyn Future<Output = T>>>,
    woken: Arc<Flag>,
}

#[derive(Default)]
struct Flag(AtomicBool);

impl Wake for Flag {
    fn wake(self: Arc<Self>) {
        self.0.store(true, SeqCst);
    }
}

impl<T> Task<T> {
    pub fn new(future: impl Future<Output = T> + 'static) -> Self {
        Self { future: Box::pin(future), woken: Arc::default() }
    }

    /// Polls with a new waker each time, so only a future that honours the change gets woken.
    pub fn poll(&mut self) -> Option<T> {
        self.woken = Arc::default();
        let waker = Waker::from(Arc::clone(&self.woken));
        match self.future.as_mut().poll(&mut Context::from_waker(&waker)) {
            Poll::Ready(output) => Some(output),
            Poll::Pending => None,
        }
    }

    pub fn is_woken(&self) -> bool {
        self.woken.0.load(SeqCst)
    }

    /// Polls once, and expects to have to wait.
    #[track_caller]
    pub fn waiting(mut self) -> Self {
        assert!(self.poll().is_none(), "the task did not wait");
        self
    }

    /// Polls after each wake-up, and at no other time.
    #[track_caller]
    pub fn finish(mut self) -> T {
        loop {
            wait_until(|| self.is_woken());
            if let Some(output) = self.poll() {
                return output;
            }
        }
    }
}
