//! A `Cell` whose every use loom checks for a data race. shuttle has no such check.

#[cfg(shuttle)]
pub(crate) use std::cell::Cell;

#[cfg(loom)]
pub(crate) struct Cell<T> {
    value: std::cell::Cell<T>,
    /// Made on first use, so that `new` is `const`. Reads count as writes too.
    uses: std::cell::OnceCell<loom::cell::Cell<()>>,
}

#[cfg(loom)]
impl<T> Cell<T> {
    pub(crate) const fn new(value: T) -> Self {
        Self { value: std::cell::Cell::new(value), uses: std::cell::OnceCell::new() }
    }
}

#[cfg(loom)]
impl<T> std::ops::Deref for Cell<T> {
    type Target = std::cell::Cell<T>;

    fn deref(&self) -> &Self::Target {
        self.uses.get_or_init(|| loom::cell::Cell::new(())).set(());
        &self.value
    }
}
