//! A notification without data, as a policy of an arbiter.

use std::fmt;

use aqs_core::arbiter::{Arbiter, Policy, Ticket, Waiters};
use aqs_core::{Aqs, Hook, Request};

/// Wakes one waiting thread or task, or all of them. It keeps the promises of tokio's `Notify`.
///
/// A notification for one that finds nobody waiting is stored as a permit for the next call. There
/// is at most one such permit. If a future is dropped after it was chosen, its notification goes
/// to the next waiter, or becomes the permit.
///
/// ```
/// use aqs_locks::Notify;
///
/// static READY: Notify = Notify::new();
///
/// let thread = std::thread::spawn(|| READY.notified().wait());
/// READY.notify_one();
/// thread.join().unwrap();
///
/// let notified = READY.notified();
/// READY.notify_waiters();
/// futures_executor::block_on(async { notified.await });
/// ```
pub struct Notify {
    /// The state of its `Aqs` is a copy of `Rule::broadcasts`, which can be read without the lock.
    arbiter: Arbiter<Rule>,
}

struct Rule {
    has_permit: bool,
    /// How often `notify_waiters` has been called.
    broadcasts: u64,
}

/// Whom a notification is for.
#[derive(Clone, Copy)]
enum Target {
    Oldest,
    Newest,
    All,
}

impl Rule {
    #[inline]
    fn notify(&mut self, target: Target, waiters: &mut Waiters<Self>) {
        let chosen = match target {
            Target::Oldest => waiters.oldest(),
            Target::Newest => waiters.newest(),
            Target::All => return,
        };
        match chosen {
            Some(ticket) => _ = waiters.answer(ticket, |_| target),
            None => self.has_permit = true,
        }
    }
}

impl Policy for Rule {
    /// The count of broadcasts when the request was made.
    type Ask = u64;
    type Answer = Target;

    #[inline]
    fn serve(&mut self, _: &mut Waiters<Self>) {}

    #[inline]
    fn arrived(&mut self, ticket: Ticket, waiters: &mut Waiters<Self>) {
        if waiters.ask(ticket) != Some(&self.broadcasts) {
            waiters.answer(ticket, |_| Target::All);
        } else if std::mem::take(&mut self.has_permit) {
            waiters.answer(ticket, |_| Target::Oldest);
        }
    }

    fn take_back(&mut self, target: Target, waiters: &mut Waiters<Self>) {
        self.notify(target, waiters);
    }
}

impl Notify {
    /// Starts without a permit.
    #[must_use]
    #[doc(alias = "const_new")]
    pub const fn new() -> Self {
        let rule = Rule { has_permit: false, broadcasts: 0 };
        Self { arbiter: Arbiter::with_aqs(rule, Aqs::new(0).of_type("Notify")) }
    }

    /// A call that waits for a notification, or takes the stored permit.
    ///
    /// It sees every [`notify_waiters`](Self::notify_waiters) from the moment that it is made. A
    /// notification for one can choose it once it is waited for or first polled.
    #[inline]
    pub fn notified(&self) -> Request<'_, impl Hook<Output = ()>> {
        self.arbiter.ask(self.arbiter.aqs().state()).map(drop)
    }

    /// Wakes the oldest waiter, or stores the permit.
    #[inline]
    pub fn notify_one(&self) {
        self.arbiter.update(|rule, waiters| rule.notify(Target::Oldest, waiters));
    }

    /// Wakes the newest waiter, or stores the permit.
    #[inline]
    pub fn notify_last(&self) {
        self.arbiter.update(|rule, waiters| rule.notify(Target::Newest, waiters));
    }

    /// Ends every [`notified`](Self::notified) that has been made so far. It stores no permit.
    pub fn notify_waiters(&self) {
        self.arbiter.update(|rule, waiters| {
            rule.broadcasts += 1;
            self.arbiter.aqs().set_state(rule.broadcasts);
            while let Some(ticket) = waiters.oldest() {
                waiters.answer(ticket, |_| Target::All);
            }
        });
    }

    /// How many threads and tasks wait, or have been notified and have not yet run.
    #[must_use]
    pub fn queue_length(&self) -> usize {
        self.arbiter.aqs().queue_length()
    }

    /// Names it in the reports of the [diagnostics](crate::diagnostics).
    pub fn set_name(&self, name: &str) {
        self.arbiter.aqs().set_name(name);
    }
}

impl Default for Notify {
    fn default() -> Self {
        Self::new()
    }
}

impl fmt::Debug for Notify {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = f.debug_struct("Notify");
        self.arbiter.aqs().add_debug_fields(&mut fields);
        fields.field("queue_length", &self.queue_length()).finish_non_exhaustive()
    }
}
