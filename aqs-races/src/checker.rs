//! The entry point, which is the same under both checkers.

/// Runs `program` under the checker of this build, with the default settings of [`Checker`].
pub fn check(program: impl Fn() + Send + Sync + 'static) {
    Checker::new().check(program);
}

/// How hard to search. Each checker ignores the other's settings, so one test serves both.
#[derive(Clone, Copy, Debug)]
#[must_use = "a checker does nothing until `check` is called"]
#[allow(dead_code, reason = "each checker reads only its own settings")]
pub struct Checker {
    pub(crate) schedules: u64,
    pub(crate) seed: u64,
    pub(crate) preemptions: usize,
    pub(crate) atomics: usize,
}

impl Checker {
    /// The default settings.
    pub const fn new() -> Self {
        Self { schedules: 20_000, seed: 0, preemptions: 2, atomics: 48 }
    }

    /// Sets how many schedules shuttle tries. The default is 20,000, and `AQS_SCHEDULES` overrides
    /// both.
    pub const fn schedules(self, schedules: u64) -> Self {
        Self { schedules, ..self }
    }

    /// Sets the seed of shuttle's first schedule; each further one has the next. The default is 0,
    /// and `AQS_SEED` overrides both.
    pub const fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// Sets how many times in one execution loom may stop a thread that could go on. The default is
    /// 2, and `AQS_EXTRA_PREEMPTIONS` adds to it. Each one more multiplies the time.
    pub const fn preemptions(self, preemptions: usize) -> Self {
        Self { preemptions, ..self }
    }

    /// Sets how many atomics one execution may use under loom, which has to make them all up front.
    /// Each synchronizer takes a few, and so does each wait. The default is 48.
    pub const fn atomics(self, atomics: usize) -> Self {
        Self { atomics, ..self }
    }

    /// Runs `program` again and again, with its threads in another order each time.
    ///
    /// A panic or a deadlock prints a report and ends the process with the code 101.
    ///
    /// # Panics
    /// If an environment variable is not a number, if shuttle has no schedule to try, or if loom
    /// finds only one order, so that the program has no race to check.
    pub fn check(self, program: impl Fn() + Send + Sync + 'static) {
        #[cfg(aqs_loom)]
        crate::exhaustive::explore(self, program);
        #[cfg(aqs_shuttle)]
        self.check_random(move |_| program());
    }

    /// Like [`check`](Self::check), for a program that also draws its calls from the schedule's
    /// seed. Only shuttle has this.
    #[cfg(aqs_shuttle)]
    pub fn check_random(self, program: impl Fn(&mut crate::Random) + Send + Sync + 'static) {
        crate::sampled::sample(self, program);
    }
}

impl Default for Checker {
    fn default() -> Self {
        Self::new()
    }
}
