//! An executor that polls only when it is woken, so that a lost wake-up is a deadlock.

use std::pin::{Pin, pin};
use std::sync::Arc;
use std::sync::atomic::Ordering::{Acquire, Release};
use std::task::{Context, Poll, Wake, Waker};

use aqs_core::model::{self, AtomicU32};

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
}

impl Wake for Task {
    fn wake(self: Arc<Self>) {
        self.woken.store(1, Release);
        model::wake(&self.woken);
    }
}

/// Runs `future` to its end in a new task.
pub fn block_on<F: Future>(future: F) -> F::Output {
    let (task, mut future) = (Task::new(), pin!(future));
    loop {
        if let Poll::Ready(output) = task.poll(future.as_mut()) {
            return output;
        }
        while task.woken.swap(0, Acquire) == 0 {
            model::sleep(&task.woken, 0, None);
        }
    }
}
