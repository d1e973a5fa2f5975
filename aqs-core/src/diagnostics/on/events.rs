//! Long waits as events for `tracing`.
//!
//! A subscriber is the program's code, and may want the very lock that the waiter has just got. So
//! the waiter leaves its event for a courier: a thread that ends when it has none left to deliver.

use std::cell::RefCell;
use std::mem;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

use tracing::subscriber::NoSubscriber;
use tracing::{Dispatch, Level, dispatcher};

use super::facts::{Mode, Waiter, Who};
use super::name::Escaped;
use super::system::{self, List, list};
use super::waits::Entry;
use crate::locked::Locked;

/// How many events wait for a slow subscriber. Any more are only counted.
const MOST_PENDING: usize = 1024;

/// In nanoseconds. Relaxed: it publishes nothing.
static THRESHOLD: AtomicU64 = AtomicU64::new(100_000_000);

struct Post {
    pending: List<Event>,
    has_courier: bool,
}

struct Event {
    waiter: Waiter,
    /// That of the waiter's thread.
    subscriber: Dispatch,
    /// How many after it found no room.
    dropped: u64,
}

static POST: Locked<RefCell<Post>> =
    Locked::new(RefCell::new(Post { pending: list(), has_courier: false }), ());

/// Held by whoever delivers. No waiter touches it.
static DELIVERY: Mutex<()> = Mutex::new(());

/// Sets how long a wait must be to become an event, which is 100 ms at first. [`Duration::MAX`]
/// ends the events.
///
/// The event has the level WARN, the target `aqs`, and the fields `waiter`, `lock`, `mode`,
/// `location` and `waited`. It is sent once the wait has ended, from another thread, to the
/// subscriber that the waiter's thread had. The wait for a Condition's signal makes none.
///
/// ```
/// aqs_core::diagnostics::trace_waits_over(std::time::Duration::from_millis(10));
/// ```
pub fn trace_waits_over(threshold: Duration) {
    THRESHOLD.store(threshold.as_nanos().try_into().unwrap_or(u64::MAX), Relaxed);
}

/// Returns once the events of all waits that have ended are delivered. Call it before the program
/// exits, with no lock held that the subscriber takes.
pub fn flush_events() {
    let _turn = DELIVERY.lock().unwrap_or_else(PoisonError::into_inner);
    let events = mem::replace(&mut POST.lock().borrow_mut().pending, list());
    // `tracing` may ask only an event's first subscriber whether it is wanted, and keep the answer.
    let is_heard = |event: &Event| !event.subscriber.is::<NoSubscriber>();
    for Event { waiter, subscriber, dropped } in events.into_iter().filter(is_heard) {
        let Waiter { lock, mode, waited, .. } = waiter;
        let (waiter, location) = (Who(waiter.thread), Escaped(waiter.location, &[]));
        dispatcher::with_default(&subscriber, || {
            tracing::warn!(target: "aqs", %waiter, %lock, %mode, %location, ?waited, "long wait");
            if dropped > 0 {
                tracing::warn!(target: "aqs", dropped, "long waits went unreported");
            }
        });
    }
}

pub(super) fn note_ended(entry: &Entry) {
    if entry.waiter.mode == Mode::Signal
        || tracing::level_filters::LevelFilter::current() < Level::WARN
    {
        return;
    }
    let waiter = entry.waiter_at(Instant::now());
    if waiter.waited <= Duration::from_nanos(THRESHOLD.load(Relaxed)) {
        return;
    }
    let subscriber = dispatcher::get_default(Dispatch::clone);
    let needs_courier = POST.lock().borrow_mut().leave(Event { waiter, subscriber, dropped: 0 });
    if needs_courier && !system::spawn(deliver) {
        POST.lock().borrow_mut().has_courier = false;
    }
}

impl Post {
    /// Returns whether the caller is to start a courier.
    fn leave(&mut self, event: Event) -> bool {
        match self.pending.get_mut(MOST_PENDING - 1) {
            Some(last) => last.dropped += 1,
            None => self.pending.push(event),
        }
        !mem::replace(&mut self.has_courier, true)
    }

    /// For the courier, which ends if this is false.
    fn has_more(&mut self) -> bool {
        self.has_courier = !self.pending.is_empty();
        self.has_courier
    }
}

fn deliver() {
    while POST.lock().borrow_mut().has_more() {
        // A subscriber's panic loses some events, and must not end the deliveries.
        _ = std::panic::catch_unwind(flush_events);
    }
}
