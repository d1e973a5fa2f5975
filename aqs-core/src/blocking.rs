//! How a thread waits.
//!
//! 1. Unless its strategy is fair, it tries again for a few microseconds.
//! 2. It joins the queue, and polls there for a few more.
//! 3. It sleeps. The first waiter sets SIGNAL and tries once more before each sleep.

use std::cell::Cell;

use crate::aqs::Aqs;
use crate::attempt::{Attempt, Grant};
use crate::error::SyncError;
use crate::queue::{Mode, Node, Status};
use crate::spin::{self, Spinner};
use crate::thread::id::ThreadId;
use crate::wait::Wait;
use crate::waiter::{Hook, IfRefused, Waiter, admit};

/// Waits until `hook` grants. Only the first attempt is inlined. `wait` is a reference so that a
/// constant one is never written to the stack.
#[inline(always)]
pub(crate) fn acquire(
    aqs: &Aqs,
    mode: Mode,
    wait: &Wait,
    hook: impl Fn(Attempt<'_>) -> Grant,
) -> Result<(), SyncError> {
    wait.check_interrupt()?;
    spin::count_acquire();
    let keeps_order = Cell::new(mode == Mode::AtFront);
    let attempt = if mode == Mode::AtFront { Attempt::barging() } else { Attempt::newcomer(aqs) };
    if admit(aqs, hook(attempt.noting(&keeps_order))) {
        return Ok(());
    }
    // The braces move the hook, so that it is stored to the stack on this path alone.
    contend(aqs, mode, &{ hook }, wait, keeps_order.get())
}

/// `keeps_order` is whether the hook has asked who is ahead.
#[cold]
fn contend(
    aqs: &Aqs,
    mode: Mode,
    hook: Hook<'_>,
    wait: &Wait,
    keeps_order: bool,
) -> Result<(), SyncError> {
    let wait = wait.started();
    wait.check()?;
    let (keeps_order, mut spinner) = (Cell::new(keeps_order), Spinner::new());
    while !keeps_order.get() && spinner.back_off() {
        if admit(aqs, hook(Attempt::newcomer(aqs).noting(&keeps_order))) {
            return Ok(());
        }
        wait.check()?;
    }
    spinner.join_queue(keeps_order.get());
    let node = Node::new(mode, Status::Waiting, Some(ThreadId::current()));
    // SAFETY: the node is new, and `wait_in_queue` consumes the waiter before this frame ends.
    let waiter = unsafe { Waiter::join(&aqs.queue, &node) };
    wait_in_queue(waiter, hook, wait, &mut spinner)
}

/// The acquire loop. Leaving it early, by an error or a hook's panic, drops the waiter and so
/// cancels it.
pub(crate) fn wait_in_queue(
    mut waiter: Waiter<'_>,
    hook: Hook<'_>,
    wait: Wait,
    spinner: &mut Spinner,
) -> Result<(), SyncError> {
    let node = waiter.node();
    loop {
        let if_refused = if spinner.has_patience() { IfRefused::Poll } else { IfRefused::Sleep };
        waiter = match waiter.take_turn(hook, if_refused) {
            Ok(()) => return Ok(()),
            Err(waiter) => waiter,
        };
        wait.check()?;
        match if_refused {
            IfRefused::Poll => spinner.pause(node.is(Status::First)),
            IfRefused::Sleep => {
                wait.park(&node.parker);
                spinner.wake_up();
            }
        }
    }
}
