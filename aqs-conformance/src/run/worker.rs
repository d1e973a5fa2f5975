//! A thread that makes calls on the real synchronizer when it is told to.

use std::any::Any;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::sync::atomic::Ordering::SeqCst;
use std::sync::atomic::{AtomicBool, AtomicUsize};
use std::sync::mpsc::{Receiver, Sender, channel};
use std::task::{Context, Poll, Wake, Waker};
use std::thread;
use std::time::{Duration, Instant};

use aqs_core::Interrupter;

use super::patience::Probe;
use crate::call::{Form, Reply, Task};
use crate::model::Model;

/// On a busy machine a race starts without a thread that is later than this.
const LATEST_START: Duration = Duration::from_micros(500);

pub(super) enum Command<Op> {
    Call(Op, Form),
    Poll,
    DropFuture,
}

pub(super) enum Report {
    /// `None` from a poll that left its future pending.
    Outcome(Option<Reply>),
    TimedOutEarly {
        after: Duration,
        timeout: Duration,
    },
    Panicked(String),
    Exited,
}

/// One runner's place at the start of a race.
pub(super) struct Start {
    pub(super) missing: Arc<AtomicUsize>,
    pub(super) delay: Duration,
}

impl Start {
    /// Stays on the processor, since waking up takes longer than most races do.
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

/// A waker that notes whether it was used since the last poll began.
#[derive(Default)]
struct Woken(AtomicBool);

impl Wake for Woken {
    fn wake(self: Arc<Self>) {
        self.0.store(true, SeqCst);
    }
}

type Job<Op> = (Command<Op>, Arc<Woken>, Option<Start>);

/// Dropping it lets the thread end, if it can. Nothing ever joins the thread.
pub(super) struct Worker<Op> {
    jobs: Option<Sender<Job<Op>>>,
    waker: Arc<Woken>,
    pub(super) interrupter: Interrupter,
    pub(super) probe: Probe,
}

impl<Op: Copy + Send + 'static> Worker<Op> {
    pub(super) fn spawn<M: Model<Op = Op>>(
        index: usize,
        subject: Arc<M::Subject>,
        reports: Sender<(usize, Report)>,
    ) -> Self {
        let ((jobs, inbox), (introduce, introduction)) = (channel(), channel());
        spawn(format!("t{index}"), move || {
            // A send fails only if the run is over.
            _ = introduce.send((Interrupter::current(), Probe::for_current_thread()));
            let report = |report| _ = reports.send((index, report));
            let served = catch_unwind(AssertUnwindSafe(|| serve::<M>(&subject, &inbox, report)));
            drop(subject);
            report(
                served.map_or_else(|panic| Report::Panicked(message(&*panic)), |()| Report::Exited),
            );
        });
        let (interrupter, probe) = introduction.recv().expect("a worker introduces itself first");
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
        self.waker.0.load(SeqCst)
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
    let mut local = M::Local::default();
    let mut task = None;
    for (command, woken, start) in inbox {
        start.into_iter().for_each(Start::wait);
        report(match command {
            Command::Call(op, Form::Async) => {
                task = Some(M::start_with(subject, &mut local, op));
                poll(&mut task, woken, &mut local)
            }
            Command::Call(op, form) => timed(form, || M::call(subject, &mut local, op, form)),
            Command::Poll => poll(&mut task, woken, &mut local),
            Command::DropFuture => {
                task = None;
                Report::Outcome(Some(Reply::Refused))
            }
        });
    }
}

fn timed(form: Form, call: impl FnOnce() -> Reply) -> Report {
    let began = Instant::now();
    match (call(), form.timeout(), began.elapsed()) {
        (Reply::Refused, Some(timeout), after) if after < timeout => {
            Report::TimedOutEarly { after, timeout }
        }
        (reply, ..) => Report::Outcome(Some(reply)),
    }
}

fn poll<L>(task: &mut Option<Task<'_, L>>, woken: Arc<Woken>, local: &mut L) -> Report {
    woken.0.store(false, SeqCst);
    let future = task.as_mut().expect("only a pending future is polled");
    let Poll::Ready(reply) = future.poll(&mut Context::from_waker(&Waker::from(woken)), local)
    else {
        return Report::Outcome(None);
    };
    *task = None;
    Report::Outcome(Some(reply))
}

pub(super) fn spawn(name: String, body: impl FnOnce() + Send + 'static) {
    thread::Builder::new().name(name).spawn(body).expect("the kit could not start a thread");
}

pub(super) fn message(panic: &(dyn Any + Send)) -> String {
    let text = panic.downcast_ref::<String>().map(String::as_str);
    text.or_else(|| panic.downcast_ref().copied()).unwrap_or("no message").to_owned()
}
