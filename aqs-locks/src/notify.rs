//! A notification without data. Its waiters are a policy of an arbiter, and its stored permit is a
//! bit of the state, so a call takes the arbiter's lock only if somebody has to wait.

use std::{fmt, mem};

use aqs_core::arbiter::{Arbiter, Asking, Policy, Ticket, Waiters};
use aqs_core::{Aqs, Attempt, Hook, Need, Request};

/// The stored permit. It is never set together with `MAY_HAVE_WAITERS`.
const PERMIT: u64 = 1;
/// Makes a notification take the arbiter's lock. It changes only under that lock: a waiter sets it
/// once it has arrived, and a notification that finds no waiter clears it.
const MAY_HAVE_WAITERS: u64 = 2;
/// The rest of the state counts the calls of `notify_waiters`, in steps of this size.
const BROADCAST: u64 = 4;

fn broadcasts(state: u64) -> u64 {
    state / BROADCAST
}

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
    arbiter: Arbiter<Rule>,
}

struct Rule {
    /// The state's count of broadcasts, which a policy cannot read.
    broadcasts: u64,
    /// A notification for one has found no waiter, and is not yet stored as the permit.
    has_spare: bool,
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
            None => self.has_spare = true,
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
        } else if mem::take(&mut self.has_spare) {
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
        let rule = Rule { broadcasts: 0, has_spare: false };
        Self { arbiter: Arbiter::with_aqs(rule, Aqs::new(0).of_type("Notify")) }
    }

    /// A call that waits for a notification, or takes the stored permit.
    ///
    /// It sees every [`notify_waiters`](Self::notify_waiters) from the moment that it is made. A
    /// notification for one can choose it once it is waited for or first polled.
    #[inline]
    pub fn notified(&self) -> Request<'_, impl Hook<Output = ()>> {
        let broadcasts = broadcasts(self.aqs().state());
        let notified = Notified { notify: self, broadcasts, asking: None };
        Request::new(self.aqs(), notified).waking_nobody().eager()
    }

    /// Wakes the oldest waiter, or stores the permit.
    #[inline]
    pub fn notify_one(&self) {
        self.notify(Target::Oldest);
    }

    /// Wakes the newest waiter, or stores the permit.
    #[inline]
    pub fn notify_last(&self) {
        self.notify(Target::Newest);
    }

    /// Ends every [`notified`](Self::notified) that has been made so far. It stores no permit.
    pub fn notify_waiters(&self) {
        self.arbiter.update(|rule, waiters| {
            let before = self.aqs().add_to_state(BROADCAST.cast_signed());
            rule.broadcasts = broadcasts(before.wrapping_add(BROADCAST));
            while let Some(ticket) = waiters.oldest() {
                waiters.answer(ticket, |_| Target::All);
            }
        });
    }

    /// How many threads and tasks wait, or have been notified and have not yet run.
    #[must_use]
    pub fn queue_length(&self) -> usize {
        self.aqs().queue_length()
    }

    /// Names it in the reports of the [diagnostics](crate::diagnostics).
    pub fn set_name(&self, name: &str) {
        self.aqs().set_name(name);
    }

    #[inline]
    fn aqs(&self) -> &Aqs {
        self.arbiter.aqs()
    }

    #[inline]
    fn notify(&self, target: Target) {
        let store_permit = |state| (state & MAY_HAVE_WAITERS == 0).then_some(state | PERMIT);
        if self.aqs().update_state(store_permit).is_err() {
            self.notify_under_lock(target);
        }
    }

    #[inline(never)]
    fn notify_under_lock(&self, target: Target) {
        self.arbiter.update(|rule, waiters| {
            rule.notify(target, waiters);
            self.store_spare(rule);
        });
    }

    /// While there is a spare notification, nobody waits.
    #[inline]
    fn store_spare(&self, rule: &mut Rule) {
        if mem::take(&mut rule.has_spare) {
            _ = self.aqs().update_state(|state| Some(state & !MAY_HAVE_WAITERS | PERMIT));
        }
    }

    /// Follows an arrival. A permit that has been stored since the caller looked goes to a waiter.
    #[cold]
    fn announce_waiters(&self) {
        self.arbiter.update(|rule, waiters| {
            let announce = |state| Some(state & !PERMIT | MAY_HAVE_WAITERS);
            if self.aqs().update_state(announce).is_ok_and(|before| before & PERMIT != 0) {
                rule.notify(Target::Oldest, waiters);
                self.store_spare(rule);
            }
        });
    }
}

/// The hook of [`Notify::notified`].
struct Notified<'a> {
    notify: &'a Notify,
    /// The count of broadcasts when the request was made.
    broadcasts: u64,
    /// The call to the arbiter, from its arrival until it has ended.
    asking: Option<Asking<Rule, &'a Arbiter<Rule>>>,
}

impl Notified<'_> {
    /// Ends the call if a broadcast has come, or else takes the permit if there is one.
    #[inline]
    fn try_without_lock(&self) -> bool {
        let has_broadcast = |state| broadcasts(state) != self.broadcasts;
        let take = |state| (!has_broadcast(state) && state & PERMIT != 0).then_some(state ^ PERMIT);
        self.notify.aqs().update_state(take).err().is_none_or(has_broadcast)
    }

    #[inline(never)]
    fn ask(&mut self, attempt: Attempt<'_>) -> Option<()> {
        let (notify, arrives) = (self.notify, self.asking.is_none());
        let asking =
            self.asking.get_or_insert_with(|| Asking::new(&notify.arbiter, self.broadcasts));
        if asking.attempt(attempt).is_some() {
            self.asking = None;
            return Some(());
        }
        // Once this caller has arrived, the bit is not cleared until the caller is answered.
        if arrives && notify.aqs().state() & MAY_HAVE_WAITERS == 0 {
            notify.announce_waiters();
        }
        None
    }

    /// Leaves the arbiter, which takes back a notification that this caller had been given.
    #[cold]
    fn abandon(&mut self) {
        self.asking = None;
        self.notify.arbiter.update(|rule, _| self.notify.store_spare(rule));
    }
}

impl Hook for Notified<'_> {
    type Output = ();

    #[inline]
    fn attempt(&mut self, attempt: Attempt<'_>) -> Option<()> {
        if self.asking.is_none() && self.try_without_lock() { Some(()) } else { self.ask(attempt) }
    }

    fn need(&self) -> Need {
        self.asking.as_ref().expect("a caller that is refused has arrived").need()
    }

    fn give_up(&mut self, attempt: Attempt<'_>) -> Option<()> {
        self.asking.take()?.give_up(attempt).map(drop)
    }
}

impl Drop for Notified<'_> {
    #[inline]
    fn drop(&mut self) {
        if self.asking.is_some() {
            self.abandon();
        }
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
        self.aqs().add_debug_fields(&mut fields);
        fields.field("queue_length", &self.queue_length()).finish_non_exhaustive()
    }
}
