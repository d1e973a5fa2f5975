//! Compares the aqs locks with their peers. `docs/performance.md` explains the method.
//!
//! `cargo bench -p aqs-benches -- [--quick] [--no-jdk] [FILTER...]` runs the rows whose names
//! contain any filter, and writes `results.md` and `results.svg` under `target/tmp`.

mod chart;
mod jdk;
mod machine;
mod options;
mod programs;
mod report;
mod rounds;
mod row;
mod rows;
mod sample;
mod scaling;
mod text;
mod waits;

use std::path::Path;
use std::process::ExitCode;
use std::{env, fs, io};

use options::{Options, USAGE};
use row::Effort;

fn main() -> io::Result<ExitCode> {
    let options = match Options::parse(env::args().skip(1)) {
        Ok(options) => options,
        Err(argument) => {
            eprintln!("cannot use {argument}; {USAGE}");
            return Ok(ExitCode::FAILURE);
        }
    };
    let jdk = options.with_jdk && jdk::is_installed();
    let effort = Effort { rounds: options.rounds, length: options.length, jdk };
    let wanted = |name: &str| options.wants("rows", name);
    let programs = programs::measure(&options);

    let rows: Vec<_> = rows::all().into_iter().filter(|row| wanted(&row.name)).collect();
    let (count, mut outcomes) = (rows.len(), Vec::new());
    for (done, row) in rows.into_iter().enumerate() {
        eprint!("[{}/{count}] {}: ", done + 1, row.name);
        let outcome = row.measure(effort);
        eprintln!("{}", report::progress(&outcome));
        outcomes.push(outcome);
    }

    let mut text = programs::summary(&programs);
    if !options.is_quick {
        text += &programs::details(&programs);
    }
    text += &(report::throughput(&outcomes) + &report::waits(&outcomes));
    type Section = fn(Effort) -> String;
    let extras: [(_, Section); 3] = [
        ("long holds", waits::long_holds),
        ("scaling", scaling::costs),
        ("sizes", |_| scaling::sizes()),
    ];
    for (name, section) in extras.into_iter().filter(|(name, _)| wanted(name)) {
        eprintln!("{name}");
        text += &section(effort);
    }
    if text.is_empty() {
        eprintln!("no row's name contains any of the filters");
        return Ok(ExitCode::FAILURE);
    }
    let text = format!("{}\n{text}", machine::describe(effort.jdk));

    let results = Path::new(env!("CARGO_TARGET_TMPDIR")).join("results");
    fs::write(results.with_extension("md"), &text)?;
    fs::write(results.with_extension("svg"), chart::draw(&outcomes))?;
    println!("\n{text}");
    eprintln!("wrote {0}.md and {0}.svg", results.display());
    Ok(ExitCode::SUCCESS)
}
