//! Writes a run's chart and tables into `docs/performance.md`.
//!
//! The page has a pair of comments, `<!-- begin NAME -->` and `<!-- end NAME -->`, around each part
//! that a run writes. The text outside them is left as it is.

use std::path::Path;
use std::{fs, io};

use crate::{chart, costs, programs, rows};

const DOCS: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../docs");

pub fn write(
    method: &str,
    programs: &[programs::Outcome],
    rows: &[rows::Outcome],
) -> io::Result<()> {
    let parts = [
        ("programs", programs::summary(programs)),
        ("loops", rows::selection(rows)),
        ("sizes", costs::sizes::beside_peers()),
        ("machine", format!("{method}\n")),
    ];
    let path = Path::new(DOCS).join("performance.md");
    let mut page = fs::read_to_string(&path)?;
    for (name, part) in parts {
        let (begin, end) = (format!("<!-- begin {name} -->\n"), format!("<!-- end {name} -->"));
        let (from, to) = page.find(&begin).zip(page.find(&end)).ok_or_else(|| {
            io::Error::other(format!("docs/performance.md lacks the comments around `{name}`"))
        })?;
        page.replace_range(from + begin.len()..to, &format!("\n{part}\n"));
    }
    fs::write(&path, page)?;
    fs::write(path.with_extension("svg"), chart::draw(programs, &[]))?;
    eprintln!("wrote docs/performance.md and docs/performance.svg");
    Ok(())
}
