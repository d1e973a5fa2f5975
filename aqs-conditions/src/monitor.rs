//! A lock that is taken when a predicate holds, as a policy of an arbiter.

use std::ops::{Deref, DerefMut};
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::{fmt, mem, thread};

use aqs_core::arbiter::{Arbiter, Policy, Ticket, Waiters};
use aqs_core::diagnostics::{Hold, Receipt};
use aqs_core::{Aqs, Hook, Request};

/// A lock for threads and tasks that can wait until a predicate holds of its data. Nobody signals.
///
/// An unlock tests the waiters' predicates, oldest first, and hands the lock to the first whose
/// predicate holds. So it wakes one waiter at most, and nobody can change the data in between. That
/// makes the lock fair, and a `Mutex` faster where threads seldom wait for anything but the lock.
///
/// ```
/// use aqs_conditions::Monitor;
///
/// static JOBS: Monitor<Vec<u32>> = Monitor::new(Vec::new());
///
/// let worker = std::thread::spawn(|| {
///     JOBS.lock_when(|jobs| jobs.len() >= 2).wait().drain(..).sum::<u32>()
/// });
/// JOBS.lock().wait().push(3);
/// futures_executor::block_on(async { JOBS.lock().await.push(4) });
/// assert_eq!(worker.join().unwrap(), 7);
/// ```
pub struct Monitor<T> {
    arbiter: Arbiter<Rule<T>>,
}

type Predicate<T> = Box<dyn Fn(&T) -> bool + Send>;

/// Whoever has the lock has the data, which is boxed so that handing it over moves one word.
struct Rule<T> {
    /// Holds the data until the first lock, since a `const fn` cannot box it.
    unboxed: Option<T>,
    /// While the data is here, every waiter's predicate has been false of it.
    data: Option<Box<T>>,
}

struct Entry<T> {
    /// An error is the panic of the caller's own predicate.
    data: thread::Result<Box<T>>,
    /// Goes back to its caller, to be dropped outside the arbiter's lock.
    _predicate: Predicate<T>,
}

impl<T> Rule<T> {
    /// Ends the wait of `ticket` if the data is free, and its predicate holds or panics.
    fn offer(&mut self, ticket: Ticket, waiters: &mut Waiters<Self>) {
        let (Some(data), Some(predicate)) = (&self.data, waiters.ask(ticket)) else { return };
        let data = match catch_unwind(AssertUnwindSafe(|| predicate(data))) {
            Ok(false) => return,
            Ok(true) => Ok(self.data.take().expect("the predicate has just seen the data")),
            Err(panic) => Err(panic),
        };
        waiters.answer(ticket, |predicate| Entry { data, _predicate: predicate });
    }

    fn unlock(&mut self, data: Box<T>, waiters: &mut Waiters<Self>) {
        self.data = Some(data);
        let mut next = waiters.oldest();
        while let Some(ticket) = next.filter(|_| self.data.is_some()) {
            next = waiters.after(ticket);
            self.offer(ticket, waiters);
        }
    }
}

impl<T> Policy for Rule<T> {
    type Ask = Predicate<T>;
    type Answer = Entry<T>;

    /// Only an arrival and an unlock can let anyone in.
    fn serve(&mut self, _: &mut Waiters<Self>) {}

    fn arrived(&mut self, ticket: Ticket, waiters: &mut Waiters<Self>) {
        if let Some(data) = self.unboxed.take() {
            self.data = Some(Box::new(data));
        }
        self.offer(ticket, waiters);
    }

    fn take_back(&mut self, entry: Entry<T>, waiters: &mut Waiters<Self>) {
        if let Ok(data) = entry.data {
            self.unlock(data, waiters);
        }
    }
}

impl<T> Monitor<T> {
    /// Starts unlocked. The first lock moves `data` to the heap.
    #[must_use]
    pub const fn new(data: T) -> Self {
        let rule = Rule { unboxed: Some(data), data: None };
        Self { arbiter: Arbiter::with_aqs(rule, Aqs::new(0).of_type("Monitor")) }
    }

    /// A call that waits for the lock. It is not reentrant.
    pub fn lock(&self) -> Request<'_, impl Hook<Output = MonitorGuard<'_, T>>> {
        self.lock_when(|_| true)
    }

    /// A call that waits until the lock is free and `predicate` holds. It still holds when the
    /// guard arrives.
    ///
    /// Whichever thread unlocks runs the predicate, which therefore owns what it captures: write
    /// `move`. It should be quick, depend on the data alone, and not use this monitor. If it
    /// panics, this call panics, and the unlock does not.
    #[doc(alias = "LockWhen", alias = "enterWhen")]
    pub fn lock_when(
        &self,
        predicate: impl Fn(&T) -> bool + Send + 'static,
    ) -> Request<'_, impl Hook<Output = MonitorGuard<'_, T>>> {
        let ask = self.arbiter.ask(Box::new(predicate));
        ask.holding(Hold::EXCLUSIVE.sendable()).map(|(entry, receipt)| {
            // Made first, so that the note ends if there is a panic in place of the data.
            let mut guard = MonitorGuard { monitor: self, data: None, receipt };
            guard.data = Some(entry.data.unwrap_or_else(|panic| resume_unwind(panic)));
            guard
        })
    }

    /// Returns the data.
    ///
    /// # Panics
    /// If a guard has been leaked, and the data with it.
    #[track_caller]
    pub fn into_inner(self) -> T {
        let take = |rule: &mut Rule<T>| rule.unboxed.take().or(rule.data.take().map(|data| *data));
        let data = self.arbiter.update(|rule, _| take(rule));
        data.expect("a guard of this Monitor has been leaked, and the data with it")
    }

    /// How many threads and tasks wait, or have been given the lock and have not yet run.
    #[must_use]
    pub fn queue_length(&self) -> usize {
        self.arbiter.aqs().queue_length()
    }

    /// Names it in the reports of the [diagnostics](crate::diagnostics).
    pub fn set_name(&self, name: &str) {
        self.arbiter.aqs().set_name(name);
    }
}

impl<T: Default> Default for Monitor<T> {
    fn default() -> Self {
        Self::new(T::default())
    }
}

impl<T> From<T> for Monitor<T> {
    fn from(data: T) -> Self {
        Self::new(data)
    }
}

impl<T: fmt::Debug> fmt::Debug for Monitor<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = f.debug_struct("Monitor");
        self.arbiter.aqs().add_debug_fields(&mut fields);
        match self.lock().try_now() {
            Some(data) => fields.field("data", &*data),
            None => fields.field("data", &format_args!("<locked>")),
        };
        fields.field("queue_length", &self.queue_length()).finish()
    }
}

/// The lock of a [`Monitor`], which has an example. It may be sent, and kept across an `.await`.
#[must_use = "the Monitor is unlocked again when the guard is dropped"]
#[clippy::has_significant_drop]
pub struct MonitorGuard<'a, T> {
    monitor: &'a Monitor<T>,
    /// `None` only while it is dropped.
    data: Option<Box<T>>,
    receipt: Receipt,
}

impl<T> Deref for MonitorGuard<'_, T> {
    type Target = T;

    fn deref(&self) -> &T {
        self.data.as_ref().expect("a live guard has the data")
    }
}

impl<T> DerefMut for MonitorGuard<'_, T> {
    fn deref_mut(&mut self) -> &mut T {
        self.data.as_mut().expect("a live guard has the data")
    }
}

impl<T> Drop for MonitorGuard<'_, T> {
    fn drop(&mut self) {
        self.monitor.arbiter.aqs().note_ended(mem::take(&mut self.receipt));
        if let Some(data) = self.data.take() {
            self.monitor.arbiter.update(|rule, waiters| rule.unlock(data, waiters));
        }
    }
}

impl<T: fmt::Debug> fmt::Debug for MonitorGuard<'_, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        T::fmt(self, f)
    }
}

impl<T: fmt::Display> fmt::Display for MonitorGuard<'_, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        T::fmt(self, f)
    }
}
