//! `returns` and `starvation_free` on the functions of `promises.tsv`: their verdicts and their cost.

use crate::process::Usage;
use crate::published::{self, Release};
use crate::tool::Tool;
use crate::{Filter, Result, corpus};
use serde::Deserialize;
use serde_json::Value;
use std::collections::BTreeSet;
use std::fs;
use std::num::NonZero;

const PROMISES: [&str; 2] = ["returns", "starvation_free"];

#[derive(clap::Args)]
pub struct Options {
    /// Each time is the median of this many runs
    #[arg(long, default_value = "5")]
    runs: NonZero<usize>,
}

/// A row of `promises.tsv`, less its model-labelled reading. Both promises have the same verdicts.
#[derive(Deserialize)]
struct Row {
    #[serde(rename = "crate")]
    krate: String,
    function: String,
    verdict: String,
    /// Once every open wait that the lint names is assumed to end.
    assumed: String,
}

/// What one run says.
#[derive(Default)]
struct Answers {
    /// In the order of the settings.
    verdicts: Vec<String>,
    /// The functions that are said to have open waits.
    waiting: BTreeSet<String>,
    out_of_budget: usize,
    usage: Usage,
}

/// A copy of a crate, whose settings can be changed.
struct Subject<'a> {
    tool: &'a Tool,
    copy: Release,
    manifest: String,
    rows: Vec<&'a Row>,
}

pub fn run(tool: &Tool, filter: &Filter, options: &Options) -> Result<bool> {
    let mut table =
        csv::ReaderBuilder::new().delimiter(b'\t').quoting(false).from_path(corpus().join("promises.tsv"))?;
    let rows = table.deserialize().collect::<csv::Result<Vec<Row>>>()?;
    println!("CPU time, median of {} runs; verdicts are proved/violated/unknown", options.runs);
    println!("crate        plain s  promised s  ratio  verdicts  assumed functions  then      out of budget");
    let mut is_as_recorded = true;
    for krate in published::crates(filter)? {
        let rows: Vec<_> = rows.iter().filter(|row| row.krate == krate.name).collect();
        if !rows.is_empty() {
            let scratch = tempfile::tempdir()?;
            let copy = krate.fetch()?.copy_to(scratch.path())?;
            let manifest = fs::read_to_string(copy.folder.join("Cargo.toml"))?;
            is_as_recorded &= Subject { tool, copy, manifest, rows }.measure(&krate.name, options.runs)?;
        }
    }
    Ok(is_as_recorded)
}

impl Subject<'_> {
    fn measure(&self, name: &str, runs: NonZero<usize>) -> Result<bool> {
        let mut assumed = BTreeSet::new();
        // The two take turns, so that other load on the machine falls on both.
        let (mut plain, mut promised) = (Vec::new(), Vec::new());
        for _ in 0..runs.get() {
            plain.push(self.ask(&[], &assumed)?.usage);
            promised.push(self.ask(&self.rows, &assumed)?.usage);
        }
        let [plain, promised] = [plain, promised].map(|runs| Usage::median(&runs).cpu_seconds);
        let mut last = self.ask(&self.rows, &assumed)?;
        let (first, mut out_of_budget) = (last.verdicts.clone(), last.out_of_budget);
        while !last.waiting.is_subset(&assumed) {
            assumed.append(&mut last.waiting);
            last = self.ask(&self.rows, &assumed)?;
            out_of_budget = out_of_budget.max(last.out_of_budget);
        }
        println!(
            "{name:12} {plain:7.3} {promised:11.3} {:5.1}x  {:9} {:17}  {:9} {out_of_budget}",
            promised / plain,
            tally(&first),
            assumed.len(),
            tally(&last.verdicts),
        );
        let mut is_as_recorded = out_of_budget == 0;
        let found = first.iter().zip(&last.verdicts);
        for ((row, promise), (verdict, then)) in each_promise(&self.rows).zip(found) {
            if (verdict, then) != (&row.verdict, &row.assumed) {
                println!("  differs: `{promise}` of `{}` is {verdict}, then {then}", row.function);
                is_as_recorded = false;
            }
        }
        Ok(is_as_recorded)
    }

    fn ask(&self, rows: &[&Row], assumed: &BTreeSet<String>) -> Result<Answers> {
        let promised = each_promise(rows).map(|(row, promise)| (&row.function, promise));
        let assumed = assumed.iter().map(|function| (function, "assume(returns, reason = \"it was named\")"));
        let settings = promised.chain(assumed).map(|(function, promise)| {
            format!("[[package.metadata.dlss-lint.promises]]\nfunction = '{function}'\npromise = '{promise}'\n")
        });
        fs::write(self.copy.folder.join("Cargo.toml"), format!("{}\n{}", self.manifest, String::from_iter(settings)))?;
        let run = self.tool.run(&self.copy.folder, &self.copy.flags())?;
        let mut answers = Answers { usage: run.usage, ..Answers::default() };
        for line in run.output.lines() {
            answers.read(&serde_json::from_str(line)?);
        }
        if answers.verdicts.len() != rows.len() * PROMISES.len() {
            return Err(format!("{} verdicts for {} functions", answers.verdicts.len(), rows.len()).into());
        }
        Ok(answers)
    }
}

impl Answers {
    fn read(&mut self, line: &Value) {
        self.verdicts.extend(line["verdict"].as_str().map(str::to_owned));
        let message = &line["message"];
        if message["code"]["code"] == "dlss::unknown" {
            self.out_of_budget += usize::from(message["message"].as_str().is_some_and(|it| it.contains("budget")));
            let notes = message["children"].as_array().into_iter().flatten().filter_map(|it| it["message"].as_str());
            // The help names the attribute, and then the functions to put it on.
            for help in notes.filter(|note| note.contains("dlss::assume")) {
                self.waiting.extend(help.split('`').skip(3).step_by(2).map(str::to_owned));
            }
        }
    }
}

fn each_promise<'a>(rows: &'a [&'a Row]) -> impl Iterator<Item = (&'a Row, &'static str)> {
    rows.iter().flat_map(|&row| PROMISES.map(|promise| (row, promise)))
}

fn tally(verdicts: &[String]) -> String {
    let count = |wanted| verdicts.iter().filter(|&verdict| verdict == wanted).count().to_string();
    ["proved", "violated", "unknown"].map(count).join("/")
}
