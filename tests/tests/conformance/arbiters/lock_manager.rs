//! The lock manager of the examples.

use std::cell::RefCell;
use std::rc::Rc;

use aqs_conformance::{Effect, Form, Reply, Task};

use super::examples::lock_manager::{IS, IX, Lock, LockManager, Mode, S, SIX, X};
use super::{DONE, Rules, check, done_if};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Op {
    Lock(u64, Mode),
    /// This and `Unlock` are about the thread's newest lock.
    Convert(Mode),
    Unlock,
}

/// What each thread holds, oldest first.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
struct Holds([Vec<(u64, Mode)>; 4]);

/// A lock is shared with the future that converts it, so that it outlives a dropped one.
type Locks<'a> = Vec<Rc<RefCell<Lock<'a>>>>;

fn keep<'a>(lock: Lock<'a>, locks: &mut Locks<'a>) -> Reply {
    locks.push(Rc::new(RefCell::new(lock)));
    DONE
}

fn are_compatible(one: Mode, other: Mode) -> bool {
    let pairs = [(IS, IS), (IS, IX), (IS, S), (IS, SIX), (IX, IX), (S, S)];
    pairs.contains(&(one, other)) || pairs.contains(&(other, one))
}

impl Holds {
    fn wanted(&self, (thread, op): (usize, Op)) -> (u64, Mode) {
        match (op, self.0[thread].last()) {
            (Op::Lock(id, mode), _) | (Op::Convert(mode), Some(&(id, _))) => (id, mode),
            _ => unreachable!("{op:?} does not wait"),
        }
    }

    fn may_go(&self, index: usize, waiters: &[(usize, Op)]) -> bool {
        let converts = |waiter: &(usize, Op)| matches!(waiter.1, Op::Convert(_));
        let (waiter, (id, mode)) = (waiters[index], self.wanted(waiters[index]));
        let mut others = self.clone();
        if converts(&waiter) {
            others.0[waiter.0].pop();
        }
        let is_ahead = |(place, other): (usize, &(usize, Op))| {
            self.wanted(*other).0 == id && (place < index || converts(other))
        };
        (converts(&waiter) || !waiters.iter().enumerate().any(is_ahead))
            && others.0.iter().flatten().all(|held| held.0 != id || are_compatible(held.1, mode))
    }
}

impl Rules for Holds {
    type Subject = LockManager;
    type Op = Op;
    type Local<'a> = Locks<'a>;

    fn build(&self) -> LockManager {
        LockManager::default()
    }

    fn queue_length(manager: &LockManager) -> usize {
        manager.0.aqs().queue_length()
    }

    fn call<'a>(manager: &'a LockManager, locks: &mut Locks<'a>, op: Op, form: Form) -> Reply {
        match op {
            Op::Lock(id, mode) => {
                form.call(manager.lock(id, mode)).map(|lock| keep(lock, locks)).into()
            }
            Op::Convert(mode) => {
                let mut lock = locks.last().unwrap().borrow_mut();
                form.call(LockManager::convert(&mut lock, mode)).into()
            }
            Op::Unlock => locks.pop().is_some().into(),
        }
    }

    #[expect(
        clippy::await_holding_refcell_ref,
        reason = "the thread makes no other call meanwhile"
    )]
    fn start<'a>(manager: &'a LockManager, locks: &mut Locks<'a>, op: Op) -> Task<'a, Locks<'a>> {
        match (op, locks.last().cloned()) {
            (Op::Lock(id, mode), _) => Task::new(manager.lock(id, mode), keep),
            (Op::Convert(mode), Some(lock)) => {
                let convert =
                    async move { LockManager::convert(&mut lock.borrow_mut(), mode).await };
                Task::new(convert, |(), _| DONE)
            }
            _ => unreachable!("{op:?} has no future"),
        }
    }

    fn begin(&mut self, op: Op, thread: usize) -> Effect<Op> {
        match op {
            Op::Unlock => done_if(self.0[thread].pop().is_some()),
            Op::Convert(_) if self.0[thread].is_empty() => Effect::Forbidden,
            _ => Effect::Waits,
        }
    }

    fn answer(&mut self, waiters: &[(usize, Op)]) -> Option<(usize, Reply)> {
        let index = (0..waiters.len()).find(|&index| self.may_go(index, waiters))?;
        let granted = self.wanted(waiters[index]);
        self.0[waiters[index].0].push(granted);
        Some((index, DONE))
    }

    fn take_back(&mut self, _: Op, thread: usize, _: Reply) {
        self.0[thread].pop();
    }

    /// A conversion ends its old hold once it has the new one.
    fn collect(&mut self, op: Op, thread: usize) {
        if let (Op::Convert(_), holds) = (op, &mut self.0[thread]) {
            holds.remove(holds.len() - 2);
        }
    }
}

#[test]
fn the_lock_manager_conforms() {
    let locks = [IS, IX, S, SIX, X].map(|mode| Op::Lock(0, mode));
    let others = [Op::Lock(1, X), Op::Convert(IX), Op::Convert(S), Op::Convert(X)];
    check(Holds::default(), &[&locks[..], &others].concat(), &[Op::Unlock]);
}
