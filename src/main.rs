//! `cargo dlss-lint`: finds deadlocks in Rust crates without building them.
//!
//! `analysis` makes a `report::Report` of a workspace, `review` decides what of it is shown, and
//! `render` writes that in each format.

mod analysis;
mod cli;
mod codes;
mod commands;
mod fixes;
#[cfg(test)]
mod fixture;
mod kinds;
mod listing;
mod names;
mod progress;
mod project;
mod render;
mod report;
mod review;
mod rules;
mod server;
mod settings;
mod terminal;
mod text;

use std::process::ExitCode;

/// syn allocates for almost every token that it looks at.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

/// Parsing and the analysis recurse as deep as the source nests. Untouched stack costs no memory.
const MAIN_STACK_BYTES: usize = 512 << 20;
const WORKER_STACK_BYTES: usize = 256 << 20;

/// Why the tool could not do its job.
type Error = Box<dyn std::error::Error + Send + Sync>;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Status {
    Passed = 0,
    Failed = 1,
    Incomplete = 2,
}

fn main() -> ExitCode {
    let cli = cli::Cli::from_environment();
    terminal::set_color(cli.color);
    let status = run(cli).unwrap_or_else(|error| {
        terminal::error(&error.to_string());
        Status::Incomplete
    });
    ExitCode::from(status as u8)
}

fn no_thread(error: &dyn std::fmt::Display) -> String {
    format!(
        "a thread could not be started: {error}; a limit such as `ulimit -d` must leave room for their stacks, and `-j 1` needs the least"
    )
}

fn run(cli: cli::Cli) -> Result<Status, Error> {
    rayon::ThreadPoolBuilder::new()
        .num_threads(cli.jobs.map_or(0, usize::from))
        .stack_size(WORKER_STACK_BYTES)
        .build_global()
        .map_err(|error| no_thread(&error))?;
    std::thread::Builder::new()
        .stack_size(MAIN_STACK_BYTES)
        .spawn(|| commands::run(cli))
        .map_err(|error| no_thread(&error))?
        .join()
        .map_err(|_| "this is a bug in cargo-dlss-lint, and nothing was checked")?
}
