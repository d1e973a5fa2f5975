//! The command line.

use std::time::Duration;

pub const USAGE: &str = "\
usage: cargo bench -p aqs-benches -- [OPTION...] [FILTER...]

Measures whatever has a filter in its group/name, and writes results.md and results.svg in
target/tmp. The filter `targets` picks the loops that have a target.

  --list                      only lists the names, and builds the baseline if one is asked for
  --quick                     takes fewer and shorter samples, leaves Java out, and writes no files
  --write-manual              also writes the chart and the tables of docs/performance.md
  --baseline[=COMMIT]         adds the last release, or that commit, as a contender
  --pinned --unpinned --busy  runs the programs only in these settings
  --jdk --no-jdk              adds Java to the loops, or leaves it out
  --lock-order                checks the lock order, in a build with the feature `diagnostics`
  --rounds=N                  takes this many samples of each contender
  --millis=N                  makes each sample this long
";

/// Where the threads of a program run.
#[derive(Clone, Copy, PartialEq)]
pub enum Setting {
    Pinned,
    Unpinned,
    /// Unpinned, beside threads that only compute.
    Busy,
}

impl Setting {
    pub const ALL: [Self; 3] = [Self::Pinned, Self::Unpinned, Self::Busy];

    pub fn name(self) -> &'static str {
        match self {
            Self::Pinned => "pinned",
            Self::Unpinned => "unpinned",
            Self::Busy => "busy",
        }
    }

    pub fn named(name: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|it| it.name() == name)
    }
}

#[derive(Clone, Copy, PartialEq)]
pub enum Mode {
    Full,
    Quick,
    /// A full run that also writes into the manual.
    Manual,
    List,
    Help,
    /// This process is the baseline of another.
    Serve,
}

pub struct Options {
    pub mode: Mode,
    pub with_jdk: bool,
    /// The commit to compare with. It is empty for the last release.
    pub baseline: Option<String>,
    pub settings: Vec<Setting>,
    pub rounds: usize,
    /// The length of one sample.
    pub length: Duration,
    filters: Vec<String>,
}

impl Options {
    /// Fails with a message for the user.
    pub fn parse(arguments: impl Iterator<Item = String>) -> Result<Self, String> {
        let (flags, filters): (Vec<_>, Vec<_>) = arguments.partition(|it| it.starts_with('-'));
        let is_quick = flags.iter().any(|flag| flag == "--quick");
        let (rounds, millis) = if is_quick { (5, 20) } else { (9, 30) };
        let mut options = Self {
            mode: Mode::Full,
            with_jdk: !is_quick,
            baseline: None,
            settings: Vec::new(),
            rounds,
            length: Duration::from_millis(millis),
            filters,
        };
        for flag in flags {
            options.set(&flag).ok_or(format!("cannot use {flag}\n{USAGE}"))?;
        }
        let is_partial = is_quick || !options.settings.is_empty() || !options.filters.is_empty();
        if options.mode == Mode::Manual && is_partial {
            return Err(
                "--write-manual needs a whole run: leave out --quick, settings and filters".into(),
            );
        }
        if options.settings.is_empty() {
            options.settings = Setting::ALL.into();
        }
        Ok(options)
    }

    fn set(&mut self, flag: &str) -> Option<()> {
        let (name, value) = flag.split_once('=').unwrap_or((flag, ""));
        let number = value.parse::<u32>().ok().filter(|&number| number > 0);
        match name.strip_prefix("--")? {
            // Cargo passes this one.
            "bench" => {}
            "quick" if self.mode != Mode::Full => {}
            "quick" => self.mode = Mode::Quick,
            "write-manual" => self.mode = Mode::Manual,
            "list" => self.mode = Mode::List,
            "help" => self.mode = Mode::Help,
            "serve" => self.mode = Mode::Serve,
            "baseline" => self.baseline = Some(value.into()),
            #[cfg(feature = "diagnostics")]
            "lock-order" => aqs_core::diagnostics::check_lock_order(),
            "jdk" => self.with_jdk = true,
            "no-jdk" => self.with_jdk = false,
            "rounds" => self.rounds = number? as usize,
            "millis" => self.length = Duration::from_millis(number?.into()),
            name => self.settings.push(Setting::named(name)?),
        }
        Some(())
    }

    /// Whether `group/name` contains any of the filters.
    pub fn wants(&self, group: &str, name: &str) -> bool {
        let path = format!("{group}/{name}");
        self.filters.is_empty() || self.filters.iter().any(|filter| path.contains(filter))
    }

    /// The number of rounds, and the length of a sample, for a program in that setting.
    ///
    /// On a busy host a thread loses whole time slices, by chance. A sample of only a few slices can
    /// be off by ten times for any contender, so the samples are longer there, and fewer.
    pub fn sampling(&self, setting: Setting) -> (usize, Duration) {
        let stretch = if self.mode == Mode::Quick { 3 } else { 4 };
        match setting {
            Setting::Busy => ((self.rounds * 2 / 3) | 1, self.length * stretch),
            _ => (self.rounds, self.length),
        }
    }

    pub fn describe(&self) -> String {
        let (rounds, length) = (self.rounds, self.length);
        let (busy_rounds, busy_length) = self.sampling(Setting::Busy);
        format!(
            "Each contender ran {rounds} times for {length:?}, and on the busy host {busy_rounds} \
             times for {busy_length:?}."
        )
    }
}
