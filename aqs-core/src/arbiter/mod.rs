//! Synchronizers over any state, which choose the waiter that goes on and hand it a value.
//!
//! An [`Arbiter`] keeps a [`Policy`] under a lock. A caller brings an *ask* and waits. The policy
//! sees all [`Waiters`], and gives an *answer* to those who can go on. Only those are woken.
//!
//! ```
//! use aqs_core::arbiter::{Arbiter, Policy, Waiters};
//!
//! /// A fair semaphore: the number of free permits.
//! struct Permits(usize);
//!
//! impl Policy for Permits {
//!     type Ask = usize;
//!     type Answer = usize;
//!
//!     fn serve(&mut self, waiters: &mut Waiters<Self>) {
//!         while let Some((ticket, &wanted)) = waiters.iter().next()
//!             && wanted <= self.0
//!         {
//!             self.0 -= wanted;
//!             waiters.answer(ticket, |wanted| wanted);
//!         }
//!     }
//!
//!     fn take_back(&mut self, permits: usize, _: &mut Waiters<Self>) {
//!         self.0 += permits;
//!     }
//! }
//!
//! static PERMITS: Arbiter<Permits> = Arbiter::new(Permits(1));
//!
//! let thread = std::thread::spawn(|| PERMITS.ask(3).wait());
//! PERMITS.update(|free, _| free.0 += 2);
//! assert_eq!(thread.join().unwrap(), 3);
//! assert_eq!(PERMITS.ask(1).try_now(), None);
//! ```
//!
//! # How it works
//!
//! An ask is an ordinary [`Request`] whose hook, [`Asking`], waits for [`Need::key`] with its
//! ticket's number. An answer is stored beside the ticket, and [`Aqs::wake_key`] follows once the
//! lock is released. The woken caller's hook then collects the answer, under the lock again.
//!
//! [`Need::key`]: crate::Need::key

#![forbid(unsafe_code)]

mod asking;
mod lock;
mod policy;
mod waiters;

use std::fmt;
use std::sync::Arc;

use crate::{Aqs, OwnedRequest, Request};

pub use asking::Asking;
use lock::PolicyLock;
pub use policy::Policy;
pub use waiters::{Iter, Ticket, Waiters};

/// A [`Policy`] and those who wait for its answers. The [module](self) has an example.
///
/// With n waiters, a call takes amortized O(log n) time, beside what the policy does. Waiting
/// allocates nothing once the arbiter has had that many waiters, and that memory stays until it is
/// dropped.
pub struct Arbiter<P: Policy> {
    aqs: Aqs,
    policy: PolicyLock<P>,
}

impl<P: Policy> Arbiter<P> {
    /// Starts with no waiters.
    #[must_use]
    pub const fn new(policy: P) -> Self {
        Self::with_aqs(policy, Aqs::new(0).of_type("Arbiter"))
    }

    /// Like [`new`](Self::new), with an `aqs` that has a first state or a
    /// [type name](Aqs::of_type) of your choice.
    #[must_use]
    pub const fn with_aqs(policy: P, aqs: Aqs) -> Self {
        Self { aqs, policy: PolicyLock::new(policy) }
    }

    /// The queue that callers wait in, for its queries and the diagnostics. Its state is yours to
    /// use. A caller stays in the queue until it has collected its answer.
    #[inline]
    #[must_use]
    pub fn aqs(&self) -> &Aqs {
        &self.aqs
    }

    /// A call that waits for the policy's answer to `ask`.
    ///
    /// The policy learns of it when it is waited for or first polled, unless tokio's budget
    /// [defers](Request::eager) that. The policy alone decides who passes whom, also for
    /// [`try_now`](Request::try_now), which arrives and gives up at once. Do not give the request
    /// another [need](Request::needing).
    #[inline]
    pub fn ask(&self, ask: P::Ask) -> Request<'_, Asking<P, &Self>> {
        Request::new(&self.aqs, Asking::new(self, ask))
    }

    /// Like [`ask`](Self::ask), but a call that ends unanswered passes its ask to `give_back`, in
    /// place of dropping it.
    ///
    /// ```
    /// # use aqs_core::arbiter::{Arbiter, Policy, Waiters};
    /// # struct Full;
    /// # impl Policy for Full {
    /// #     type Ask = String;
    /// #     type Answer = ();
    /// #     fn serve(&mut self, _: &mut Waiters<Self>) {}
    /// #     fn take_back(&mut self, (): (), _: &mut Waiters<Self>) {}
    /// # }
    /// let (mailbox, mut unsent) = (Arbiter::new(Full), None);
    /// let send = mailbox.ask_or_else("hello".to_owned(), |letter| unsent = Some(letter));
    /// assert!(send.wait_for(std::time::Duration::from_millis(1)).is_err());
    /// assert_eq!(unsent.as_deref(), Some("hello"));
    /// ```
    #[inline]
    pub fn ask_or_else<F: FnOnce(P::Ask)>(
        &self,
        ask: P::Ask,
        give_back: F,
    ) -> Request<'_, Asking<P, &Self, F>> {
        Request::new(&self.aqs, Asking::or_else(self, ask, give_back))
    }

    /// Like [`ask`](Self::ask), for a future and a guard that borrow nothing.
    pub fn ask_owned(self: &Arc<Self>, ask: P::Ask) -> OwnedRequest<Self, Asking<P, Arc<Self>>>
    where
        P: 'static,
    {
        OwnedRequest::new(self.clone(), |this| {
            Request::new(&this.aqs, Asking::new(this.clone(), ask))
        })
    }

    /// Runs `f` under the lock, and then [`Policy::serve`]. This is how to release, to close, or
    /// to look at the state.
    ///
    /// # Panics
    /// If it is called from this arbiter's own policy, or from another `f`.
    #[inline]
    #[track_caller]
    pub fn update<R>(&self, f: impl FnOnce(&mut P, &mut Waiters<P>) -> R) -> R {
        // Declared first, so that after a panic in `serve` it is dropped outside the lock.
        let mut result = None;
        self.policy.lock(&self.aqs).run(|policy, waiters| result = Some(f(policy, waiters)));
        result.expect("`f` has returned")
    }
}

impl<P: Policy + Default> Default for Arbiter<P> {
    fn default() -> Self {
        Self::new(P::default())
    }
}

impl<P: Policy> fmt::Debug for Arbiter<P> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = f.debug_struct("Arbiter");
        self.aqs.add_debug_fields(&mut fields);
        fields.field("queue_length", &self.aqs.queue_length()).finish_non_exhaustive()
    }
}
