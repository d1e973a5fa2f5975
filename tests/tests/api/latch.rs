//! `CountDownLatch`.

use aqs_locks::CountDownLatch;
use aqs_tests::{assert_stays, watchdog};

use crate::subjects::{Task, Waiter, forever};

#[test]
fn the_last_count_down_lets_every_thread_and_task_through() {
    watchdog(|| {
        let latch = forever(CountDownLatch::new(2));
        let wait = || latch.wait_interruptibly();
        let early = [(); 3].map(|()| Waiter::new(|| latch.queue_length(), wait));
        let task = Task::new(latch.wait_async()).waiting();
        let late = Waiter::new(|| latch.queue_length(), wait);

        latch.count_down();
        assert_stays(|| latch.count() == 1 && latch.queue_length() == 5 && !task.is_woken());
        latch.count_down();
        drop(early.map(Waiter::granted));
        task.finish();
        late.granted();
    });
}

#[test]
fn a_latch_at_zero_stays_open() {
    let latch = forever(CountDownLatch::new(0));
    for _ in 0..2 {
        assert_eq!((latch.count(), latch.try_wait()), (0, true));
        assert_eq!(Task::new(latch.wait_async()).poll(), Some(()));
        latch.count_down();
    }
}

#[test]
fn a_latch_counts_from_any_usize() {
    let latch = CountDownLatch::new(usize::MAX);
    latch.count_down();
    assert_eq!((latch.count(), latch.try_wait()), (usize::MAX - 1, false));
}
