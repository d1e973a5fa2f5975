//! Compares the aqs locks with their peers. `docs/performance.md` explains the method, and
//! `cargo bench -p aqs-benches -- --help` lists the options.

mod baseline;
mod chart;
mod child;
mod costs;
mod estimate;
mod jdk;
mod locks;
mod machine;
mod manual;
mod options;
mod programs;
mod rounds;
mod rows;
mod sample;
mod targets;
mod text;

use std::path::Path;
use std::process::ExitCode;
use std::{env, fs, io};

use baseline::Baseline;
use options::{Mode, Options, USAGE};

fn main() -> ExitCode {
    match Options::parse(env::args().skip(1)).map_err(io::Error::other).and_then(run) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("{error}");
            ExitCode::FAILURE
        }
    }
}

fn run(options: Options) -> io::Result<()> {
    let baseline = options.baseline.as_deref().map(Baseline::start).transpose()?;
    match options.mode {
        Mode::Help => print!("{USAGE}"),
        Mode::List => list(&options),
        Mode::Serve => baseline::serve()?,
        Mode::Quick | Mode::Full | Mode::Manual => measure(options, baseline.as_ref())?,
    }
    Ok(())
}

fn list(options: &Options) {
    let [programs, ..] = programs::versions();
    let programs = programs.into_iter().map(|it| ("programs", it.name));
    let rows = rows::all().into_iter().map(|it| (it.group.name(), it.name));
    let costs = costs::TABLES.iter().map(|&(name, _)| ("costs", name.into()));
    for (group, name) in programs.chain(rows).chain(costs) {
        if options.wants(group, &name) {
            println!("{group}/{name}");
        }
    }
}

fn measure(mut options: Options, baseline: Option<&Baseline>) -> io::Result<()> {
    let jdk = options.with_jdk.then(jdk::prepare).flatten();
    options.with_jdk = jdk.is_some();

    let programs = programs::measure(&options, baseline);
    let rows = rows::measure(&options, baseline);
    let costs = costs::measure(&options);
    if programs.is_empty() && rows.is_empty() && costs.is_empty() {
        return Err(io::Error::other(
            "no name contains any of the filters: --list shows the names",
        ));
    }
    let targets = targets::table(&programs, &rows);
    if options.mode == Mode::Quick {
        print!("\n{}{costs}{targets}", rows::summary(&rows));
        return Ok(());
    }

    let method = machine::describe(jdk.as_deref().unwrap_or("no JDK")) + &options.describe();
    let text = [
        format!("{method}\n\n"),
        programs::details(&programs),
        rows::summary(&rows),
        rows::throughput(&rows),
        rows::waits(&rows),
        costs,
        targets,
    ]
    .concat();
    print!("\n{text}");
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR"));
    fs::create_dir_all(folder)?;
    fs::write(folder.join("results.md"), text)?;
    fs::write(folder.join("results.svg"), chart::draw(&programs, &rows))?;
    eprintln!("wrote results.md and results.svg in {}", folder.display());
    if options.mode == Mode::Manual {
        manual::write(&method, &programs, &rows)?;
    }
    Ok(())
}
