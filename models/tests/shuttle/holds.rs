//! Scripts in which every thread takes holds and gives them back.

use aqs_models::{Random, sample};

use crate::actors::{cast_size, perform};
use crate::subjects::{self, Subject};

type Make = fn(&mut Random) -> Box<dyn Subject>;

/// Holds the first subject, and sometimes later ones inside it. One order means no deadlock.
fn visit(subjects: &[Box<dyn Subject>], random: &mut Random) {
    if let [subject, later @ ..] = subjects {
        subject.hold(random, &|random| visit(&later[random.below(later.len() + 1)..], random));
    }
}

fn run_script(random: &mut Random, kinds: &[Make]) {
    let subjects: Vec<_> = kinds.iter().map(|make| make(random)).collect();
    let threads = cast_size(random);
    perform(random, threads, |_, random| {
        for _ in 0..=random.below(3) {
            visit(&subjects[random.below(subjects.len())..], random);
        }
    });
    subjects.iter().for_each(|subject| subject.assert_at_rest());
}

macro_rules! scripts {
    ($($test:ident: $make:ident,)*) => {
        $(#[test]
        fn $test() {
            sample(|random| run_script(random, &[subjects::$make]));
        })*

        #[test]
        fn nested_holds_of_different_synchronizers_balance() {
            let kinds: &[Make] = &[$(subjects::$make),*];
            sample(|random| {
                let chosen = [(); 3].map(|()| random.pick(kinds));
                run_script(random, &chosen);
            });
        }
    };
}

scripts! {
    a_strategy_of_both_modes_keeps_its_count: permits,
    a_reentrant_lock_excludes: reentrant_lock,
    a_read_write_lock_keeps_writers_alone: read_write_lock,
    a_stamped_lock_keeps_writers_alone: stamped_lock,
    a_stamped_cell_is_never_torn: stamped_cell,
    a_semaphore_keeps_its_count: semaphore,
    a_plain_mutex_excludes: mutex,
    a_plain_read_write_lock_keeps_writers_alone: rw_lock,
}
