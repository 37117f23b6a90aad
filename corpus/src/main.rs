//! Scores and times the release build of cargo-dlss-lint, through its JSON. See `docs/benchmarks.md`.

mod accuracy;
mod breaks;
mod case;
mod edits;
mod fixes;
mod floor;
mod labels;
mod plant;
mod process;
mod projects;
mod promises;
mod published;
mod ranks;
mod scale;
mod speed;
mod tool;
mod verdicts;
mod workspaces;

use clap::{Parser, Subcommand};
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::time::Duration;
use tool::Tool;

type Error = Box<dyn std::error::Error + Send + Sync>;
type Result<T> = std::result::Result<T, Error>;

#[derive(Parser)]
#[command(about)]
struct Cli {
    #[command(subcommand)]
    command: Command,
    /// The binary to run, instead of a release build of this checkout
    #[arg(long, global = true, value_name = "PATH")]
    tool: Option<PathBuf>,
    /// Only the crates, bugs or curves whose name contains one of these
    #[arg(long, global = true, value_name = "TEXT", value_delimiter = ',')]
    only: Vec<String>,
    /// The list of crates, in `corpus/`
    #[arg(long, global = true, value_name = "FILE", default_value = "crates.tsv")]
    list: PathBuf,
    /// A run of the lint fails after this long
    #[arg(long, global = true, value_name = "SECONDS", default_value_t = 30)]
    time_limit: u64,
}

#[derive(Subcommand)]
enum Command {
    /// Recall on bugs.jsonl; findings and coverage on crates.tsv, compared with findings.tsv
    Accuracy(accuracy::Options),
    /// How many relocks planted in the crates of crates.tsv are found
    Plant(plant::Options),
    /// Time and memory on crates.tsv, beside parsing alone and beside `cargo check`
    Speed(speed::Options),
    /// Whether the programs of cases/ that `--fix` changes build and run to their end
    Fixes,
    /// How soon the server shows a relock that is typed, beside a cold run; and its memory
    Edits(edits::Options),
    /// Time and memory on generated code of growing size
    Scale(scale::Options),
    /// Verdicts and cost of promises on the functions of promises.tsv
    Promises(promises::Options),
    /// Whether any proof survives an edit of breaks.toml, each of which hangs when run
    Breaks,
    /// What wgpu-core's own lock ranks find, given as `order`
    Ranks(ranks::Options),
    /// Packages, targets and features beside those of `cargo metadata` and `cargo tree`
    Projects(projects::Options),
    /// Parses every file in a folder with syn, on one thread
    #[command(hide = true)]
    Floor { folder: PathBuf },
}

/// What `--list` and `--only` admit.
struct Filter {
    list: PathBuf,
    only: Vec<String>,
}

impl Filter {
    fn admits(&self, name: &str) -> bool {
        self.only.is_empty() || self.only.iter().any(|part| name.contains(part))
    }
}

fn corpus() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
}

fn main() -> ExitCode {
    match run(Cli::parse()) {
        Ok(true) => ExitCode::SUCCESS,
        Ok(false) => ExitCode::FAILURE,
        Err(error) => {
            eprintln!("error: {error}");
            ExitCode::from(2)
        }
    }
}

/// False if a run failed, or if a result is not the recorded or the planted one.
fn run(cli: Cli) -> Result<bool> {
    let tool = || Tool::new(cli.tool, Duration::from_secs(cli.time_limit));
    let filter = Filter { list: cli.list, only: cli.only };
    match cli.command {
        Command::Accuracy(options) => accuracy::run(&tool()?, &filter, &options),
        Command::Plant(options) => plant::run(&tool()?, &filter, &options),
        Command::Speed(options) => speed::run(&tool()?, &filter, &options),
        Command::Fixes => fixes::run(&tool()?, &filter),
        Command::Edits(options) => edits::run(&tool()?, &filter, &options),
        Command::Scale(options) => scale::run(&tool()?, &filter, &options),
        Command::Promises(options) => promises::run(&tool()?, &filter, &options),
        Command::Breaks => breaks::run(&tool()?, &filter),
        Command::Ranks(options) => ranks::run(&tool()?, &options),
        Command::Projects(options) => projects::run(&filter, &options),
        Command::Floor { folder } => floor::run(&folder),
    }
}
