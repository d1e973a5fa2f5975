//! Drives `Peer.java`. Each row gets a JVM of its own, so that its compiler sees one workload.

use std::io::{BufRead, BufReader, Lines, Write};
use std::process::{Child, ChildStdout, Command, Stdio};
use std::time::Duration;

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

pub struct Jdk {
    process: Child,
    answers: Lines<BufReader<ChildStdout>>,
}

impl Jdk {
    pub fn start(workload: &str) -> Self {
        let mut java = Command::new("java");
        java.args(["-cp", CLASSES, "Peer"]).args(workload.split(' '));
        java.stdin(Stdio::piped()).stdout(Stdio::piped());
        let mut process = java.spawn().expect("java starts");
        let answers = BufReader::new(process.stdout.take().unwrap()).lines();
        Self { process, answers }
    }

    pub fn sample(&mut self, run: Run) -> Sample {
        let threads = self.ask(&format!("{} {}", run.length.as_millis(), run.rounds));
        for (index, &thread) in threads.iter().enumerate() {
            machine::pin(thread as i32, index);
        }
        let answer = self.ask("go");
        let (elapsed, operations) = (Duration::from_nanos(answer[0]), answer[1..].to_vec());
        Sample { operations, elapsed, ..Sample::default() }
    }

    fn ask(&mut self, line: &str) -> Vec<u64> {
        writeln!(self.process.stdin.as_ref().unwrap(), "{line}").expect("the JVM listens");
        let answer = self.answers.next().expect("the JVM answers").unwrap();
        answer.split_whitespace().map(|number| number.parse().unwrap()).collect()
    }
}

impl Drop for Jdk {
    fn drop(&mut self) {
        // Waiting closes its input, which ends it.
        self.process.wait().expect("the JVM ends");
    }
}
