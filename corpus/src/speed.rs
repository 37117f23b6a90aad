//! The lint beside the parse floor and beside a cold `cargo check`, in one run.

use crate::process::{self, Usage};
use crate::published::{self, Release};
use crate::tool::Tool;
use crate::{Filter, Result};
use std::num::NonZero;
use std::process::Command;
use std::time::Duration;

const TIME_LIMIT: Duration = Duration::from_secs(900);

/// They are quick to build, which makes them the hardest on the ratio.
const BUILT: [&str; 3] = ["indicatif", "notify", "sled"];

#[derive(clap::Args)]
pub struct Options {
    /// Each figure is the median of this many runs
    #[arg(long, default_value = "5")]
    runs: NonZero<usize>,
    /// Leave out `cargo check`
    #[arg(long)]
    no_build: bool,
}

pub fn run(tool: &Tool, filter: &Filter, options: &Options) -> Result<bool> {
    println!("{} cores; median of {} runs", std::thread::available_parallelism()?, options.runs);
    println!(
        "{:20} {:>8} {:>8} {:>6} {:>6} {:>10} {:>9}",
        "crate", "floor s", "lint s", "wall", "CPU", "floor MiB", "lint MiB"
    );
    let (mut total_floor, mut total_lint, mut to_build) = (Usage::default(), Usage::default(), Vec::new());
    let mut has_failed = false;
    for krate in published::crates(filter)? {
        let release = krate.fetch()?;
        let measured = measure(tool, &release, options.runs);
        let Ok((floor, lint)) = measured.inspect_err(|error| println!("{:20} failed: {error}", krate.name)) else {
            has_failed = true;
            continue;
        };
        print_row(&krate.name, floor, lint);
        for (total, usage) in [(&mut total_floor, floor), (&mut total_lint, lint)] {
            total.wall_seconds += usage.wall_seconds;
            total.cpu_seconds += usage.cpu_seconds;
            total.peak_mebibytes = total.peak_mebibytes.max(usage.peak_mebibytes);
        }
        if BUILT.contains(&&*krate.name) && !options.no_build {
            to_build.push((krate.name, release, lint));
        }
    }
    print_row(if has_failed { "all that finished" } else { "all" }, total_floor, total_lint);

    for (name, release, lint) in to_build {
        let build = cold_check(&release).map_err(|cause| format!("cargo check of {name}: {cause}"))?;
        println!(
            "{name}: cargo check takes {:.1} s, {:.0} times the lint ({:.0} times in CPU time)",
            build.wall_seconds,
            build.wall_seconds / lint.wall_seconds,
            build.cpu_seconds / lint.cpu_seconds,
        );
    }
    Ok(!has_failed)
}

fn print_row(name: &str, floor: Usage, lint: Usage) {
    println!(
        "{name:20} {:8.3} {:8.3} {:5.2}x {:5.2}x {:10.0} {:9.0}",
        floor.wall_seconds,
        lint.wall_seconds,
        lint.wall_seconds / floor.wall_seconds,
        lint.cpu_seconds / floor.cpu_seconds,
        floor.peak_mebibytes,
        lint.peak_mebibytes,
    );
}

/// The two take turns, so that other load on the machine falls on both.
fn measure(tool: &Tool, release: &Release, runs: NonZero<usize>) -> Result<(Usage, Usage)> {
    let (mut floors, mut lints) = (Vec::new(), Vec::new());
    for _ in 0..runs.get() {
        let mut floor = Command::new(std::env::current_exe()?);
        floor.arg("floor").arg(release.folder.join("src"));
        floors.push(process::run(&mut floor, TIME_LIMIT)?.succeeded()?.usage);
        lints.push(tool.check(&release.folder, &release.flags())?.usage);
    }
    Ok((Usage::median(&floors), Usage::median(&lints)))
}

/// One build with default features, dependencies included but downloaded beforehand.
fn cold_check(release: &Release) -> Result<Usage> {
    let scratch = tempfile::tempdir()?;
    let copy = release.copy_to(scratch.path())?;
    let cargo = |arguments: &[&str]| {
        let mut command = process::cargo();
        command.args(arguments).current_dir(&copy.folder);
        // Some crates deny lints that were added after their release.
        command.env("RUSTFLAGS", "--cap-lints=allow").env("RUSTC_WRAPPER", "");
        command.env("CARGO_TARGET_DIR", scratch.path().join("target"));
        process::run(&mut command, TIME_LIMIT)?.succeeded()
    };
    cargo(&["fetch"])?;
    Ok(cargo(&["check", "--offline"])?.usage)
}
