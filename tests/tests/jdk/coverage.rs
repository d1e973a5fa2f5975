//! Counts what the scripts reach, so that a tame generator cannot pass for agreement.

use std::collections::BTreeMap;

use crate::recording::Recording;
use crate::script::{Call, THREADS};

/// Events such as `Acquire timed-out` and `Wait blocked, then ok`.
#[derive(Debug, Default)]
pub struct Coverage(BTreeMap<String, usize>);

impl Coverage {
    pub fn add(&mut self, recording: &Recording) {
        let mut count = |event: String| *self.0.entry(event).or_default() += 1;
        let mut under_way: [Option<String>; THREADS] = Default::default();
        for (step, sight) in recording.script.steps.iter().zip(&recording.sights) {
            count("steps".to_owned());
            let freed = (0..THREADS).filter(|&t| under_way[t].is_some() && !sight.is_blocked(t));
            if freed.count() > 1 {
                count("several freed at once".to_owned());
            }
            if step.call != Call::Interrupt {
                let call = format!("{:?}", step.call);
                let name = call.split('(').next().unwrap_or_default();
                let blocked = if sight.is_blocked(step.thread) { " blocked, then" } else { "" };
                under_way[step.thread] = Some(format!("{name}{blocked}"));
            }
            for (thread, call) in under_way.iter_mut().enumerate() {
                if let Some(result) = sight.result(thread)
                    && let Some(call) = call.take_if(|_| !sight.is_blocked(thread))
                {
                    let pending = sight.has(&format!("t{thread}.interrupted"));
                    count(format!(
                        "{call} {result}{}",
                        if pending { ", still interrupted" } else { "" }
                    ));
                }
            }
        }
    }

    pub fn assert_reaches(&self, events: &[&str], times: usize) {
        for &event in events {
            let count = self.0.get(event).copied().unwrap_or(0);
            assert!(count >= times, "the scripts reach `{event}` only {count} times: {self:#?}");
        }
    }
}
