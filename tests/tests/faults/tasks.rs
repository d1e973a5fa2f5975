//! Futures that a test polls by hand, and wakers that run a test's code.

use std::pin::Pin;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::task::{Context, Poll, RawWaker, RawWakerVTable, Wake, Waker};

/// Polls once, for a caller that needs no wake-up.
pub fn poll_once<F: Future + ?Sized>(future: Pin<&mut F>) -> Poll<F::Output> {
    future.poll(&mut Context::from_waker(Waker::noop()))
}

#[derive(Default)]
struct Flag(AtomicBool);

impl Wake for Flag {
    fn wake(self: Arc<Self>) {
        self.0.store(true, SeqCst);
    }
}

/// A future on the heap, where a sanitizer sees any access after it is dropped.
pub struct Task<'a, T> {
    future: Pin<Box<dyn Future<Output = T> + Send + 'a>>,
    woken: Arc<Flag>,
}

impl<'a, T> Task<'a, T> {
    /// Polls `future` once, and checks that it has to wait.
    #[track_caller]
    pub fn queued(future: impl Future<Output = T> + Send + 'a) -> Self {
        let mut task = Self { future: Box::pin(future), woken: Arc::default() };
        assert!(task.poll().is_pending(), "it did not have to wait");
        task
    }

    /// Polls with a new waker, so that only the latest one counts.
    pub fn poll(&mut self) -> Poll<T> {
        self.woken = Arc::default();
        self.poll_with(&self.woken.clone().into())
    }

    pub fn poll_with(&mut self, waker: &Waker) -> Poll<T> {
        self.future.as_mut().poll(&mut Context::from_waker(waker))
    }

    pub fn is_woken(&self) -> bool {
        self.woken.0.load(SeqCst)
    }

    /// Checks that it has been woken and can finish.
    #[track_caller]
    pub fn finish(mut self) -> T {
        assert!(self.is_woken(), "the wake-up was lost");
        let Poll::Ready(output) = self.poll() else { panic!("it was woken, but must still wait") };
        output
    }

    /// Never drops the future, which stays in its queue.
    pub fn forget(self) {
        crate::subjects::keep_reachable(&*self.future);
        std::mem::forget(self.future);
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum WakerCall {
    Clone,
    Wake,
    Drop,
}

type Listener = Box<dyn Fn(WakerCall) + Send + Sync>;

/// A waker that reports each call on it, and on its clones.
pub fn reporting_waker(listener: impl Fn(WakerCall) + Send + Sync + 'static) -> Waker {
    fn report(listener: *const (), call: WakerCall) {
        // SAFETY: the pointer is to the leaked `Listener` below.
        unsafe { (*listener.cast::<Listener>())(call) }
    }
    static TABLE: RawWakerVTable = RawWakerVTable::new(
        |listener| {
            report(listener, WakerCall::Clone);
            RawWaker::new(listener, &TABLE)
        },
        |listener| report(listener, WakerCall::Wake),
        |listener| report(listener, WakerCall::Wake),
        |listener| report(listener, WakerCall::Drop),
    );
    let listener: &Listener = crate::subjects::leak(Box::new(listener) as Listener);
    // SAFETY: the listener lives for ever and is `Sync`, so a waker owns nothing.
    unsafe { Waker::new(std::ptr::from_ref(listener).cast(), &TABLE) }
}
