//! What the author of a synchronizer writes.

use super::waiters::{Ticket, Waiters};

/// The state of a synchronizer, and its rule for who goes on. The [module](super) has an example.
///
/// Its methods run one at a time, under the arbiter's lock, on the thread of whichever caller made
/// a change. They must not block. If one calls its own arbiter, even by dropping a guard, that call
/// panics.
///
/// A panic in a method reaches the caller that ran it. Answers given before it still arrive,
/// [`serve`](Self::serve) still follows any other method, and the arbiter stays usable.
pub trait Policy: Sized {
    /// What a caller wants, or brings.
    type Ask;

    /// What a caller gets. It reaches that caller or [`take_back`](Self::take_back), exactly once.
    type Answer;

    /// Answers whoever can go on. It runs after each of the other methods, and after each
    /// [`Arbiter::update`](super::Arbiter::update).
    fn serve(&mut self, waiters: &mut Waiters<Self>);

    /// A caller has come, and is the newest of the `waiters`. Write this to keep waiters in an order
    /// or an index of your own.
    #[inline]
    fn arrived(&mut self, ticket: Ticket, waiters: &mut Waiters<Self>) {
        let _ = (ticket, waiters);
    }

    /// A caller has left unanswered, and is no longer among the `waiters`: it timed out, was
    /// interrupted, only tried, dropped its future or panicked.
    #[inline]
    fn gave_up(&mut self, ticket: Ticket, ask: &Self::Ask, waiters: &mut Waiters<Self>) {
        let _ = (ticket, ask, waiters);
    }

    /// Undoes an answer whose caller went away without it, by dropping its future or by a panic.
    /// The answer to a leaked future comes here when the arbiter is dropped. A thread that has been
    /// answered never times out.
    fn take_back(&mut self, answer: Self::Answer, waiters: &mut Waiters<Self>);
}
