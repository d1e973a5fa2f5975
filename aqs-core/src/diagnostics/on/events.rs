//! Long waits as events for `tracing`.
//!
//! A subscriber is the program's code, and may want the very lock that the waiter has just got. So
//! the waiter leaves its event for a thread that sends it, and ends when it has none left to send.

use std::mem;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Mutex, PoisonError};
use std::time::Duration;

use tracing::subscriber::NoSubscriber;
use tracing::{Dispatch, Level, dispatcher};

use super::facts::{Mode, Waiter};
use super::name::Escaped;
use super::state::record::Entry;
use super::system::{self, Guarded, List, contain, list};

/// How many events wait for a slow subscriber. Any more are only counted.
const MOST_PENDING: usize = 1024;

/// In nanoseconds. Relaxed: it publishes nothing.
static THRESHOLD: AtomicU64 = AtomicU64::new(100_000_000);

struct Outbox {
    pending: List<Event>,
    has_sender: bool,
}

struct Event {
    waiter: Waiter,
    /// That of the waiter's thread.
    subscriber: Dispatch,
    /// How many after it found no room.
    dropped: u64,
}

static OUTBOX: Guarded<Outbox> = Guarded::new(Outbox { pending: list(), has_sender: false });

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
    let events = OUTBOX.with(|outbox| mem::replace(&mut outbox.pending, list()));
    // `tracing` may ask only an event's first subscriber whether it is wanted, and keep the answer.
    let is_heard = |event: &Event| !event.subscriber.is::<NoSubscriber>();
    for Event { waiter, subscriber, dropped } in events.into_iter().filter(is_heard) {
        let Waiter { lock, mode, waited, .. } = waiter;
        let (waiter, location) = (waiter.who(), Escaped(waiter.location, &[]));
        dispatcher::with_default(&subscriber, || {
            tracing::warn!(target: "aqs", %waiter, %lock, %mode, %location, ?waited, "long wait");
            if dropped > 0 {
                tracing::warn!(target: "aqs", dropped, "long waits went unreported");
            }
        });
    }
}

/// Whether a wait that ends now is to be an event.
pub(super) fn is_wanted(entry: &Entry) -> bool {
    entry.waiter.mode != Mode::Signal
        && tracing::level_filters::LevelFilter::current() >= Level::WARN
        && entry.since.elapsed() > Duration::from_nanos(THRESHOLD.load(Relaxed))
}

pub(super) fn note_ended(waiter: Waiter) {
    let subscriber = dispatcher::get_default(Dispatch::clone);
    let needs_sender = OUTBOX.with(|outbox| outbox.leave(Event { waiter, subscriber, dropped: 0 }));
    if needs_sender && !system::spawn(deliver) {
        OUTBOX.with(|outbox| outbox.has_sender = false);
    }
}

impl Outbox {
    /// Returns whether the caller is to start the thread that sends.
    fn leave(&mut self, event: Event) -> bool {
        match self.pending.get_mut(MOST_PENDING - 1) {
            Some(last) => last.dropped += 1,
            None => self.pending.push(event),
        }
        !mem::replace(&mut self.has_sender, true)
    }

    /// For the thread that sends, which ends if this is false.
    fn has_more(&mut self) -> bool {
        self.has_sender = !self.pending.is_empty();
        self.has_sender
    }
}

fn deliver() {
    while OUTBOX.with(Outbox::has_more) {
        // A subscriber's panic loses some events, and must not end the deliveries.
        contain(flush_events);
    }
}
