//! Processes, threads that never end, and reports as text that a test can compare.

use std::panic::Location;
use std::process::{self, Command};
use std::sync::Arc;
use std::sync::mpsc::{self, Receiver};
use std::task::{Wake, Waker};
use std::time::Duration;
use std::{env, fs, thread};

use aqs_core::ThreadId;
use aqs_core::diagnostics::{self, Deadlock, Holder, Obstacle, Stall, Thread, Waiter};
use aqs_locks::Mutex;
use aqs_tests::adapters::{Kind, Type};
use aqs_tests::{PATIENCE, Task, forever, wait_until, watchdog};

const IS_ALONE: &str = "AQS_TEST_IS_ALONE";
const PASSED: i32 = 77;

/// Runs the calling test again as a new process, where `scenario` is all that it does. Returns what
/// that wrote to stderr.
pub fn alone(scenario: impl FnOnce() + Send + 'static) -> String {
    if env::var_os(IS_ALONE).is_some() {
        watchdog(scenario);
        process::exit(PASSED);
    }
    let mut again = Command::new(env::current_exe().unwrap());
    again.args(["--exact", thread::current().name().unwrap(), "--nocapture"]).env(IS_ALONE, "");
    let output = again.output().unwrap();
    let stderr = String::from_utf8(output.stderr).unwrap();
    assert_eq!(
        output.status.code(),
        Some(PASSED),
        "{}{stderr}",
        String::from_utf8_lossy(&output.stdout)
    );
    stderr
}

/// Whether it notes holds that keep others out by themselves.
pub fn has_holders(kind: &Kind) -> bool {
    !matches!(kind.of, Type::Semaphore | Type::Custom)
}

pub fn spawn(name: &str, body: impl FnOnce() + Send + 'static) -> thread::JoinHandle<()> {
    thread::Builder::new().name(name.into()).spawn(body).unwrap()
}

/// Starts a thread, and returns once it sleeps on some synchronizer.
pub fn block(name: &str, body: impl FnOnce() + Send + 'static) -> thread::JoinHandle<()> {
    let (tell, told) = mpsc::channel();
    let thread = spawn(name, move || {
        tell.send(ThreadId::current()).unwrap();
        body();
    });
    wait_for_sleep(told.recv().unwrap());
    thread
}

pub fn wait_for_sleep(thread: ThreadId) {
    let is_it = |waiter: &Waiter| waiter.thread.is_some_and(|it| it.id() == thread);
    wait_until(|| diagnostics::dump().waiters().any(is_it));
}

/// Starts a thread that takes `first`, and returns once it has. The function that it returns lets
/// the thread go on to `then`, and returns once that sleeps.
pub fn hold_then<G, R>(
    name: &str,
    first: impl FnOnce() -> G + Send + 'static,
    then: impl FnOnce(G) -> R + Send + 'static,
) -> Box<dyn FnOnce()> {
    let ((tell, told), (go, may_go)) = (mpsc::channel(), mpsc::channel());
    spawn(name, move || {
        let held = first();
        tell.send(ThreadId::current()).unwrap();
        if may_go.recv().is_ok() {
            then(held);
        }
    });
    let id = told.recv().unwrap();
    Box::new(move || {
        go.send(()).unwrap();
        wait_for_sleep(id);
    })
}

/// What the handler has been given.
pub struct Reports(Receiver<Deadlock>);

impl Reports {
    pub fn install() -> Self {
        let (tell, told) = mpsc::channel();
        diagnostics::set_deadlock_handler(move |deadlock| _ = tell.send(deadlock.clone()));
        Self(told)
    }

    #[track_caller]
    pub fn next(&self) -> Deadlock {
        self.0.recv_timeout(PATIENCE).expect("no report came")
    }

    /// The next report is `expected`, it is the present deadlock, and no other follows.
    #[track_caller]
    pub fn assert_only(&self, expected: &[&str]) {
        assert_eq!(outline(&self.next()), expected);
        assert_eq!(diagnostics::deadlocks().iter().map(outline).collect::<Vec<_>>(), [expected]);
        self.assert_no_more();
    }

    /// There is no deadlock, and no report comes.
    #[track_caller]
    pub fn assert_none(&self) {
        assert_eq!(diagnostics::deadlocks().iter().map(outline).next(), None);
        self.assert_no_more();
    }

    /// Makes a deadlock of the kind that is slowest to be reported. Its report must be the next.
    #[track_caller]
    pub fn assert_no_more(&self) {
        let mutex = forever(Mutex::new(()));
        spawn("last", || drop((mutex.lock(), mutex.lock())));
        let expected = ["possible", "last: exclusive lock() < last: exclusive lock()"];
        assert_eq!(outline(&self.next()), expected);
    }
}

/// The call that `location` points at, read from the source and without its arguments.
pub fn call_at(location: &Location<'_>) -> String {
    assert!(location.file().starts_with("tests/"), "{location} is not the caller's");
    let source =
        fs::read_to_string(format!("{}/../{}", env!("CARGO_MANIFEST_DIR"), location.file()));
    let source = source.unwrap();
    let line = source.lines().nth(location.line() as usize - 1).unwrap();
    let from_there = &line[location.column() as usize - 1..];
    let name = from_there.split(|c: char| !c.is_alphanumeric() && !"_:".contains(c)).next();
    format!("{}()", name.unwrap())
}

fn who(thread: Option<Thread>) -> String {
    thread.map_or("task".into(), |thread| thread.name().unwrap_or("unnamed").into())
}

pub fn waiter(waiter: &Waiter) -> String {
    format!("{}: {} {}", who(waiter.thread), waiter.mode, call_at(waiter.location))
}

pub fn holder(holder: &Holder) -> String {
    let ended = if holder.has_ended() { ", ended" } else { "" };
    format!("{}: {} {}{ended}", who(holder.thread), holder.mode, call_at(holder.location))
}

/// Its certainty, and a line for each thread with those in its way.
pub fn outline(deadlock: &Deadlock) -> Vec<String> {
    let threads = deadlock.threads().iter().map(|blocked| {
        let obstacles = blocked.obstacles().iter().map(|obstacle| match obstacle {
            Obstacle::Holder(it) => format!(" < {}", holder(it)),
            Obstacle::Ahead(it) => format!(" < behind {}", waiter(it)),
            _ => unreachable!(),
        });
        waiter(blocked.waiter()) + &obstacles.collect::<String>()
    });
    let certainty = if deadlock.is_certain() { "certain" } else { "possible" };
    [certainty.into()].into_iter().chain(threads).collect()
}

/// The holders of all the locks that have waiters, sorted.
pub fn holders() -> Vec<String> {
    let dump = diagnostics::dump();
    let mut all: Vec<_> = dump.locks().iter().flat_map(|lock| lock.holders()).map(holder).collect();
    all.sort();
    all
}

/// Its kind, and a sorted line for each holder and waiter with the name of the lock.
pub fn stall_outline(stall: &Stall) -> Vec<String> {
    let mut lines = Vec::new();
    for lock in stall.locks() {
        let name = lock.lock().name().unwrap_or("?");
        lines.extend(lock.holders().iter().map(|it| format!("{name} held by {}", holder(it))));
        lines.extend(lock.waiters().iter().map(|it| format!("{name} wanted by {}", waiter(it))));
    }
    lines.sort();
    lines.insert(0, format!("{:?}", stall.kind()));
    lines
}

pub fn stall_outlines() -> Vec<Vec<String>> {
    diagnostics::stalls().iter().map(stall_outline).collect()
}

/// What the stall handler has been given. Stalls are reported after a tenth of a second.
pub struct StallReports(Receiver<Stall>, Reports);

impl StallReports {
    pub fn install() -> Self {
        let (tell, told) = mpsc::channel();
        diagnostics::report_stalls_after(Duration::from_millis(100));
        diagnostics::set_stall_handler(move |stall| _ = tell.send(stall.clone()));
        Self(told, Reports::install())
    }

    #[track_caller]
    pub fn next(&self) -> Stall {
        self.0.recv_timeout(PATIENCE).expect("no stall was reported")
    }

    /// The next report is `expected`, it is the present stall, and nothing else is reported.
    #[track_caller]
    pub fn assert_only(&self, expected: &[&str]) -> Stall {
        let stall = self.next();
        assert_eq!(stall_outline(&stall), expected, "{stall}");
        assert_eq!(stall_outlines(), [expected]);
        self.assert_no_more();
        stall
    }

    #[track_caller]
    pub fn assert_none(&self) {
        self.assert_no_more();
        assert_eq!(stall_outlines().first(), None);
    }

    /// Several searches pass, and report neither a stall nor a deadlock.
    #[track_caller]
    pub fn assert_no_more(&self) {
        self.1.assert_no_more();
        assert_eq!(self.0.try_recv().ok().as_ref().map(stall_outline), None);
    }
}

/// A lock with a name, which lives for ever.
#[macro_export]
macro_rules! named {
    ($name:expr, $lock:expr) => {{
        let lock = aqs_tests::forever($lock);
        lock.set_name($name);
        lock
    }};
}

/// A future that is polled by hand with one waker, and so stays one task. A `Task` gets a new waker
/// for each poll.
pub struct Steady<'a, T>(Task<'a, T>, Waker);

impl<'a, T> Steady<'a, T> {
    /// Polls `future` once, and checks that it has to wait.
    #[track_caller]
    pub fn queued(future: impl Future<Output = T> + Send + 'a) -> Self {
        /// A waker points at its data. With none, a leak checker would see no pointer into the `Arc`.
        struct Unheeded(#[expect(dead_code, reason = "it only takes room")] u8);

        impl Wake for Unheeded {
            fn wake(self: Arc<Self>) {}
        }

        Self(Task::new(future), Arc::new(Unheeded(0)).into()).waiting()
    }

    #[track_caller]
    pub fn waiting(mut self) -> Self {
        assert!(self.poll().is_none(), "the task did not wait");
        self
    }

    pub fn poll(&mut self) -> Option<T> {
        self.0.poll_with(&self.1)
    }
}
