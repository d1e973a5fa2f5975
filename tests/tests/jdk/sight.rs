//! What can be seen between two steps, as `name=value` facts.
//!
//! `t1` is the result of that thread's latest call, or `blocked`. `t1.writes`, `t1.reads` and
//! `t1.interrupted` are what it saw of itself when it last returned. The other facts are the
//! synchronizer's answers to its queries. Apart from results, what is zero or false is left out.

use std::collections::BTreeMap;
use std::fmt::{self, Display};

pub const BLOCKED: &str = "blocked";

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Sight(BTreeMap<String, String>);

impl Sight {
    pub fn parse(line: &str) -> Self {
        let fact = |fact: &str| {
            let (name, value) = fact.split_once('=').expect("a fact is `name=value`");
            (name.to_owned(), value.to_owned())
        };
        Self(line.split_whitespace().map(fact).collect())
    }

    pub fn with(mut self, name: &str, value: impl Display) -> Self {
        let value = value.to_string();
        if !matches!(&*value, "" | "0" | "false") {
            self.0.insert(name.to_owned(), value);
        }
        self
    }

    pub fn with_result(mut self, thread: usize, result: &str) -> Self {
        self.0.insert(format!("t{thread}"), result.to_owned());
        self
    }

    pub fn and(mut self, other: &Self) -> Self {
        self.0.extend(other.0.clone());
        self
    }

    pub fn has(&self, name: &str) -> bool {
        self.0.contains_key(name)
    }

    pub fn number(&self, name: &str) -> isize {
        self.0.get(name).map_or(0, |value| value.parse().expect("this fact is a number"))
    }

    pub fn is_queued(&self, thread: usize) -> bool {
        let name = format!("t{thread}");
        self.0.get("queue").is_some_and(|queue| queue.split(',').any(|queued| queued == name))
    }

    pub fn result(&self, thread: usize) -> Option<&str> {
        self.0.get(&format!("t{thread}")).map(String::as_str)
    }

    pub fn is_blocked(&self, thread: usize) -> bool {
        self.result(thread) == Some(BLOCKED)
    }
}

impl Display for Sight {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let facts: Vec<_> = self.0.iter().map(|(name, value)| format!("{name}={value}")).collect();
        f.write_str(&facts.join(" "))
    }
}
