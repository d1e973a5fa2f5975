//! Drives `Peer.java`. Each row gets a JVM of its own, so that its compiler sees one workload.

use std::process::Command;

use crate::child::Child;
use crate::machine;
use crate::sample::{Run, Sample};

const SOURCE: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/compare/Peer.java");
const CLASSES: &str = concat!(env!("CARGO_TARGET_TMPDIR"), "/classes");

/// Compiles the peer, and returns the JDK's version. Gives `None` if there is no JDK, or off Linux,
/// where its threads cannot be pinned.
pub fn prepare() -> Option<String> {
    if !cfg!(target_os = "linux") {
        return None;
    }
    let compiled = Command::new("javac").args(["-d", CLASSES, SOURCE]).status().ok()?;
    assert!(compiled.success(), "{SOURCE} does not compile");
    let output = Command::new("java").arg("--version").output().ok()?;
    String::from_utf8(output.stdout).ok()?.lines().next().map(Into::into)
}

pub struct Jdk(Child);

impl Jdk {
    pub fn start(workload: &str) -> Self {
        let mut java = Command::new("java");
        Self(Child::start(java.args(["-cp", CLASSES, "Peer"]).args(workload.split(' '))))
    }

    pub fn sample(&mut self, run: Run) -> Sample {
        let threads = self.0.ask(&format!("{} {}", run.length.as_millis(), run.rounds));
        for (index, &thread) in threads.iter().enumerate() {
            machine::pin(thread as i32, index);
        }
        Sample::from_numbers(&self.0.ask("go"))
    }
}
