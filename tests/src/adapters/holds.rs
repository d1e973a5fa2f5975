//! The guards of a thread that follows a script.

use aqs_core::SyncError;

use super::{Form, Guard, Mode, Subject};

/// One thread's holds on one subject, oldest first.
#[derive(Debug, Default)]
pub struct Holds<'a> {
    pub writes: Vec<Guard<'a>>,
    pub reads: Vec<Guard<'a>>,
}

impl<'a> Holds<'a> {
    pub fn of(&mut self, mode: Mode) -> &mut Vec<Guard<'a>> {
        if mode == Mode::Write { &mut self.writes } else { &mut self.reads }
    }

    pub fn acquire(&mut self, on: &'a Subject, mode: Mode, form: Form) -> Result<(), SyncError> {
        on.acquire(mode, form).map(|guard| self.of(mode).push(guard))
    }

    /// Ends the latest hold. If there is none, a raw lock is asked all the same.
    pub fn release(&mut self, on: &Subject, mode: Mode) -> Result<(), SyncError> {
        match self.of(mode).pop() {
            Some(_guard) => Ok(()),
            None if on.is_raw() => on.raw_unlock(mode),
            None => Err(SyncError::NotHeld),
        }
    }
}
