//! Holds the tables in `extractor/tables/` against the libraries that they stand for.
//!
//! ```text
//! cargo run --package dlss-tables --example tables [-- PACKAGE..]
//! ```
//!
//! A table's type hides the library's, so whatever it lacks is an unresolved call in a user's code. This fails with
//! each such omission, for the releases in `releases.tsv`, which are downloaded into cargo's cache when first needed.
//! That file's last column waives the paths that are meant to have no row.

mod compare;
mod inputs;
mod surface;

use std::process::ExitCode;

type Result<T> = std::result::Result<T, Box<dyn std::error::Error + Send + Sync>>;

fn main() -> ExitCode {
    let thread = std::thread::Builder::new().stack_size(dlss_syntax::limits::STACK_BYTES).spawn(run);
    match thread.expect("a thread can be started").join() {
        Ok(Ok(0)) => return ExitCode::SUCCESS,
        Ok(Ok(count)) => eprintln!("error: the tables have {count} omissions"),
        Ok(Err(error)) => eprintln!("error: {error}"),
        Err(_) => {}
    }
    ExitCode::FAILURE
}

/// How many omissions were found.
fn run() -> Result<usize> {
    let wanted: Vec<_> = std::env::args().skip(1).collect();
    let (tables, mut releases) = (inputs::tables()?, inputs::releases()?);
    if let Some(name) = wanted.iter().find(|&name| releases.iter().all(|it| it.package != *name)) {
        return Err(format!("`releases.tsv` has no package `{name}`; usage: tables [PACKAGE..]").into());
    }
    releases.retain(|it| wanted.is_empty() || wanted.contains(&it.package));
    let mut count = 0;
    for release in releases {
        let mut outcome = match release.package.as_str() {
            "std" => compare::standard(&tables)?,
            _ => compare::package(&tables, &release.fetch()?, &release.features)?,
        };
        for waived in &release.waived {
            if !outcome.waive(waived) {
                return Err(format!("{release}: `releases.tsv` waives `{waived}`, which lacks nothing").into());
            }
        }
        println!("{release}: {} types and traits, {} members", outcome.items, outcome.members);
        outcome.omissions.iter().for_each(|it| println!("    {it}"));
        count += outcome.omissions.len();
    }
    Ok(count)
}
