//! A process that takes samples for this one. It answers each line of input with a line of numbers.

use std::io::{BufRead, BufReader, Write};
use std::process::{self, Command, Stdio};

pub struct Child(process::Child);

impl Child {
    pub fn start(command: &mut Command) -> Self {
        let started = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn();
        Self(started.unwrap_or_else(|error| panic!("cannot start {command:?}: {error}")))
    }

    pub fn ask(&mut self, question: &str) -> Vec<f64> {
        writeln!(self.0.stdin.as_ref().unwrap(), "{question}").expect("the child process listens");
        // The child says nothing unasked, so the buffer holds no more than this answer.
        let answer = BufReader::new(self.0.stdout.as_mut().unwrap()).lines().next();
        let answer = answer.expect("the child process answers").unwrap();
        answer.split_whitespace().map(|number| number.parse().unwrap()).collect()
    }
}

impl Drop for Child {
    fn drop(&mut self) {
        // Waiting closes its input, which ends it.
        self.0.wait().expect("the child process ends");
    }
}
