//! The command line.

use std::time::Duration;

pub const USAGE: &str = "usage: [--quick] [--no-jdk] [--pinned] [--unpinned] [--busy] \
                         [--rounds=N] [--millis=N] [FILTER...]";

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
}

pub struct Options {
    /// Fewer rounds, no JDK, and only a line for each row.
    pub is_quick: bool,
    pub with_jdk: bool,
    pub settings: Vec<Setting>,
    pub rounds: usize,
    /// Of one sample.
    pub length: Duration,
    filters: Vec<String>,
}

impl Options {
    /// Fails with the argument that it does not understand.
    pub fn parse(arguments: impl Iterator<Item = String>) -> Result<Self, String> {
        let (flags, filters): (Vec<_>, Vec<_>) = arguments.partition(|it| it.starts_with('-'));
        let is_quick = flags.iter().any(|flag| flag == "--quick");
        let (rounds, millis) = if is_quick { (5, 22) } else { (11, 30) };
        let mut options = Self {
            is_quick,
            with_jdk: !is_quick,
            settings: Vec::new(),
            rounds,
            length: Duration::from_millis(millis),
            filters,
        };
        for flag in flags {
            options.set(&flag).ok_or(flag)?;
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
            "bench" | "quick" => {}
            "no-jdk" => self.with_jdk = false,
            "rounds" => self.rounds = number? as usize,
            "millis" => self.length = Duration::from_millis(number?.into()),
            name => self.settings.push(Setting::ALL.into_iter().find(|it| it.name() == name)?),
        }
        Some(())
    }

    /// Whether `group/name` contains any of the filters.
    pub fn wants(&self, group: &str, name: &str) -> bool {
        let path = format!("{group}/{name}");
        self.filters.is_empty() || self.filters.iter().any(|filter| path.contains(filter))
    }
}
