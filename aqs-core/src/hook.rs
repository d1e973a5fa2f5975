//! The trait through which the queue calls every hook, and the form of it that has no type parameters.

use crate::attempt::{Attempt, Grant};
use crate::need::Need;
use crate::queue::Queue;

/// The attempts of one call: what a [`Request`](crate::Request) waits with.
///
/// Any `FnMut(Attempt) -> Option<T>` is one, so a hook can borrow from its call and return a value
/// or an error. Implement it yourself to give a future a type that you can name.
///
/// A hook runs on the thread that makes the call or polls its future, and never on a releaser's.
/// Hooks run on many threads at once, and any number of times for one call. They must not block.
/// What they keep outside the state needs `SeqCst` or a lock: anything weaker can lose a wake-up.
///
/// ```
/// use aqs_core::{Aqs, Attempt, Hook, Need, Request};
///
/// struct NextVersion<'a>(&'a Aqs, u64);
///
/// impl Hook for NextVersion<'_> {
///     type Output = u64;
///     fn attempt(&mut self, _: Attempt<'_>) -> Option<u64> {
///         Some(self.0.state()).filter(|&version| version != self.1)
///     }
///     fn need(&self) -> Need { Need::other_than(self.1).passable() }
/// }
///
/// let version = Aqs::new(8);
/// assert_eq!(Request::new(&version, NextVersion(&version, 7)).wait(), 8);
/// ```
pub trait Hook {
    /// What the call returns.
    type Output;

    /// Ends the call with `Some`, or refuses with `None` and changes nothing. It must not refuse
    /// just because it lost a race. [`update_state`](crate::Aqs::update_state) tries again in that case.
    fn attempt(&mut self, attempt: Attempt<'_>) -> Option<Self::Output>;

    /// What the caller waits for. It is asked once, after a refusal, if the caller joins the queue.
    #[inline]
    fn need(&self) -> Need {
        Need::TURN
    }

    /// Whether the call that has just ended may let another waiter go on. True stands for
    /// [`Grant::More`], and false for [`Grant::Last`].
    #[inline]
    fn wakes_next(&self) -> bool {
        true
    }

    /// Called once if a blocking call is about to fail for a timeout or an interrupt, or
    /// [`try_now`](crate::Request::try_now) for a refusal. The caller has left the queue.
    ///
    /// A hook that others can hand something to withdraws here. If it has been handed something
    /// already, it returns that: the call then succeeds, and an interrupt stays pending. A dropped
    /// future and a panic only drop the hook, so it has to withdraw in its `Drop` too.
    #[inline]
    fn give_up(&mut self, attempt: Attempt<'_>) -> Option<Self::Output> {
        let _ = attempt;
        None
    }
}

impl<T, F: FnMut(Attempt<'_>) -> Option<T>> Hook for F {
    type Output = T;

    #[inline(always)]
    fn attempt(&mut self, attempt: Attempt<'_>) -> Option<T> {
        self(attempt)
    }
}

/// Makes an attempt for a caller that is not in the queue. Its grant can wake the queue too, since
/// the grant itself may be what a waiter needs.
#[inline(always)]
pub(crate) fn try_outside<H: Hook>(
    queue: &Queue,
    hook: &mut H,
    attempt: Attempt<'_>,
) -> Option<H::Output> {
    let output = hook.attempt(attempt)?;
    wake_after_grant(queue, hook);
    Some(output)
}

/// Tells `hook` that its call is about to fail, and returns the output that it may have after all.
#[inline(always)]
pub(crate) fn give_up<H: Hook>(queue: &Queue, hook: &mut H) -> Option<H::Output> {
    let output = hook.give_up(Attempt::barging())?;
    wake_after_grant(queue, hook);
    Some(output)
}

#[inline(always)]
fn wake_after_grant(queue: &Queue, hook: &impl Hook) {
    if hook.wakes_next() {
        queue.wake();
    }
}

/// A hook without its types, so that the slow path is compiled once.
pub(crate) trait AnyHook {
    fn attempt(&mut self, attempt: Attempt<'_>) -> Grant;
    fn need(&self) -> Need;
}

/// Runs `wait` on `hook`. Returns the result of `wait`, and the hook's output if it has granted.
#[inline]
pub(crate) fn with_output<H: Hook, R>(
    hook: &mut H,
    wait: impl FnOnce(&mut dyn AnyHook) -> R,
) -> (R, Option<H::Output>) {
    struct Keeping<'a, H: Hook>(&'a mut H, Option<H::Output>);

    impl<H: Hook> AnyHook for Keeping<'_, H> {
        fn attempt(&mut self, attempt: Attempt<'_>) -> Grant {
            self.1 = self.0.attempt(attempt);
            match self.1 {
                None => Grant::Denied,
                Some(_) if self.0.wakes_next() => Grant::More,
                Some(_) => Grant::Last,
            }
        }

        fn need(&self) -> Need {
            self.0.need()
        }
    }

    let mut keeping = Keeping(hook, None);
    (wait(&mut keeping), keeping.1)
}

impl dyn AnyHook + '_ {
    /// As `try_outside`, and returns whether it was granted.
    pub(crate) fn try_outside(&mut self, queue: &Queue, attempt: Attempt<'_>) -> bool {
        let grant = self.attempt(attempt);
        if grant == Grant::More {
            queue.wake();
        }
        grant.is_granted()
    }
}
