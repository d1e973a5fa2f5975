//! An executor that polls only when it is woken, so that a lost wake-up is a deadlock.

use std::fmt;
use std::pin::{Pin, pin};
use std::sync::Arc;
use std::sync::atomic::Ordering::{Acquire, Release};
use std::task::{Context, Poll, Wake, Waker};

use aqs_core::checked::{self, AtomicU32};

/// One waker, and the means to wait for it.
#[derive(Debug)]
pub struct Task {
    woken: AtomicU32,
}

impl Task {
    /// A task whose waker is like no other.
    #[must_use]
    pub fn new() -> Arc<Self> {
        Arc::new(Self { woken: AtomicU32::new(0) })
    }

    /// Polls once, with this task's waker.
    pub fn poll<F: Future>(self: &Arc<Self>, future: Pin<&mut F>) -> Poll<F::Output> {
        future.poll(&mut Context::from_waker(&Waker::from(self.clone())))
    }

    /// Returns once its waker has been woken.
    pub fn wait(&self) {
        while self.woken.swap(0, Acquire) == 0 {
            checked::sleep(&self.woken, 0, None);
        }
    }
}

impl Wake for Task {
    fn wake(self: Arc<Self>) {
        self.woken.store(1, Release);
        checked::wake(&self.woken);
    }
}

/// Runs `future` to its end in a new task.
pub fn block_on<F: Future>(future: F) -> F::Output {
    let (task, mut future) = (Task::new(), pin!(future));
    loop {
        if let Poll::Ready(output) = task.poll(future.as_mut()) {
            return output;
        }
        task.wait();
    }
}

/// A future that waits in a queue, and runs only when the model says so. It needs no thread.
pub struct Queued<'a, T>(Arc<Task>, Pin<Box<dyn Future<Output = T> + Send + 'a>>);

impl<'a, T> Queued<'a, T> {
    /// Polls `future` once.
    ///
    /// # Panics
    /// If it does not have to wait.
    #[track_caller]
    pub fn new(future: impl IntoFuture<Output = T, IntoFuture: Send + 'a>) -> Self {
        let (task, mut future) = (Task::new(), Box::pin(future.into_future()));
        assert!(task.poll(future.as_mut()).is_pending(), "the task was expected to wait");
        Self(task, future)
    }

    /// Polls, whether or not it has been woken.
    pub fn poll(&mut self) -> Poll<T> {
        self.0.poll(Pin::new(&mut self.1))
    }

    /// Polls after each wake-up, and at no other time.
    pub fn finish(mut self) -> T {
        loop {
            self.0.wait();
            if let Poll::Ready(output) = self.poll() {
                return output;
            }
        }
    }
}

impl<T> fmt::Debug for Queued<'_, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Queued").field(&self.0).finish()
    }
}
