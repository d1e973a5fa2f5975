//! What the kit knows for certain about a thread: the steps that it has had that thread take.

use crate::call::{Form, Reply};
use crate::script::Action;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Interrupt {
    #[default]
    Clear,
    /// The interrupt was sent in this round, so a call that starts in this round may miss it.
    Arriving,
    Pending,
}

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Caller {
    /// The call that has not been seen to return.
    pub(crate) form: Option<Form>,
    pub(crate) interrupt: Interrupt,
    /// Its timeout is being waited for, or its future dropped.
    pub(super) is_due: bool,
    pub(super) is_polling: bool,
    pub(crate) has_changed_waker: bool,
}

impl Caller {
    pub(super) fn can_take(self, action: Action) -> bool {
        match action {
            Action::Call(_) => self.form.is_none(),
            Action::Poll | Action::PollWithNewWaker | Action::DropFuture => {
                self.is_task() && !self.is_in_task_step()
            }
            Action::Interrupt => self.interrupt == Interrupt::Clear,
            Action::Expire => self.form.is_some_and(Form::can_expire) && !self.is_due,
        }
    }

    pub(super) fn take(&mut self, action: Action, form_of: impl Fn(usize) -> Form) {
        match action {
            Action::Call(index) => {
                let form = form_of(index);
                self.form = Some(form);
                self.is_due = form == Form::Now || form.timeout().is_some_and(|t| t.is_zero());
                self.is_polling = form == Form::Async;
            }
            Action::Poll => self.is_polling = true,
            Action::PollWithNewWaker => (self.is_polling, self.has_changed_waker) = (true, true),
            Action::DropFuture | Action::Expire => self.is_due = true,
            Action::Interrupt => self.interrupt = Interrupt::Arriving,
        }
    }

    /// The action that makes its call give up, if it has a call and there is one.
    pub(super) fn cancellation(self) -> Option<Action> {
        match self.form? {
            Form::Async => Some(Action::DropFuture),
            form if form.heeds_interrupts() => Some(Action::Interrupt),
            form => (form == Form::Now || form.can_expire()).then_some(Action::Expire),
        }
    }

    pub(crate) fn is_task(self) -> bool {
        self.form == Some(Form::Async)
    }

    /// Whether it is in a poll or a drop, which always return.
    pub(crate) fn is_in_task_step(self) -> bool {
        self.is_task() && (self.is_polling || self.is_due)
    }

    /// Whether the call can make progress, which a task does only while it is polled.
    pub(super) fn is_running(self) -> bool {
        !self.is_task() || self.is_polling
    }

    pub(super) fn heeded_interrupt(self) -> Interrupt {
        if self.form.is_some_and(Form::heeds_interrupts) {
            self.interrupt
        } else {
            Interrupt::Clear
        }
    }

    /// The replies with which it may give up a wait. A timeout may pass at any time.
    pub(super) fn may_give_up(self) -> impl Iterator<Item = Reply> {
        let is_due = self.is_due || self.form.is_some_and(Form::can_expire);
        Self { is_due, ..self }.must_give_up()
    }

    /// The replies with which it is bound to give up a wait before long.
    pub(super) fn must_give_up(self) -> impl Iterator<Item = Reply> {
        let interrupted =
            (self.heeded_interrupt() != Interrupt::Clear).then_some(Reply::INTERRUPTED);
        interrupted.into_iter().chain(self.is_due.then_some(Reply::Refused))
    }
}
