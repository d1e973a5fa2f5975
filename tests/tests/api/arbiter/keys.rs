//! The keyed wait, on which the arbiter is built.

use aqs_core::{Aqs, Need};
use aqs_tests::{Rng, Task};

use super::queued;

/// Keys are shared, join in any order or nearly in order, and are woken at both ends of the queue
/// and in its middle. Ordinary waiters come and go among them.
#[test]
fn a_key_wakes_its_own_waiters_and_no_others() {
    for disorder in [3, 40, 1000] {
        let (aqs, mut rng) = (Aqs::new(0), Rng::new(disorder));
        let mut waiters: Vec<(Option<u64>, Task<'_, ()>)> = Vec::new();
        for step in 0..600 {
            let key = Some((step + rng.below(disorder)) as u64).filter(|_| !rng.one_in(8));
            let need = key.map_or(Need::equal_to(1), Need::key);
            waiters.push((key, queued(aqs.request(|_| None::<()>).needing(need))));
            let chosen = rng.below(waiters.len());
            match (rng.below(8), waiters[chosen].0) {
                (0 | 1, _) => drop(waiters.remove(chosen)),
                (2, Some(key)) => {
                    aqs.wake_key(key);
                    aqs.wake();
                    for (own, task) in &mut waiters {
                        assert_eq!(task.is_woken(), *own == Some(key));
                        assert!(!task.is_woken() || task.poll().is_none());
                    }
                }
                _ => {}
            }
        }
        aqs.set_state(1);
        aqs.wake();
        assert!(waiters.iter().all(|(key, task)| task.is_woken() == key.is_none()));
    }
}
