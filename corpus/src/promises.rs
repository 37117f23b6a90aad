//! The three promises about waits on the functions of `promises.tsv`: their verdicts and their cost.

use crate::process::Usage;
use crate::tool::Tool;
use crate::verdicts::{Answers, Entries, Subject};
use crate::{Filter, Result, corpus, published, workspaces};
use dlss_extractor::Candidates;
use serde::Deserialize;
use std::num::NonZero;
use std::path::PathBuf;

/// So many promises are timed.
const TIMED: usize = 20;

#[derive(clap::Args)]
pub struct Options {
    /// Each time is the median of this many runs
    #[arg(long, default_value = "5")]
    runs: NonZero<usize>,
    /// Also the workspaces of workspaces.toml, which this folder has
    #[arg(long, value_name = "FOLDER")]
    checkouts: Option<PathBuf>,
}

/// A row of `promises.tsv` or `workspace-promises.tsv`, less its model-labelled reading.
#[derive(Deserialize)]
struct Row {
    #[serde(rename = "crate")]
    krate: String,
    function: String,
    /// One for all three promises, or one for each with `/` between them.
    verdict: String,
    /// Once every entry that the lint prints is pasted.
    assumed: String,
}

pub fn run(tool: &Tool, filter: &Filter, options: &Options) -> Result<bool> {
    let mut rows = Vec::<Row>::new();
    for list in ["promises.tsv", "workspace-promises.tsv"] {
        let mut table = csv::ReaderBuilder::new().delimiter(b'\t').quoting(false).from_path(corpus().join(list))?;
        rows.extend(table.deserialize().collect::<csv::Result<Vec<_>>>()?);
    }
    let rows_of = |name: &str| Vec::from_iter(rows.iter().filter(|row| row.krate == name));
    println!("verdicts are proved/violated/unknown; CPU time of {TIMED} promises, median of {} runs", options.runs);
    println!("project      at first  assume  then      facts  then      plain s  promised s  ratio");
    let mut is_as_recorded = true;
    for krate in published::crates(filter)?.iter().filter(|it| !rows_of(&it.name).is_empty()) {
        let scratch = tempfile::tempdir()?;
        let copy = krate.fetch()?.copy_to(scratch.path())?;
        let subject = Subject::new(tool, copy.folder.clone(), copy.flags())?;
        is_as_recorded &= measure(&subject, &rows_of(&krate.name), options.runs)?;
    }
    for (name, workspace) in workspaces::all()?.iter().filter(|it| filter.admits(it.0)) {
        let (Some(checkouts), scratch) = (&options.checkouts, tempfile::tempdir()?) else { break };
        let subject = workspace.copy(tool, &checkouts.join(name), scratch.path())?;
        is_as_recorded &= measure(&subject, &rows_of(name), options.runs)?;
    }
    Ok(is_as_recorded)
}

fn measure(subject: &Subject, rows: &[&Row], runs: NonZero<usize>) -> Result<bool> {
    let promised: Vec<_> =
        rows.iter().flat_map(|row| Candidates::PROMISES.map(|promise| (&*row.function, promise))).collect();
    let mut entries = Entries::default();
    let answers = subject.ask(&promised, &entries)?;
    let (first, with_promises) = (answers.verdicts(), findings(&answers));
    let answers = subject.paste(&promised, &mut entries, answers, false)?;
    let (assumed, needed) = (answers.verdicts(), entries.clone());
    let last = subject.paste(&promised, &mut entries, answers, true)?.verdicts();

    // Every function keeps two of its promises, and each promise is left out in turn.
    let (mut timed, spare): (Vec<_>, Vec<_>) = (0..promised.len()).partition(|at| at % 3 != at / 3 % 3);
    timed.extend(spare);
    let timed: Vec<_> = timed.into_iter().take(TIMED).map(|at| promised[at]).collect();
    // The two take turns, so that other load on the machine falls on both.
    let (mut plain, mut costly, mut without_promises) = (Vec::new(), Vec::new(), Vec::new());
    for _ in 0..runs.get() {
        let answers = subject.check("")?;
        without_promises = findings(&answers);
        plain.push(answers.usage);
        costly.push(subject.ask(&timed, &needed)?.usage);
    }
    let [plain, costly] = [plain, costly].map(|runs| Usage::median(&runs).cpu_seconds);
    println!(
        "{:12} {:9} {:6}  {:9} {:5}  {:9} {plain:7.2} {costly:11.2} {:5.2}x",
        rows[0].krate,
        tally(&first),
        needed.assume.len(),
        tally(&assumed),
        entries.facts.len(),
        tally(&last),
        costly / plain,
    );
    entries.assume.iter().chain(&entries.facts).for_each(|entry| println!("  pasted: {entry}"));

    let mut is_as_recorded = with_promises == without_promises;
    for (one, other, side) in
        [(&with_promises, &without_promises, "with"), (&without_promises, &with_promises, "without")]
    {
        one.iter().filter(|it| !other.contains(it)).for_each(|it| println!("  only {side} the promises: {it}"));
    }
    for ((row, first), last) in rows.iter().zip(first.chunks(3)).zip(last.chunks(3)) {
        let [first, last] =
            [first, last].map(|it| if it.iter().all(|other| *other == it[0]) { it[0].clone() } else { it.join("/") });
        if (&first, &last) != (&row.verdict, &row.assumed) {
            println!("  differs: `{}` is {first}, then {last}", row.function);
            is_as_recorded = false;
        }
    }
    Ok(is_as_recorded)
}

/// A witness may take another way where there are promises, so a finding goes by its title and confidence.
fn findings(answers: &Answers) -> Vec<String> {
    let each = answers.findings.iter().map(|it| format!("{} ({})", it["message"]["message"], it["dlss"]["confidence"]));
    let mut all: Vec<_> = each.collect();
    all.sort();
    all
}

fn tally(verdicts: &[String]) -> String {
    let count = |wanted| verdicts.iter().filter(|&verdict| verdict == wanted).count().to_string();
    ["proved", "violated", "unknown"].map(count).join("/")
}
