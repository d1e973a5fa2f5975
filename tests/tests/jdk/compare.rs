//! Holds our synchronizers to a recording, and makes a difference short enough to read.

use std::fmt;
use std::panic::catch_unwind;
use std::time::Duration;

use aqs_tests::{PATIENCE, watchdog};

use crate::oracle::Oracle;
use crate::ours::{Stage, subjects};
use crate::recording::Recording;
use crate::sight::Sight;

/// The patience while shrinking, where a wrong verdict costs only a longer script.
const HASTE: Duration = Duration::from_millis(100);

pub struct Difference {
    subject: String,
    /// Ends with the step that differs.
    recording: Recording,
    seen: Sight,
}

pub fn compare(recording: &Recording, patience: Duration) -> Result<(), Box<Difference>> {
    let own = recording.clone();
    catch_unwind(|| watchdog(move || follow(own, patience)))
        .unwrap_or_else(|_| panic!("a query hung or panicked in: {}", recording.script))
}

fn follow(mut recording: Recording, patience: Duration) -> Result<(), Box<Difference>> {
    for subject in subjects(recording.script.kind) {
        let (name, mut stage) = (subject.name(), Stage::new(subject));
        for (index, &step) in recording.script.steps.iter().enumerate() {
            if let Err(seen) = stage.take(step, &recording.sights[index], patience) {
                recording.script.steps.truncate(index + 1);
                return Err(Box::new(Difference { subject: name, recording, seen }));
            }
        }
    }
    Ok(())
}

impl Difference {
    /// Drops steps for as long as a difference remains.
    pub fn shrink(self: Box<Self>, oracle: &mut Oracle) -> Box<Self> {
        let mut shortest = self.recording.clone();
        let mut without = |recording: &Recording, index| {
            let mut script = recording.script.clone();
            script.steps.remove(index);
            compare(&Recording::of(oracle, &script, Recording::is_comparable), HASTE).err()
        };
        while let Some(shorter) =
            (0..shortest.script.steps.len()).find_map(|index| without(&shortest, index))
        {
            shortest = shorter.recording;
        }
        compare(&shortest, PATIENCE).err().unwrap_or(self)
    }
}

impl fmt::Display for Difference {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Recording { script, sights, .. } = &self.recording;
        writeln!(
            f,
            "{} differs from the JDK at the last step of {:?}:",
            self.subject, script.kind
        )?;
        for (step, sight) in script.steps.iter().zip(sights) {
            writeln!(f, "  {step:32} {sight}")?;
        }
        writeln!(f, "  {:>32} {}", "but ours shows", self.seen)?;
        write!(
            f,
            "Replay: AQS_JDK_SCRIPT='{script}' cargo test -p aqs-tests --test jdk -- --ignored replay"
        )
    }
}
