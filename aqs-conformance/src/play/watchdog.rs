//! Runs the user's code on another thread, and gives up on that thread if it stops making progress.

use std::any::Any;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::mpsc::channel;
use std::sync::{Arc, Mutex};
use std::thread;
use std::time::Duration;

use super::patience::{Patience, Probe};
use super::verdict;
use crate::failure::Finding;
use crate::heartbeat::Heartbeat;
use crate::model::Model;
use crate::oracle::Oracle;
use crate::script::Alphabet;

/// The least time that a watched thread gets between two heartbeats.
const LEAST_PATIENCE: Duration = Duration::from_secs(2);

/// What a watched thread has done so far, which is known even if that thread never returns.
#[derive(Default)]
pub(super) struct Progress<T> {
    record: Mutex<T>,
    pub(super) heartbeat: Heartbeat,
}

impl<T> Progress<T> {
    pub(super) fn with<R>(&self, f: impl FnOnce(&mut T) -> R) -> R {
        f(&mut self.record.lock().expect("no code of the user's runs under this lock"))
    }
}

/// Runs `body` on a new thread. Returns what it recorded, and its finding, panic or hang.
pub(super) fn watch<T: Default + Send + 'static>(
    patience: Duration,
    body: impl FnOnce(&Progress<T>) -> Result<(), Finding> + Send + 'static,
) -> (T, Option<Finding>) {
    let progress = Arc::new(Progress::default());
    let ((send_probe, probe), (finish, finished)) = (channel(), channel());
    let shared = progress.clone();
    spawn("driver".to_owned(), move || {
        // A send fails only if this thread has been given up on.
        _ = send_probe.send(Probe::for_current_thread());
        _ = finish.send(catch_unwind(AssertUnwindSafe(|| body(&shared))).unwrap_or_else(|panic| {
            Err(verdict::panicked("the model or a query", &message(&*panic)))
        }));
    });

    let mut probe = probe.recv().expect("the thread sends its probe first");
    let limit = patience.max(LEAST_PATIENCE);
    let (mut heartbeats, mut patience) = (0, Patience::new(limit));
    let finding = loop {
        let pause = patience.next_pause([&mut probe]);
        if let Ok(result) = finished.recv_timeout(pause.unwrap_or_default()) {
            break result.err();
        }
        let latest = progress.heartbeat.count();
        if std::mem::replace(&mut heartbeats, latest) != latest {
            patience.renew(limit);
        } else if pause.is_none() {
            progress.heartbeat.stop_listening();
            break Some(verdict::hung("the model, `build` or a query"));
        }
    };
    (progress.with(std::mem::take), finding)
}

/// [`watch`], with the oracle for the start of a script.
pub(super) fn watch_from<M: Model, T: Default + Send + 'static>(
    model: &M,
    alphabet: &Alphabet<M::Op>,
    patience: Duration,
    body: impl FnOnce(&Oracle<'_, M>, &Progress<T>) + Send + 'static,
) -> (T, Option<Finding>) {
    let (model, alphabet) = (model.clone(), alphabet.clone());
    watch(patience, move |progress| {
        body(&Oracle::new(model, &alphabet, &progress.heartbeat), progress);
        Ok(())
    })
}

pub(super) fn spawn(name: String, body: impl FnOnce() + Send + 'static) {
    thread::Builder::new().name(name).spawn(body).expect("the kit could not start a thread");
}

pub(super) fn message(panic: &(dyn Any + Send)) -> String {
    let text = panic.downcast_ref::<String>().map(String::as_str);
    text.or_else(|| panic.downcast_ref().copied()).unwrap_or("no message").to_owned()
}
