//! The suggestions of a review: which mend each finding has, and whether `--fix` may apply it.

pub mod apply;
mod recheck;
pub mod vcs;

use dlss_extractor::insight::Fate;
use dlss_extractor::mends::{Cause, Hang, Mend, Mender};
use dlss_extractor::source::Span;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::Error;
use crate::codes::Code;
use crate::project::Project;
use crate::report::{Action, Confidence, Finding, Kind, Report, Witness};
use crate::review::Review;

/// Up to so much source, a second run is cheap enough to check the fixes that nobody has asked for yet.
const SMALL_BYTES: usize = 1 << 20;

pub type Mends = FxHashMap<Hang, Mend>;

#[derive(Clone, Debug)]
pub struct Fix {
    pub message: String,
    /// Sorted, in one file. Each replaces its span.
    pub edits: Vec<(Span, String)>,
    pub safety: Safety,
    /// The index in `Report::findings` of the one that it mends.
    finding: usize,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Safety {
    /// The mended text has been checked: the finding is gone, and there is no new one.
    Safe,
    /// It is safe if that check passes.
    Unchecked,
    /// With what speaks against it.
    Risky(&'static str),
}

impl Fix {
    /// One line, with what speaks against it.
    pub fn title(&self) -> String {
        match self.safety {
            Safety::Risky(risk) => format!("{} (not for `--fix`: {risk})", self.message),
            Safety::Safe | Safety::Unchecked => self.message.clone(),
        }
    }

    /// In rustc's words.
    pub fn applicability(&self) -> &'static str {
        if self.safety == Safety::Safe { "MachineApplicable" } else { "MaybeIncorrect" }
    }
}

/// Gives the shown findings their fixes, and checks those if that is cheap or if they are to be applied.
pub fn suggest(project: &Project, review: &mut Review, is_applying: bool) -> Result<(), Error> {
    propose(review);
    if is_applying || review.report.sources.files.values().map(|it| it.text.len()).sum::<usize>() <= SMALL_BYTES {
        recheck::recheck(project, review)?;
    }
    Ok(())
}

/// The mends of all findings, shown or not.
pub fn mends(report: &Report, mender: &Mender) -> Mends {
    let hangs: FxHashSet<_> = report.findings.iter().flat_map(|it| hangs(report, it)).collect();
    mender.propose(hangs.into_iter().collect()).into_iter().collect()
}

/// Gives each shown finding, and each that is grouped with one, its best mend.
pub fn propose(review: &mut Review) {
    let report = review.report;
    for diagnostic in review.diagnostics.iter_mut().filter(|it| matches!(it.code, Code::Finding(_))) {
        for witness in [diagnostic.witness].into_iter().chain(diagnostic.others.iter().copied()) {
            let Some(finding) = report.findings.iter().position(|it| std::ptr::eq(&it.witness, witness)) else {
                continue;
            };
            let mut mends = hangs(report, &report.findings[finding]).filter_map(|it| report.mends.get(&it));
            if let Some(mend) = mends.find(|mend| diagnostic.fixes.iter().all(|it| it.edits != mend.edits)) {
                let safety = mend.risk.map_or(Safety::Unchecked, Safety::Risky);
                diagnostic.fixes.push(Fix {
                    message: mend.message.clone(),
                    edits: mend.edits.clone(),
                    safety,
                    finding,
                });
            }
        }
    }
}

/// Each hold of the witness with what its function does next, the primary thread's first.
fn hangs<'a>(report: &'a Report, finding: &'a Finding) -> impl Iterator<Item = Hang> + 'a {
    let Witness { threads, .. } = &finding.witness;
    let mut steps = finding.witness.steps_by_thread();
    steps.retain(|it| it.action != Action::Passes && finding.kind != Kind::LeakedGuard);
    let is_sure = finding.confidence == Confidence::High;
    (0..steps.len()).filter_map(move |at| {
        let hold = Some(steps[at]).filter(|it| it.action == Action::Takes && report.sources.is_own(it.span.file))?;
        let wait = steps[at..].iter().find(|it| it.thread == hold.thread && it.action != Action::Takes)?;
        let fate: Option<Fate> = report.insight.fates.get(&wait.span).copied();
        let cause = match (finding.kind, fate) {
            (Kind::DoubleLock, Some(fate)) if is_sure && threads.len() == 1 => Cause::Relock(fate),
            (Kind::RecursiveRead, Some(Fate::Rereads)) => Cause::Relock(Fate::Rereads),
            (Kind::JoinWhileLocked, _) if is_sure && finding.locks.len() == 1 && wait.subject != hold.subject => {
                Cause::Join
            }
            _ => Cause::Chance,
        };
        Some(Hang { hold: hold.span, wait: wait.span, cause, is_direct: wait.action == Action::Waits })
    })
}
