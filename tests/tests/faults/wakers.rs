//! Wakers that run a test's code.

use std::task::{RawWaker, RawWakerVTable, Waker};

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
    let listener: &Listener = aqs_tests::forever(Box::new(listener) as Listener);
    // SAFETY: the listener lives for ever and is `Sync`, so a waker owns nothing.
    unsafe { Waker::new(std::ptr::from_ref(listener).cast(), &TABLE) }
}
