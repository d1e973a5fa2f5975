//! Tasks that share one thread.

use std::cell::Cell;
use std::future::poll_fn;
use std::rc::Rc;
use std::task::Poll;

use futures_executor::LocalPool;
use futures_task::LocalSpawn;

/// Runs `count` tasks, each with its index and `shared`, and checks that none is left waiting.
pub fn run_tasks<S: 'static>(
    count: usize,
    shared: S,
    task: impl AsyncFn(usize, &S) + Copy + 'static,
) -> S {
    let (mut pool, shared) = (LocalPool::new(), Rc::new((shared, Cell::new(0))));
    for index in 0..count {
        let shared = Rc::clone(&shared);
        let task = async move {
            task(index, &shared.0).await;
            shared.1.update(|finished| finished + 1);
        };
        pool.spawner().spawn_local_obj(Box::pin(task).into()).unwrap();
    }
    pool.run_until_stalled();
    assert_eq!(shared.1.get(), count, "some tasks were never woken");
    Rc::into_inner(shared).unwrap().0
}

/// Lets every other task that is ready run first.
pub async fn yield_now() {
    let mut has_yielded = false;
    poll_fn(|context| {
        if std::mem::replace(&mut has_yielded, true) {
            return Poll::Ready(());
        }
        context.waker().wake_by_ref();
        Poll::Pending
    })
    .await;
}
