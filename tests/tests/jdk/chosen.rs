//! The differences that we chose, which generated scripts steer around. Each is pinned on both
//! sides, so that `docs/from-java.md` cannot list one that is gone.

use aqs_tests::PATIENCE;

use crate::compare::compare;
use crate::oracle::Oracle;
use crate::recording::Recording;
use crate::sight::Sight;

struct Chosen {
    /// Both sides agree until its last step.
    script: &'static str,
    java: &'static str,
    ours: &'static str,
}

const CHOSEN: &[Chosen] = &[
    // A reader asks for the write lock.
    Chosen {
        script: "ReadWrite(Barging); t0 Acquire(Read, Try); t0 Acquire(Write, Interruptibly)",
        java: "t0=blocked t0.reads=1 reads=1 queued=1 queue=t0 writers=t0",
        ours: "t0=would-deadlock t0.reads=1 reads=1",
    },
    // Another thread reads while a writer with read holds waits on a Condition.
    Chosen {
        script: "ReadWrite(Barging); t0 Acquire(Write, Try); t0 Acquire(Read, Try); \
            t0 Wait(0, Interruptibly); t1 Acquire(Read, Try); t1 Release(Read); t0 Interrupt",
        java: "t0=interrupted t0.writes=1 t1=ok owner=t0 written=true reads=1",
        ours: "t0=interrupted t0.writes=1 t0.reads=1 t1=ok owner=t0 written=true reads=1",
    },
    // An interrupted thread waits on a Condition without the lock.
    Chosen {
        script: "Lock(Barging); t0 Interrupt; t0 Wait(0, Interruptibly)",
        java: "t0=interrupted",
        ours: "t0=not-held t0.interrupted=true",
    },
    // A count below zero is drained.
    Chosen { script: "Semaphore(0, Barging); t0 Reduce(2); t0 Drain", java: "t0=-2", ours: "t0=0" },
    // An interrupted thread comes to a broken barrier.
    Chosen {
        script: "Barrier(2); t0 Await(ForNoTime); t0 Interrupt; t0 Await(Interruptibly)",
        java: "t0=broken t0.interrupted=true broken=true",
        ours: "t0=interrupted broken=true",
    },
    // A reader comes while a writer waits for other readers.
    Chosen {
        script: "Stamped; t0 Acquire(Read, Try); t1 Acquire(Write, Forever); \
            t2 Acquire(Read, Forever)",
        java: "t0=Read t1=blocked t2=Read reads=2 queued=1",
        ours: "t0=Read t1=blocked t2=blocked reads=1 queued=2",
    },
    // The first of two queued readers gives up, with a writer behind them.
    Chosen {
        script: "Stamped; t0 Acquire(Write, Try); t1 Acquire(Read, Interruptibly); \
            t2 Acquire(Read, Forever); t3 Acquire(Write, Forever); t1 Interrupt; t0 Unlock(Write)",
        java: "t0=ok t1=interrupted t2=blocked t3=Write written=true queued=1",
        ours: "t0=ok t1=interrupted t2=Read t3=blocked reads=1 queued=1",
    },
];

#[test]
#[ignore = "needs Java"]
fn each_chosen_difference_is_as_documented() {
    let mut oracle = Oracle::launch();
    for Chosen { script, java, ours } in CHOSEN {
        let mut recording =
            Recording::of(&mut oracle, &script.parse().unwrap(), Recording::is_possible);
        assert_eq!(recording.now, Sight::parse(java), "the JDK, in: {script}");
        *recording.sights.last_mut().unwrap() = Sight::parse(ours);
        compare(&recording, PATIENCE).unwrap_or_else(|difference| panic!("{difference}"));
    }
}
