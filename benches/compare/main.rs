//! Compares the aqs locks with their peers. `docs/performance.md` explains the method.
//!
//! `cargo bench -p aqs-benches -- [--quick] [--no-jdk] [FILTER...]` runs the rows whose names
//! contain any filter, and writes `results.md` and `results.svg` under `target/tmp`.

mod chart;
mod jdk;
mod machine;
mod report;
mod row;
mod rows;
mod sample;
mod scaling;
mod waits;

use std::path::Path;
use std::process::ExitCode;
use std::time::Duration;
use std::{env, fs, io};

use row::Effort;

fn main() -> io::Result<ExitCode> {
    let (flags, filters): (Vec<_>, Vec<_>) =
        env::args().skip(1).partition(|it| it.starts_with('-'));
    let mut effort =
        Effort { rounds: 25, length: Duration::from_millis(50), jdk: jdk::is_installed() };
    for flag in flags {
        match flag.as_str() {
            "--bench" => {}
            "--no-jdk" => effort.jdk = false,
            "--quick" => (effort.rounds, effort.length) = (9, effort.length / 2),
            _ => {
                eprintln!("unknown option {flag}; usage: [--quick] [--no-jdk] [FILTER...]");
                return Ok(ExitCode::FAILURE);
            }
        }
    }
    let wanted = |name: &str| filters.is_empty() || filters.iter().any(|it| name.contains(it));

    let rows: Vec<_> = rows::all().into_iter().filter(|row| wanted(&row.name)).collect();
    let (count, mut outcomes) = (rows.len(), Vec::new());
    for (done, row) in rows.into_iter().enumerate() {
        eprint!("[{}/{count}] {}: ", done + 1, row.name);
        let outcome = row.measure(effort);
        eprintln!("{}", report::progress(&outcome));
        outcomes.push(outcome);
    }

    let mut text = report::throughput(&outcomes) + &report::waits(&outcomes);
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
        eprintln!("no row's name contains any of {filters:?}");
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
