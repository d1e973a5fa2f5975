//! A monitor that is entered when a predicate holds of its data. Nobody has to signal.

use std::sync::{Mutex, MutexGuard, PoisonError};

use aqs_core::{Aqs, Hook, Lease, Need, Request};

const VACANT: u64 = 0;
const OCCUPIED: u64 = 1;

#[derive(Debug)]
pub struct Monitor<T> {
    /// Whoever enters takes the data along. The mutex is held only to look at it or to move it.
    data: Mutex<Option<T>>,
    /// The state says whether the data is there, so that nobody is woken while it is not.
    aqs: Aqs,
}

impl<T> Monitor<T> {
    pub fn new(data: T) -> Self {
        Self { data: Mutex::new(Some(data)), aqs: Aqs::new(VACANT) }
    }

    /// Waits until nobody is inside and `is_ready` holds. Dropping the lease leaves the monitor,
    /// and has every waiter look again.
    pub fn enter_when(
        &self,
        mut is_ready: impl FnMut(&T) -> bool,
    ) -> Request<'_, impl Hook<Output = Lease<'_, T, impl FnOnce(T)>>> {
        let enter = self.aqs.request(move |_| {
            let mut slot = self.slot();
            slot.take_if(|data| is_ready(data)).inspect(|_| self.aqs.set_state(OCCUPIED))
        });
        enter.needing(Need::equal_to(VACANT).passable()).releasing(|data| {
            let mut slot = self.slot();
            *slot = Some(data);
            self.aqs.set_state(VACANT);
        })
    }

    pub fn queue_length(&self) -> usize {
        self.aqs.queue_length()
    }

    /// A predicate that panics has changed nothing.
    fn slot(&self) -> MutexGuard<'_, Option<T>> {
        self.data.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
