//! `Notify`.

use aqs_conformance::{Effect, Form, Reply, Task};
use aqs_locks::Notify;

use super::{DONE, Rules, check};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Op {
    Notified,
    /// The rest of `Notified`, which has seen this many calls of `notify_waiters`.
    Await(u32),
    NotifyOne,
    NotifyLast,
    NotifyWaiters,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
struct Notifications {
    broadcasts: u32,
    /// A notification for one. If it finds no waiter it stays, as the permit.
    pending: Option<Op>,
    /// The notification for one that each thread has been chosen by.
    chosen_by: [Option<Op>; 4],
}

impl Rules for Notifications {
    type Subject = Notify;
    type Op = Op;
    type Local<'a> = ();

    fn build(&self) -> Notify {
        Notify::new()
    }

    fn queue_length(notify: &Notify) -> usize {
        notify.queue_length()
    }

    fn call(notify: &Notify, (): &mut (), op: Op, form: Form) -> Reply {
        match op {
            Op::Notified | Op::Await(_) => return form.call(notify.notified()).into(),
            Op::NotifyOne => notify.notify_one(),
            Op::NotifyLast => notify.notify_last(),
            Op::NotifyWaiters => notify.notify_waiters(),
        }
        DONE
    }

    fn start<'a>(notify: &'a Notify, (): &mut (), _: Op) -> Task<'a, ()> {
        Task::new(notify.notified(), |(), ()| DONE)
    }

    fn begin(&mut self, op: Op, _: usize) -> Effect<Op> {
        match op {
            Op::Notified => return Effect::Continues(Op::Await(self.broadcasts)),
            Op::Await(_) => return Effect::Waits,
            Op::NotifyOne | Op::NotifyLast => self.pending = Some(op),
            Op::NotifyWaiters => self.broadcasts += 1,
        }
        Effect::Returns(DONE)
    }

    fn answer(&mut self, waiters: &[(usize, Op)]) -> Option<(usize, Reply)> {
        if let Some(index) = waiters.iter().position(|&(_, op)| op != Op::Await(self.broadcasts)) {
            return Some((index, DONE));
        }
        let newest = waiters.len().checked_sub(1)?;
        let index = if self.pending? == Op::NotifyLast { newest } else { 0 };
        self.chosen_by[waiters[index].0] = self.pending.take();
        Some((index, DONE))
    }

    fn take_back(&mut self, _: Op, thread: usize, _: Reply) {
        self.pending = self.chosen_by[thread].take().or(self.pending);
    }

    fn collect(&mut self, _: Op, thread: usize) {
        self.chosen_by[thread] = None;
    }
}

#[test]
fn notify_conforms() {
    let notifications = [Op::NotifyOne, Op::NotifyLast, Op::NotifyWaiters];
    check(Notifications::default(), &[Op::Notified], &notifications);
}
