//! A `Cell` whose every use loom checks for a data race. shuttle has no such check.

#[cfg(aqs_shuttle)]
pub(crate) use std::cell::Cell;

#[cfg(aqs_loom)]
pub(crate) struct Cell<T> {
    value: std::cell::Cell<T>,
    /// Made on first use in each execution, whose number it carries, so that `new` is `const` and
    /// a `static` starts afresh. Reads count as writes too.
    uses: std::cell::Cell<Option<(u32, loom::cell::Cell<()>)>>,
}

#[cfg(aqs_loom)]
impl<T> Cell<T> {
    pub(crate) const fn new(value: T) -> Self {
        Self { value: std::cell::Cell::new(value), uses: std::cell::Cell::new(None) }
    }
}

#[cfg(aqs_loom)]
impl<T> std::ops::Deref for Cell<T> {
    type Target = std::cell::Cell<T>;

    fn deref(&self) -> &Self::Target {
        let execution = super::execution::with_execution(|execution| execution.number);
        let uses = match self.uses.take() {
            Some((made_in, uses)) if made_in == execution => uses,
            _ => loom::cell::Cell::new(()),
        };
        uses.set(());
        self.uses.set(Some((execution, uses)));
        &self.value
    }
}
