//! Compares the aqs locks with their peers. `docs/performance.md` explains the method.
//!
//! `cargo bench -p aqs-benches -- [OPTION...] [FILTER...]` runs whatever has a filter in its
//! `group/name`. The groups are `programs`, `locks`, `others`, `conditions`, `family`, `tasks` and
//! `costs`. Without `--quick`, it writes `results.md` and `results.svg` under `target/tmp`.

mod chart;
mod costs;
mod jdk;
mod locks;
mod machine;
mod options;
mod programs;
mod rounds;
mod rows;
mod sample;
mod text;

use std::path::Path;
use std::process::ExitCode;
use std::{env, fs, io};

use options::{Options, USAGE};

fn main() -> io::Result<ExitCode> {
    let mut options = match Options::parse(env::args().skip(1)) {
        Ok(options) => options,
        Err(argument) => {
            eprintln!("cannot use {argument}; {USAGE}");
            return Ok(ExitCode::FAILURE);
        }
    };
    let jdk = options.with_jdk.then(jdk::prepare).flatten();
    options.with_jdk = jdk.is_some();

    let (programs, rows) = (programs::measure(&options), rows::measure(&options));
    let costs = measure_costs(&options);
    if programs.is_empty() && rows.is_empty() && costs.is_empty() {
        eprintln!("no name contains any of the filters; {USAGE}");
        return Ok(ExitCode::FAILURE);
    }
    if options.is_quick {
        print!("\n{}{}{costs}", programs::summary(&programs), rows::summary(&rows));
        return Ok(ExitCode::SUCCESS);
    }

    let text = [
        machine::describe(jdk.as_deref().unwrap_or("no JDK")) + "\n",
        programs::summary(&programs),
        programs::details(&programs),
        rows::summary(&rows),
        rows::throughput(&rows),
        rows::waits(&rows),
        costs,
    ]
    .concat();
    print!("\n{text}");
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR"));
    fs::create_dir_all(folder)?;
    fs::write(folder.join("results.md"), text)?;
    fs::write(folder.join("results.svg"), chart::draw(&programs, &rows))?;
    eprintln!("wrote results.md and results.svg in {}", folder.display());
    Ok(ExitCode::SUCCESS)
}

fn measure_costs(options: &Options) -> String {
    type Measure = fn(&Options) -> String;
    let tables: [(_, Measure); _] = [
        ("long holds", rows::long_holds),
        ("waking", costs::waking::measure),
        ("sequencer", costs::sequencer::measure),
        ("idle threads", costs::readers::idle_threads),
        ("many holds", costs::readers::many_holds),
        ("sizes", |_| costs::sizes::measure()),
    ];
    let wanted = tables.into_iter().filter(|(name, _)| options.wants("costs", name));
    wanted.map(|(_, measure)| measure(options)).collect()
}
