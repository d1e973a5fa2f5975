//! A thread that makes calls on the real synchronizer when it is told to.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::SeqCst;
use std::sync::mpsc::{Receiver, Sender, channel};
use std::thread;
use std::time::{Duration, Instant};

use aqs_core::Interrupter;

use crate::call::Reply;
use crate::model::Model;
use crate::play::actor::{Actor, Command, WakeFlag};
use crate::play::patience::Probe;
use crate::play::watchdog::{message, spawn};

/// On a busy machine a race starts without a thread that is later than this.
const LATEST_START: Duration = Duration::from_micros(500);

pub(super) enum Report {
    /// The reply, or `None` if a poll left its future pending.
    Outcome(Option<Reply>),
    TimedOutEarly {
        after: Duration,
        timeout: Duration,
    },
    Panicked(String),
    Exited,
}

/// What one thread needs to start a race together with the others.
pub(super) struct Start {
    pub(super) missing: Arc<AtomicUsize>,
    pub(super) delay: Duration,
}

impl Start {
    /// Waits without sleeping, since waking up takes longer than most races do.
    pub(super) fn wait(self) {
        let arrived = Instant::now();
        self.missing.fetch_sub(1, SeqCst);
        while self.missing.load(SeqCst) > 0 && arrived.elapsed() < LATEST_START {
            thread::yield_now();
        }
        let started = Instant::now();
        while started.elapsed() < self.delay {
            std::hint::spin_loop();
        }
    }
}

type Job<Op> = (Command<Op>, Arc<WakeFlag>, Option<Start>);

/// The handle of such a thread. Dropping it lets the thread end, if it can. Nothing ever joins the thread.
pub(super) struct Worker<Op> {
    jobs: Option<Sender<Job<Op>>>,
    waker: Arc<WakeFlag>,
    pub(super) interrupter: Interrupter,
    pub(super) probe: Probe,
}

impl<Op: Copy + Send + 'static> Worker<Op> {
    pub(super) fn spawn<M: Model<Op = Op>>(
        index: usize,
        subject: Arc<M::Subject>,
        reports: Sender<(usize, Report)>,
    ) -> Self {
        let ((jobs, inbox), (send_handles, handles)) = (channel(), channel());
        spawn(format!("t{index}"), move || {
            // A send fails only if the run is over.
            _ = send_handles.send((Interrupter::current(), Probe::for_current_thread()));
            let report = |report| _ = reports.send((index, report));
            let served = catch_unwind(AssertUnwindSafe(|| serve::<M>(&subject, &inbox, report)));
            drop(subject);
            report(
                served.map_or_else(|panic| Report::Panicked(message(&*panic)), |()| Report::Exited),
            );
        });
        let (interrupter, probe) = handles.recv().expect("a worker sends these first");
        Self { jobs: Some(jobs), waker: Arc::default(), interrupter, probe }
    }

    pub(super) fn send(&self, command: Command<Op>, start: Option<Start>) {
        if let Some(jobs) = &self.jobs {
            // This fails only after a panic, which has been reported.
            _ = jobs.send((command, self.waker.clone(), start));
        }
    }

    pub(super) fn change_waker(&mut self) {
        self.waker = Arc::default();
    }

    pub(super) fn is_woken(&self) -> bool {
        self.waker.is_set()
    }

    pub(super) fn dismiss(&mut self) {
        self.jobs = None;
    }
}

impl<Op> Drop for Worker<Op> {
    fn drop(&mut self) {
        self.interrupter.interrupt();
    }
}

fn serve<M: Model>(subject: &M::Subject, inbox: &Receiver<Job<M::Op>>, report: impl Fn(Report)) {
    let mut actor = Actor::<M>::new(subject);
    for (command, waker, start) in inbox {
        start.into_iter().for_each(Start::wait);
        let timeout = if let Command::Call(_, form) = command { form.timeout() } else { None };
        let began = Instant::now();
        report(match (actor.run(command, &waker), timeout, began.elapsed()) {
            (Some(Reply::Refused), Some(timeout), after) if after < timeout => {
                Report::TimedOutEarly { after, timeout }
            }
            (reply, ..) => Report::Outcome(reply),
        });
    }
}
