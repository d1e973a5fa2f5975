//! Long waits as events for `tracing`.

use std::fmt::{Debug, Write};
use std::time::Duration;

use aqs_conditions::Condition;
use aqs_core::diagnostics::{flush_events, trace_waits_over};
use aqs_locks::{Mutex, MutexExt, Semaphore};
use aqs_tests::{PATIENCE, elsewhere, wait_until};
use tracing::field::Field;
use tracing::span::{Attributes, Id, Record};
use tracing::{Event, Metadata, Subscriber};

use crate::reports::without_numbers;
use crate::stage::{alone, block};

static LOG: Mutex<Vec<String>> = Mutex::new(Vec::new());
const WHILE: Duration = Duration::from_millis(20);

/// Writes under one of our own locks.
struct Logger;

impl Subscriber for Logger {
    fn event(&self, event: &Event<'_>) {
        let mut line = format!("{} {}:", event.metadata().level(), event.metadata().target());
        event.record(&mut |field: &Field, value: &dyn Debug| match field.name() {
            "waited" => line.push_str(" waited"),
            name => write!(line, " {name}={value:?}").unwrap(),
        });
        LOG.lock().push(without_numbers(&line.replace(file!(), "file")));
    }

    fn enabled(&self, _: &Metadata<'_>) -> bool {
        true
    }

    fn new_span(&self, _: &Attributes<'_>) -> Id {
        Id::from_u64(1)
    }

    fn record(&self, _: &Id, _: &Record<'_>) {}
    fn record_follows_from(&self, _: &Id, _: &Id) {}
    fn enter(&self, _: &Id) {}
    fn exit(&self, _: &Id) {}
}

#[test]
fn a_long_wait_for_the_subscribers_own_lock_is_an_event() {
    alone(|| {
        trace_waits_over(Duration::ZERO);
        LOG.set_name("log");
        let held = LOG.lock();
        let waiter = block("a", || tracing::subscriber::with_default(Logger, || drop(LOG.lock())));
        drop(held);
        waiter.join().unwrap();
        wait_until(|| LOG.try_lock().is_some_and(|log| !log.is_empty()));
        let fields = r#"waiter=thread # "a" lock=Mutex "log" mode=exclusive location=file:#:#"#;
        assert_eq!(LOG.lock()[0], format!("WARN aqs: message=long wait {fields} waited"));
    });
}

#[test]
fn only_a_wait_over_the_set_time_and_not_for_a_signal_is_an_event() {
    alone(|| {
        tracing::subscriber::set_global_default(Logger).unwrap();
        let events_after_waiting = |threshold| {
            trace_waits_over(threshold);
            assert!(Semaphore::new(0).try_acquire_for(1, 10 * WHILE).is_err());
            assert!(Condition::new().wait_for(&mut Mutex::new(()).lock(), 2 * WHILE).is_err());
            flush_events();
            LOG.lock().len()
        };
        assert_eq!([PATIENCE, WHILE, Duration::MAX].map(events_after_waiting), [0, 1, 1]);
    });
}

#[test]
fn a_wait_on_a_thread_without_a_subscriber_silences_no_other() {
    alone(|| {
        trace_waits_over(Duration::ZERO);
        let wait = || assert!(Semaphore::new(0).try_acquire_for(1, 10 * WHILE).is_err());
        tracing::subscriber::with_default(Logger, || {
            elsewhere(wait);
            wait();
        });
        flush_events();
        assert_eq!(LOG.lock().len(), 1);
    });
}
