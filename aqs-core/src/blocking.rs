//! How a thread waits.
//!
//! 1. Unless its strategy is fair, it tries again for a few microseconds.
//! 2. It joins the queue, and polls or yields there as `spin` decides.
//! 3. It sleeps until it is admitted, and then goes back to trying.

use std::cell::Cell;

use crate::attempt::Attempt;
use crate::diagnostics::{Call, ThreadWatch};
use crate::error::SyncError;
use crate::hook::{AnyHook, Hook, give_up, try_outside, with_output};
use crate::queue::{Mode, Node, Queue, WaitingThread};
use crate::spin::{Plan, Spinner};
use crate::thread::interrupt::Interrupter;
use crate::traced::Traced;
use crate::wait::Wait;
use crate::waiter::{IfRefused, Waiter};

/// The whole of an uncontended call. With nobody queued, every question of the hook answers false,
/// so the compiler drops the strategy's fairness from this copy of it.
#[inline(always)]
pub(crate) fn try_alone<H: Hook>(queue: &Queue, hook: &mut H) -> Option<H::Output> {
    if queue.head().is_queued() { None } else { try_outside(queue, hook, Attempt::barging()) }
}

/// Waits until `hook` grants, however long that takes.
#[inline(always)]
pub(crate) fn acquire<H: Hook>(queue: &Queue, mode: Mode, hook: Traced<H>) -> H::Output {
    match acquire_with(queue, mode, hook, &Wait::FOREVER) {
        Ok(output) => output,
        Err(_) => unreachable!("nothing ends this wait"),
    }
}

/// Waits until `hook` grants or `wait` ends. Only the first attempt is inlined. `wait` is a
/// reference so that a constant one is never written to the stack.
#[inline(always)]
pub(crate) fn acquire_with<H: Hook>(
    queue: &Queue,
    mode: Mode,
    mut hook: Traced<H>,
    wait: &Wait,
) -> Result<H::Output, SyncError> {
    if let Err(error) = wait.check_interrupt() {
        return fail(queue, &mut hook, error);
    }
    let keeps_order = Cell::new(mode.is_at_front());
    let attempt = Attempt::first(queue, mode).noting(&keeps_order);
    if let Some(output) = try_outside(queue, &mut hook, attempt) {
        return Ok(output);
    }
    let call = hook.call;
    // The braces move the hook, so that it is stored to the stack on this path alone.
    let contend =
        |hook: &mut dyn AnyHook| contend(queue, mode, hook, call, wait, keeps_order.get());
    let hook = &mut { hook };
    let (ended, output) = with_output(hook, contend);
    match output {
        Some(output) => Ok(output),
        None => fail(queue, hook, ended.expect_err("a wait that succeeds has an output")),
    }
}

/// Ends a call with `error`, unless its hook has an output after all.
#[inline(always)]
fn fail<H: Hook>(queue: &Queue, hook: &mut H, error: SyncError) -> Result<H::Output, SyncError> {
    let output = give_up(queue, hook).ok_or(error)?;
    if error == SyncError::Interrupted {
        // Finding the interrupt cleared it, and this call does not report it.
        Interrupter::current().interrupt();
    }
    Ok(output)
}

/// `keeps_order` is whether the hook has asked who is ahead.
#[cold]
fn contend(
    queue: &Queue,
    mode: Mode,
    hook: &mut dyn AnyHook,
    call: Call,
    wait: &Wait,
    keeps_order: bool,
) -> Result<(), SyncError> {
    let wait = wait.started();
    wait.check()?;
    let mut watch = ThreadWatch::new(&queue.tag, mode.into(), call);
    watch.contended(wait);
    let credit = &queue.head().credit;
    let (keeps_order, mut spinner) = (Cell::new(keeps_order), Spinner::new(Plan::back_off(credit)));
    while !keeps_order.get() && spinner.has_time() {
        spinner.pause();
        if hook.try_outside(queue, Attempt::outside(queue).noting(&keeps_order)) {
            return Ok(());
        }
        wait.check()?;
    }
    spinner.give_up();
    let need = hook.need();
    let plan = Plan::in_queue(credit, wait, keeps_order.get(), need);
    let thread = WaitingThread::current();
    let node = Node::new(mode, need, thread.as_owner());
    // SAFETY: the node is new, and `wait_in_queue` consumes the waiter before it or `thread` goes.
    let waiter = unsafe { Waiter::join(queue, &node) };
    wait_in_queue(waiter, hook, wait, plan, watch)
}

/// The acquire loop. Leaving it early, by an error or a hook's panic, drops the waiter and so
/// cancels it.
pub(crate) fn wait_in_queue<'a>(
    mut waiter: Waiter<'a>,
    hook: &mut dyn AnyHook,
    wait: Wait,
    plan: Plan<'a>,
    mut watch: ThreadWatch<'_>,
) -> Result<(), SyncError> {
    let (node, mut spinner) = (waiter.node(), Spinner::new(plan));
    loop {
        let if_refused = if spinner.has_time() { IfRefused::Poll } else { IfRefused::Sleep };
        waiter = match waiter.take_turn(hook, if_refused) {
            Ok(()) => return Ok(()),
            Err(waiter) => waiter,
        };
        wait.check()?;
        match if_refused {
            IfRefused::Poll => {
                spinner.pause();
                // A token that came during the polling would only end the next sleep for nothing.
                if !spinner.has_time() {
                    node.parker.take_token();
                }
            }
            IfRefused::Sleep => {
                spinner.give_up();
                watch.sleeps(wait, &node.probe, &node.parker);
                wait.park(&node.parker);
                spinner = Spinner::new(Plan::back_off(&waiter.queue().head().credit));
            }
        }
    }
}
