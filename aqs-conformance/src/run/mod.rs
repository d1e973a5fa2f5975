//! One run of one script. Foreign code runs only on threads that can be left behind.

mod crew;
mod driver;
mod patience;
mod verdict;
mod worker;

use std::hash::Hash;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::sync::mpsc::channel;
use std::time::Duration;

pub(crate) use patience::default_limit as default_patience;

use crate::failure::Fault;
use crate::model::Model;
use crate::oracle::Oracle;
use crate::script::{Line, Menu, Script};
use crew::Crew;
use driver::{Driver, Progress};
use patience::{Patience, Probe};

/// The least time that the driver gets between two heartbeats.
const DRIVER_PATIENCE: Duration = Duration::from_secs(2);

/// What was played, and what went wrong at its end.
pub(crate) struct Run {
    pub(crate) lines: Vec<Line>,
    pub(crate) fault: Option<Fault>,
}

impl Run {
    pub(crate) fn script(&self) -> Script {
        self.lines.iter().map(|line| line.round.clone()).collect()
    }
}

/// Plays `script` on a new synchronizer. `seed` decides the head starts in its races.
pub(crate) fn run<M: Model>(
    model: &M,
    menu: &Menu<M::Op>,
    script: &Script,
    patience: Duration,
    seed: impl Hash + Send + 'static,
) -> Run {
    let progress = Arc::new(Progress::default());
    let ((introduce, introduction), (finish, finished)) = (channel(), channel());
    let owned = (model.clone(), menu.clone(), script.clone(), progress.clone());
    worker::spawn("driver".to_owned(), move || {
        let (model, menu, script, progress) = owned;
        // A send fails only if this thread has been given up on.
        _ = introduce.send(Probe::for_current_thread());
        let played = catch_unwind(AssertUnwindSafe(|| {
            let crew = Crew::new(model.build(), menu.threads, seed);
            let oracle = Oracle::new(model, &menu, &progress.heartbeat);
            Driver { menu: &menu, oracle, crew, patience, progress: &progress }.play(&script)
        }));
        _ = finish.send(played.unwrap_or_else(|panic| {
            Err(verdict::panicked("the model or a query", &worker::message(&*panic)))
        }));
    });

    let mut probe = introduction.recv().expect("the driver introduces itself first");
    let limit = patience.max(DRIVER_PATIENCE);
    let (mut heartbeats, mut watch) = (0, Patience::new(limit));
    let fault = loop {
        let pause = watch.next_pause([&mut probe]);
        if let Ok(played) = finished.recv_timeout(pause.unwrap_or_default()) {
            break played.err();
        }
        let latest = progress.heartbeat.count();
        if std::mem::replace(&mut heartbeats, latest) != latest {
            watch.renew(limit);
        } else if pause.is_none() {
            break Some(verdict::hung("the model, `build` or a query"));
        }
    };
    Run { lines: progress.with_lines(std::mem::take), fault }
}
