//! Lints the mended text. A fix is safe only if its finding is gone then, and nothing has got worse.

use std::collections::BTreeMap;

use dlss_extractor::Afterwards;

use super::apply::apply;
use super::{Fix, Safety};
use crate::Error;
use crate::project::Project;
use crate::report::{Finding, Report, Verdict};
use crate::review::Review;
use crate::settings::Settings;

/// Once the fixes have failed together, so many are tried one by one.
const MOST_RUNS: usize = 8;
const FAILS: &str = "a finding stays, or a new one comes";

/// What tells a finding, a gap or a broken promise from the others once lines have moved.
type Mark = Vec<String>;

pub fn recheck(project: &Project, review: &mut Review) -> Result<(), Error> {
    let report = review.report;
    let fixes = review.diagnostics.iter_mut().flat_map(|it| &mut it.fixes);
    let mut fixes: Vec<_> = fixes.filter(|it| it.safety == Safety::Unchecked).collect();
    // One that overlaps another waits for the next round of `--fix`.
    let mut are_in = apply(&report.sources, &fixes.iter().map(|it| &**it).collect::<Vec<_>>()).1.into_iter();
    fixes.retain(|_| are_in.next() == Some(true));
    if fixes.is_empty() {
        return Ok(());
    }
    project.progress.begin("recheck");
    if passes(project, report, &fixes.iter().map(|it| &**it).collect::<Vec<_>>())? {
        fixes.into_iter().for_each(|it| it.safety = Safety::Safe);
        return Ok(());
    }
    for at in 0..fixes.len().min(MOST_RUNS) {
        let tried: Vec<_> =
            fixes[..at].iter().filter(|it| it.safety == Safety::Safe).chain([&fixes[at]]).map(|it| &**it).collect();
        let is_safe = fixes.len() > 1 && passes(project, report, &tried)?;
        fixes[at].safety = if is_safe { Safety::Safe } else { Safety::Risky(FAILS) };
    }
    Ok(())
}

fn passes(project: &Project, report: &Report, fixes: &[&Fix]) -> Result<bool, Error> {
    let texts = apply(&report.sources, fixes).0.into_iter();
    let workspace =
        project.workspace.clone().with_texts(texts.map(|(name, it)| (report.sources.root.join(name), it.after)));
    let mended = Project::new(Settings::of(&workspace)?, workspace).analyse("the mended source", Afterwards::GoesOn)?;
    let mut allowed = marks(report);
    for fix in fixes {
        allowed.entry(mark(&report.findings[fix.finding])).and_modify(|it| *it -= 1);
    }
    Ok(marks(&mended).iter().all(|(mark, count)| allowed.get(mark).is_some_and(|it| count <= it)))
}

fn mark(finding: &Finding) -> Mark {
    let holder = finding.witness.held_step().map(|it| it.function.clone()).filter(|_| finding.places.is_empty());
    [finding.kind.name().to_owned()].into_iter().chain(holder).chain(finding.locks.iter().cloned()).collect()
}

fn marks(report: &Report) -> BTreeMap<Mark, usize> {
    let gaps = report.coverage.gaps.iter().map(|it| vec![format!("{:?}", it.kind)]);
    let broken = report.promises.iter().filter(|it| !matches!(it.verdict, Verdict::Proved)).map(|it| vec![it.name()]);
    let mut counts = BTreeMap::new();
    report.findings.iter().map(mark).chain(gaps).chain(broken).for_each(|it| *counts.entry(it).or_default() += 1);
    counts
}
