//! Recall on deadlocks that shipped, and findings and coverage on mature crates.

use crate::labels::{self, Label, Row};
use crate::published::{self, Release};
use crate::tool::{Finding, Tool};
use crate::{Filter, Result, corpus};
use rayon::prelude::*;
use serde::Deserialize;
use std::collections::BTreeMap;

/// rustfmt spreads one call chain over several lines.
const LINE_SLACK: usize = 2;

/// The share of the sites counted by syntax that the lint is expected to see; `cfg` hides others.
/// Coverage is taken over at least that many, so that overlooking sites cannot raise it.
const VISIBLE_SITES: f64 = 0.8;

#[derive(clap::Args)]
pub struct Options {
    /// Score only the bugs
    #[arg(long, conflicts_with_all = ["crates", "add", "prune"])]
    bugs: bool,
    /// Score only the mature crates
    #[arg(long)]
    crates: bool,
    /// Add the gained findings to findings.tsv, as unlabelled
    #[arg(long)]
    add: bool,
    /// Remove the lost findings from findings.tsv
    #[arg(long)]
    prune: bool,
}

/// A line of `bugs.jsonl`.
#[derive(Deserialize)]
struct Bug {
    id: String,
    #[serde(rename = "crate")]
    krate: String,
    version: String,
    fixed: Option<String>,
    kind: String,
    held: Site,
    blocked: Site,
    fixed_site: Option<Function>,
    features: Vec<String>,
    needs: Vec<String>,
    difficulty: String,
}

#[derive(Deserialize)]
struct Site {
    file: String,
    line: usize,
}

#[derive(Deserialize)]
struct Function {
    file: String,
    from: usize,
    to: usize,
}

pub fn run(tool: &Tool, filter: &Filter, options: &Options) -> Result<bool> {
    let bugs_ran = options.crates || score_bugs(tool, filter)?;
    let crates_agree = options.bugs || score_crates(tool, filter, options)?;
    Ok(bugs_ran && crates_agree)
}

impl Bug {
    fn findings(&self, tool: &Tool, version: &str) -> Result<Vec<Finding>> {
        let release = Release::fetch(&self.krate, version, self.features.join(","))?;
        Ok(tool.check(&release.folder, &release.flags())?.findings)
    }

    /// A lock may be asked for again in many places, but a cycle must show both of its sites.
    fn is_shown_by(&self, finding: &Finding) -> bool {
        let shows = |site: &Site| {
            finding.mentions(&site.file, &(site.line.saturating_sub(LINE_SLACK)..=site.line + LINE_SLACK))
        };
        let is_same_relock = finding.kind() == self.kind && self.kind != "lock_cycle";
        shows(&self.held) && (is_same_relock || shows(&self.blocked))
    }

    /// What is wrong, unless it is found and is gone in the fixed version.
    fn fault(&self, tool: &Tool) -> Result<Option<String>> {
        let mut hits = self.findings(tool, &self.version)?;
        hits.retain(|finding| self.is_shown_by(finding));
        if hits.is_empty() {
            return Ok(Some(format!("missed {}; needs {}", self.kind, self.needs.join(", "))));
        }
        let (Some(version), Some(mended)) = (&self.fixed, &self.fixed_site) else {
            return Ok(None);
        };
        // Only a witness counts here: the notes of another cycle may rightly list the function.
        let remains = self.findings(tool, version)?.iter().any(|finding| {
            hits.iter().any(|hit| hit.kind() == finding.kind())
                && finding.message.touches(&mended.file, &(mended.from..=mended.to))
        });
        Ok(remains.then(|| format!("still reported in {version}")))
    }
}

/// False if a run failed.
fn score_bugs(tool: &Tool, filter: &Filter) -> Result<bool> {
    let text = std::fs::read_to_string(corpus().join("bugs.jsonl"))?;
    let mut bugs = serde_json::Deserializer::from_str(&text).into_iter().collect::<serde_json::Result<Vec<Bug>>>()?;
    bugs.retain(|bug| filter.admits(&bug.id));
    let faults: Vec<_> = bugs.par_iter().map(|bug| bug.fault(tool)).collect();

    let mut by_difficulty = BTreeMap::<_, (usize, usize)>::new();
    for (bug, fault) in bugs.iter().zip(&faults) {
        let (right, all) = by_difficulty.entry(&bug.difficulty).or_default();
        *all += 1;
        match fault {
            Ok(None) => *right += 1,
            Ok(Some(fault)) => println!("{} ({}): {fault}", bug.id, bug.difficulty),
            Err(error) => println!("{}: failed: {error}", bug.id),
        }
    }
    let right: usize = by_difficulty.values().map(|it| it.0).sum();
    let shares = by_difficulty.iter().map(|(name, (right, all))| format!("{name} {right} of {all}"));
    println!("bugs: {right} of {} right ({})\n", bugs.len(), Vec::from_iter(shares).join(", "));
    Ok(faults.iter().all(Result::is_ok))
}

/// False if a run failed, or if the findings are not those of `findings.tsv`.
fn score_crates(tool: &Tool, filter: &Filter, options: &Options) -> Result<bool> {
    let (crates, recorded) = (published::crates(filter)?, labels::load()?);
    let check = |it: &published::Crate| it.fetch().and_then(|it| tool.check(&it.folder, &it.flags()));
    let reports: Vec<_> = crates.par_iter().map(check).collect();

    let (mut current, mut checked) = (Vec::new(), Vec::new());
    let (mut sites, mut modelled) = (0, 0);
    println!("{:20} {:>8} {:>8} {:>6} {:>10}", "crate", "findings", "modelled", "sites", "by syntax");
    for (krate, report) in crates.iter().zip(&reports) {
        let Ok(report) = report.as_ref().inspect_err(|error| println!("{:20} failed: {error}", krate.name)) else {
            continue;
        };
        let (count, summary) = (report.findings.len(), &report.summary);
        println!("{:20} {count:8} {:8} {:6} {:10}", krate.name, summary.modelled, summary.sites, krate.sites);
        (sites, modelled) = (sites + summary.sites, modelled + summary.modelled);
        current.extend(report.findings.iter().map(|finding| Row::unlabelled(&krate.name, finding)));
        checked.push(&krate.name);
    }
    let agrees = compare(&mut current, recorded, &checked, options)?;

    let expected = VISIBLE_SITES * crates.iter().map(|it| it.sites).sum::<usize>() as f64;
    let share = 100.0 * modelled as f64 / expected.max(sites as f64).max(1.0);
    let labelled = |label| current.iter().filter(move |it| it.label == label);
    println!(
        "crates: {} findings in {} lines: {} real, {} false ({} of them high), {} unlabelled",
        current.len(),
        crates.iter().map(|it| it.lines).sum::<usize>(),
        labelled(Label::Real).count(),
        labelled(Label::False).count(),
        labelled(Label::False).filter(|it| it.confidence == "high").count(),
        labelled(Label::Unlabelled).count(),
    );
    println!("sites: {modelled} of {sites} modelled ({share:.1}%)");
    Ok(agrees && checked.len() == crates.len())
}

/// Gives the current findings their labels, and prints those gained and lost.
fn compare(current: &mut [Row], recorded: Vec<Row>, checked: &[&String], options: &Options) -> Result<bool> {
    let show = |change: &str, row: &Row| {
        println!("{change} {} {} {} {}: {}", row.krate, row.place, row.confidence, row.kind, row.reason)
    };
    let (mut updated, mut agrees) = (Vec::new(), true);
    for row in current.iter_mut() {
        let known = recorded.iter().find(|it| it.is_same(row));
        match known {
            Some(known) => (row.label, row.reason) = (known.label, known.reason.clone()),
            None => show("gained", row),
        }
        match known.is_some() || options.add {
            true => updated.push(row.clone()),
            false => agrees = false,
        }
    }
    for row in recorded.into_iter().filter(|row| !current.iter().any(|it| it.is_same(row))) {
        if checked.contains(&&row.krate) {
            show(if row.label == Label::Real { "lost (real)" } else { "lost" }, &row);
            if options.prune {
                continue;
            }
            agrees = false;
        }
        updated.push(row);
    }
    if options.add || options.prune {
        labels::save(updated)?;
    }
    Ok(agrees)
}
