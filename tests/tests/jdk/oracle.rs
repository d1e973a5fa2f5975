//! The Java process.

use std::io::{BufRead, BufReader, Write};
use std::process::{Child, ChildStdout, Command, Stdio};

use crate::script::{Kind, Step};
use crate::sight::Sight;

pub struct Oracle {
    java: Child,
    answers: BufReader<ChildStdout>,
}

impl Oracle {
    pub fn launch() -> Self {
        let mut java = Command::new("java")
            // The optimizing compiler and the parallel collector would only compete for the cores.
            .args(["-XX:TieredStopAtLevel=1", "-XX:+UseSerialGC", "-XX:-UsePerfData"])
            .arg(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/jdk/Oracle.java"))
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .spawn()
            .expect("these tests need `java` on the PATH, from a JDK of version 17 or later");
        let answers = BufReader::new(java.stdout.take().expect("it was piped"));
        Self { java, answers }
    }

    /// Starts a script, with a new synchronizer and new threads.
    pub fn begin(&mut self, kind: Kind) -> Sight {
        self.ask(format!("{kind:?}\n"))
    }

    pub fn take(&mut self, step: Step) -> Sight {
        self.ask(format!("{step}\n"))
    }

    /// Cannot hang: Java has a watchdog of its own.
    fn ask(&mut self, line: String) -> Sight {
        let mut answer = String::new();
        let questions = self.java.stdin.as_mut().expect("it was piped");
        let read =
            questions.write_all(line.as_bytes()).and_then(|()| self.answers.read_line(&mut answer));
        assert!(matches!(read, Ok(1..)), "Java ended, and its error is above, at: {line}");
        Sight::parse(&answer)
    }
}

impl Drop for Oracle {
    fn drop(&mut self) {
        // `wait` closes its input, which ends it.
        let _ = self.java.wait();
    }
}
