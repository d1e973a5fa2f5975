//! Threads that depend on each other through a Condition, a Semaphore, a latch or a barrier.

use std::sync::RwLock;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use aqs_conditions::{Condition, CyclicBarrier};
use aqs_locks::{CountDownLatch, Semaphore};
use aqs_tests::adapters::{Form, Kind, subjects};
use futures_executor::block_on;

use crate::locks::assert_explained;
use crate::run::{STEPS, THREADS, Worker, share};

/// Each put and each take sends one signal, so a signal that is lost leaves someone waiting.
#[test]
fn a_bounded_buffer_loses_no_signal_to_a_timeout_or_an_interrupt() {
    share(14, subjects(Kind::has_conditions), |subject, run| {
        println!("{subject:?}");
        let (not_full, not_empty, items) =
            (Condition::new(), Condition::new(), AtomicUsize::new(0));
        let burst = |worker: &mut Worker<'_>| {
            let puts = worker.index.is_multiple_of(2);
            let (blocked_at, awaited, signalled) =
                if puts { (2, &not_full, &not_empty) } else { (0, &not_empty, &not_full) };
            for _ in 0..4 {
                let mut guard = subject.write();
                let mut form = worker.rng.form();
                while items.load(Relaxed) == blocked_at {
                    // After giving up once it waits for good, and relies on a signal.
                    if guard.wait(awaited, form).is_err() {
                        form = Form::Plain;
                    }
                }
                let before = items.load(Relaxed);
                items.store(if puts { before + 1 } else { before - 1 }, Relaxed);
                guard.increment();
                if worker.rng.one_in(4) {
                    worker.interrupt_someone();
                }
                guard.signal(signalled);
            }
        };
        let bursts = AtomicUsize::new(0);
        run.bursts(THREADS, burst, || {
            let moves = (bursts.fetch_add(1, Relaxed) + 1) * THREADS * 4;
            assert_eq!((items.load(Relaxed), subject.assert_idle()), (0, moves as u64));
        });
    });
}

#[test]
fn a_semaphore_never_lends_more_permits_than_it_has() {
    const PERMITS: usize = 7;
    share(5, [Semaphore::new(PERMITS), Semaphore::fair(PERMITS)], |semaphore, run| {
        let lent = AtomicUsize::new(0);
        let borrow = |permits: usize, worker: &mut Worker<'_>| {
            assert!(lent.fetch_add(permits, Relaxed) + permits <= PERMITS);
            worker.dawdle();
            lent.fetch_sub(permits, Relaxed);
        };
        let step = |worker: &mut Worker<'_>| {
            let (permits, form) = (worker.rng.below(PERMITS + 1), worker.rng.form());
            match worker.rng.below(16) {
                0 => worker.interrupt_someone(),
                1 => {
                    semaphore.reduce_permits(permits);
                    worker.dawdle();
                    semaphore.release(permits);
                }
                2 => {
                    let _permit = block_on(semaphore.acquire_async(permits));
                    borrow(permits, worker);
                }
                3 => {
                    semaphore.acquire(permits).forget();
                    borrow(permits, worker);
                    (0..permits).for_each(|_| semaphore.release(1));
                }
                _ => match form.on_semaphore(&semaphore, permits) {
                    Ok(_permit) => borrow(permits, worker),
                    Err(error) => assert_explained(form, error),
                },
            }
        };
        run.bursts(
            THREADS,
            |worker| (0..STEPS).for_each(|_| step(worker)),
            || {
                assert_eq!((semaphore.drain_permits(), semaphore.queue_length()), (PERMITS, 0));
                semaphore.release(PERMITS);
            },
        );
    });
}

#[test]
fn a_latch_frees_every_waiter_and_none_early() {
    share(3, [()], |(), run| {
        let new_latches = || [(); 4].map(|()| (CountDownLatch::new(THREADS), AtomicUsize::new(0)));
        let latches = RwLock::new(new_latches());
        let burst = |worker: &mut Worker<'_>| {
            for (latch, arrived) in &*latches.read().unwrap() {
                worker.interrupt_someone();
                arrived.fetch_add(1, Relaxed);
                latch.count_down();
                let form = worker.rng.form();
                if let Err(error) = form.on_latch(latch) {
                    assert_explained(form, error);
                    block_on(latch.wait_async());
                }
                assert_eq!(arrived.load(Relaxed), THREADS);
            }
        };
        run.bursts(THREADS, burst, || {
            let used = std::mem::replace(&mut *latches.write().unwrap(), new_latches());
            assert!(used.iter().all(|(latch, _)| (latch.count(), latch.queue_length()) == (0, 0)));
        });
    });
}

/// Each burst has whole rounds, then one that a party may break.
#[test]
fn a_barriers_round_completes_for_all_its_parties_or_for_none() {
    const PARTIES: usize = THREADS;
    share(4, [()], |(), run| {
        let (completed, passed) =
            (AtomicUsize::new(0), [(); PARTIES].map(|()| AtomicUsize::new(0)));
        let barrier = CyclicBarrier::with_action(PARTIES, || _ = completed.fetch_add(1, Relaxed));
        let burst = |worker: &mut Worker<'_>| {
            for _ in 0..3 {
                let before = completed.load(Relaxed);
                passed[barrier.wait().unwrap()].fetch_add(1, Relaxed);
                assert_eq!(completed.load(Relaxed), before + 1);
            }
            if worker.rng.one_in(PARTIES) {
                worker.interrupt_someone();
            }
            let waited = match worker.rng.one_in(PARTIES) {
                true => barrier.wait_for(worker.rng.timeout()),
                false => barrier.wait_interruptibly(),
            };
            match waited {
                Ok(index) => _ = passed[index].fetch_add(1, Relaxed),
                Err(_) => assert!(barrier.is_broken()),
            }
        };
        run.bursts(THREADS, burst, || {
            assert!(passed.iter().all(|times| times.load(Relaxed) == completed.load(Relaxed)));
            assert_eq!(barrier.number_waiting(), 0);
            barrier.reset();
        });
    });
}
