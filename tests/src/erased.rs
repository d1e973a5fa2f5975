//! Closures without their types. The code behind a thread or a channel is large, and would be
//! compiled again for each of the suites' many closures.

use std::any::Any;

/// A closure's result.
pub type Output = Box<dyn Any + Send>;

/// A closure for another thread.
pub type Job = Box<dyn FnOnce() -> Output + Send>;

/// Boxes `job`, and its result when it has run.
pub fn erase<T: Send + 'static>(job: impl FnOnce() -> T + Send + 'static) -> Job {
    Box::new(|| Box::new(job()))
}

/// Unboxes the result of a job that returns `T`.
pub fn restore<T: 'static>(output: Output) -> T {
    *output.downcast().expect("the job's own type")
}
