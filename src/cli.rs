//! The command line.

use std::num::NonZeroUsize;
use std::path::PathBuf;

use clap::error::ErrorKind;
use clap::parser::ValueSource;
use clap::{Args, ColorChoice, CommandFactory, FromArgMatches, Parser, Subcommand, ValueEnum};
use dlss_extractor::Stage;
use dlss_extractor::workspace::Selection;

use crate::codes::Code;
use crate::render::Format;
use crate::report::Confidence;
use crate::settings::{FailOn, Lint};

const EXIT_STATUS: &str = "\
Exit status:
  0  nothing to report
  1  a denied finding is shown, or a promise is not proved
  2  the check could not be done, or --strict found a gap in it";

/// Finds deadlocks in Rust crates without building them, for any number of threads
#[derive(Debug, Parser)]
#[command(
    name = "cargo-dlss-lint",
    bin_name = "cargo dlss-lint",
    version,
    override_usage = "cargo dlss-lint [OPTIONS] [PATH]\n       cargo dlss-lint <COMMAND>",
    after_help = EXIT_STATUS
)]
pub struct Cli {
    #[command(subcommand)]
    pub command: Option<Command>,
    /// When to use colour [default: CARGO_TERM_COLOR, else auto]
    #[arg(long, global = true, value_name = "WHEN")]
    pub color: Option<ColorChoice>,
    /// How many threads to use [default: one for each core]
    #[arg(short, long, global = true, value_name = "N")]
    pub jobs: Option<NonZeroUsize>,
    #[command(flatten)]
    pub check: CheckArgs,
}

#[derive(Debug, Subcommand)]
pub enum Command {
    /// List the locks, who takes them and in which order, and what could not be modelled
    Locks(LocksArgs),
    /// List what each public function that can wait could promise today, and what the rest would need
    Promises(PromisesArgs),
    /// Print what a diagnostic's code means, and how to mend its cause
    Explain {
        /// Such as `lock_cycle` or `gap`; without it, the codes are listed
        code: Option<Code>,
    },
    /// Print the model that is extracted from the source
    Model {
        /// Print what this stage of the extractor makes instead
        #[arg(long, hide = true, value_parser = stage)]
        stage: Option<Stage>,
        #[command(flatten)]
        selection: SelectionArgs,
    },
    /// Answer the checks in a model file
    Verify(VerifyArgs),
    /// Serve an editor by the Language Server Protocol, on standard input and output
    Server(ServerArgs),
    /// Print a shell's completion script for `cargo-dlss-lint`
    Completions {
        /// The shell to complete for
        shell: clap_complete::Shell,
    },
}

#[derive(Debug, Args)]
pub struct LocksArgs {
    /// List only this lock, its orders and the waits under it
    #[arg(long, value_name = "NAME")]
    pub lock: Option<String>,
    /// List only the locks and orders that this function takes
    #[arg(long, value_name = "PATH")]
    pub function: Option<String>,
    /// Show what makes the places of this lock one lock
    #[arg(long, value_name = "NAME", conflicts_with_all = ["lock", "function"])]
    pub why: Option<String>,
    /// What to print
    #[arg(long, value_name = "FORMAT", default_value = "human")]
    pub message_format: LocksFormat,
    #[command(flatten)]
    pub selection: SelectionArgs,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum LocksFormat {
    Human,
    Json,
    Mermaid,
    Dot,
    /// The setting `order` that today's code keeps
    Order,
}

#[derive(Debug, Args)]
pub struct PromisesArgs {
    /// List only this function, public or not; may be repeated
    #[arg(long, value_name = "PATH")]
    pub function: Vec<String>,
    /// What to print
    #[arg(long, value_name = "FORMAT", default_value = "human")]
    pub message_format: ListFormat,
    #[command(flatten)]
    pub selection: SelectionArgs,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum ListFormat {
    Human,
    Json,
}

#[derive(Debug, Args)]
pub struct ServerArgs {
    /// Changes nothing; some editors pass it
    #[arg(long, hide = true)]
    stdio: bool,
    /// Do one check for the server that starts this process
    #[arg(long, hide = true)]
    pub worker: bool,
    #[command(flatten)]
    pub selection: SelectionArgs,
}

#[derive(Debug, Args)]
pub struct VerifyArgs {
    /// A `.dlss` file, or `-` for standard input
    pub file: PathBuf,
    /// Answer only the check of this name
    #[arg(long, value_name = "NAME")]
    pub check: Option<String>,
    /// Answer `unknown` after this much work on one check; a few million units take a second
    #[arg(long, value_name = "UNITS")]
    pub budget: Option<u64>,
    /// How to print verdicts and witnesses
    #[arg(long, value_name = "FORMAT", default_value = "human")]
    pub message_format: GraphFormat,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum GraphFormat {
    Human,
    Json,
    Mermaid,
    Dot,
}

#[derive(Debug, Args)]
#[command(next_help_heading = "Findings")]
pub struct CheckArgs {
    /// Show findings of at least this confidence [default: medium]
    #[arg(long, value_name = "LEVEL")]
    pub min_confidence: Option<Confidence>,
    /// Exit 1 only for shown findings of at least this confidence [default: low]
    #[arg(long, value_name = "LEVEL")]
    pub fail_on: Option<FailOn>,
    /// Exit 2 if any code that may lock was not modelled
    #[arg(long)]
    pub strict: bool,
    /// Hide findings of this kind
    #[arg(short = 'A', long, value_name = "KIND", value_delimiter = ',')]
    pub allow: Vec<Lint>,
    /// Show findings of this kind without failing
    #[arg(short = 'W', long, value_name = "KIND", value_delimiter = ',')]
    pub warn: Vec<Lint>,
    /// Fail on findings of this kind
    #[arg(short = 'D', long, value_name = "KIND", value_delimiter = ',')]
    pub deny: Vec<Lint>,
    /// Report only what changed since the merge base of HEAD and this git revision
    #[arg(long, value_name = "REV")]
    pub diff: Option<String>,
    /// First have cargo download the dependencies, without obeying the checkout's configuration
    #[arg(long, help_heading = "Selection", overrides_with = "fetch")]
    pub fetch: bool,
    /// Hide the findings that this file lists
    #[arg(long, value_name = "FILE")]
    pub baseline: Option<PathBuf>,
    /// List today's findings in this file, and hide them
    #[arg(long, value_name = "FILE", conflicts_with_all = ["baseline", "diff"])]
    pub write_baseline: Option<PathBuf>,

    /// What to print on standard output
    #[arg(long, value_name = "FORMAT", default_value = "human", help_heading = "Output")]
    pub message_format: Format,
    /// Also write a format to a file, such as `sarif=dlss.sarif`; may be repeated
    #[arg(short, long, value_name = "FORMAT=FILE", value_parser = output, help_heading = "Output")]
    pub output: Vec<(Format, PathBuf)>,
    /// Link Markdown to the repository's files under this URL [default: from GitHub's or GitLab's CI variables]
    #[arg(long, value_name = "URL", help_heading = "Output")]
    pub source_url: Option<String>,
    /// Print the time and the peak of memory of each stage on standard error
    #[arg(long, help_heading = "Output")]
    pub timings: bool,

    #[command(flatten)]
    pub fixing: FixArgs,

    #[command(flatten)]
    pub selection: SelectionArgs,
}

#[derive(Debug, Args)]
#[command(next_help_heading = "Fixes")]
pub struct FixArgs {
    /// Apply the suggestions that are safe, and report what is left
    #[arg(long, conflicts_with = "write_baseline")]
    pub fix: bool,
    /// Fix even if there are changes that are not committed
    #[arg(long, requires = "fix")]
    pub allow_dirty: bool,
    /// Fix even if there are staged changes
    #[arg(long, requires = "fix")]
    pub allow_staged: bool,
    /// Fix even if there is no version control
    #[arg(long, requires = "fix")]
    pub allow_no_vcs: bool,
}

#[derive(Debug, Args)]
#[command(next_help_heading = "Selection")]
pub struct SelectionArgs {
    /// A package or workspace folder, or one `.rs` file as a crate root [default: .]
    #[arg(help_heading = None::<&str>)]
    path: Option<PathBuf>,
    /// The `Cargo.toml` to start from
    #[arg(long, value_name = "PATH", conflicts_with = "path")]
    manifest_path: Option<PathBuf>,
    /// Check this package; may be a glob, and repeated
    #[arg(short, long, value_name = "SPEC")]
    package: Vec<String>,
    /// Check every package of the workspace
    #[arg(long, alias = "all")]
    workspace: bool,
    /// Leave this package out of --workspace
    #[arg(long, value_name = "SPEC", requires = "workspace")]
    exclude: Vec<String>,
    /// Do not check the members that the selected packages depend on
    #[arg(long)]
    no_deps: bool,
    /// Features to turn on, separated by commas or spaces
    #[arg(short = 'F', long, value_name = "LIST")]
    features: Vec<String>,
    /// Turn on every feature
    #[arg(long)]
    all_features: bool,
    /// Leave the `default` feature off
    #[arg(long)]
    no_default_features: bool,
    /// Evaluate `cfg` for this target [default: cargo's `build.target`, else this machine's]
    #[arg(long, value_name = "TRIPLE")]
    target: Option<String>,
    /// Settle a `cfg`: `name`, `name="value"` or `not(name)`
    #[arg(long, value_name = "SPEC")]
    cfg: Vec<String>,
    /// Check the library
    #[arg(long)]
    lib: bool,
    /// Check the binaries
    #[arg(long)]
    bins: bool,
    /// Check the tests
    #[arg(long)]
    tests: bool,
    /// Check the library, binaries, tests, examples and benchmarks
    #[arg(long)]
    all_targets: bool,
    /// Read these dependencies whole, and refuse to go without them
    #[arg(long, value_name = "NAMES")]
    with_deps: Vec<String>,
}

impl Cli {
    /// Exits with clap's message on a mistake, `--help` or `--version`.
    pub fn from_environment() -> Self {
        let mut words: Vec<_> = std::env::args_os().collect();
        // Cargo passes on the name of the subcommand; a direct call need not.
        if words.get(1).is_some_and(|word| word == "dlss-lint") {
            words.remove(1);
        }
        let mut command = Self::command();
        let matches = command.clone().get_matches_from(words);
        if let Some(name) = matches.subcommand_name() {
            let ignored = command.get_arguments().any(|argument| {
                !argument.is_global_set()
                    && matches.value_source(argument.get_id().as_str()) == Some(ValueSource::CommandLine)
            });
            if ignored {
                let message = format!("the options of `{name}` go after it");
                command.error(ErrorKind::ArgumentConflict, message).exit();
            }
        }
        Self::from_arg_matches(&matches).unwrap_or_else(|error| error.exit())
    }
}

impl SelectionArgs {
    pub fn to_selection(&self) -> Selection {
        let path = self.path.as_ref().or(self.manifest_path.as_ref());
        Selection {
            path: path.cloned().unwrap_or_else(|| ".".into()),
            packages: self.package.clone(),
            workspace: self.workspace,
            exclude: self.exclude.clone(),
            no_deps: self.no_deps,
            features: split_names(&self.features),
            all_features: self.all_features,
            no_default_features: self.no_default_features,
            target: self.target.clone(),
            cfg: self.cfg.clone(),
            lib: self.lib,
            bins: self.bins,
            tests: self.tests,
            all_targets: self.all_targets,
            with_deps: split_names(&self.with_deps),
            // Cargo goes by where it is run, whatever `--manifest-path` says.
            working_folder: self.manifest_path.as_ref().map(|_| ".".into()),
            variables: None,
        }
    }
}

fn split_names(lists: &[String]) -> Vec<String> {
    let names = lists.iter().flat_map(|list| list.split([',', ' ']));
    names.filter(|name| !name.is_empty()).map(str::to_owned).collect()
}

fn stage(name: &str) -> Result<Stage, String> {
    Stage::ALL
        .into_iter()
        .find(|stage| stage.name() == name)
        .ok_or_else(|| format!("the stages are {}", Stage::ALL.map(Stage::name).join(", ")))
}

fn output(argument: &str) -> Result<(Format, PathBuf), String> {
    let (format, file) = argument
        .split_once('=')
        .filter(|(_, file)| !file.is_empty())
        .ok_or("expected FORMAT=FILE, such as `sarif=dlss.sarif`")?;
    let format = Format::from_str(format, false).map_err(|_| {
        let formats = Format::value_variants().iter().filter_map(Format::to_possible_value);
        let names: Vec<_> = formats.map(|format| format.get_name().to_owned()).collect();
        format!("`{format}` is not one of {}", names.join(", "))
    })?;
    Ok((format, file.into()))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_argument_has_help() {
        let command = Cli::command();
        command.clone().debug_assert();
        for command in command.get_subcommands().chain([&command]) {
            for argument in command.get_arguments() {
                assert!(argument.get_help().is_some(), "{}", argument.get_id());
            }
        }
    }

    #[test]
    fn features_are_split_at_commas_and_spaces() {
        let cli = Cli::parse_from(["x", "-F", "a, b", "--features", "p/c d"]);
        assert_eq!(cli.check.selection.to_selection().features, ["a", "b", "p/c", "d"]);
    }
}
