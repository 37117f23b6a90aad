//! Decides what of a report is shown: confidence, levels, suppressions, the baseline and `--diff`.

pub mod baseline;
pub mod changes;
mod diagnostic;
pub mod diff;
mod fingerprint;
pub mod git;
pub mod lexing;
mod markers;
mod matching;
pub mod rules;
mod suppression;
pub mod twins;

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::path::Path;

use dlss_extractor::source::{Sources, Span};
use rustc_hash::FxHashMap;

pub use self::diagnostic::{Diagnostic, Severity};
use self::diff::Comparison;
use self::fingerprint::Entry;
use self::matching::Novelty;
use self::suppression::Suppressions;
use crate::Status;
use crate::codes::Code;
use crate::report::{Confidence, Finding, Gap, GapKind, Kind, OrderPlace, Report, Verdict};
use crate::settings::{FailOn, Level, Lint, Settings};

/// Once a budget is spent, every candidate after it is undecided. The rest are only counted.
const MOST_UNDECIDED: usize = 3;

/// What the command line and the settings ask for.
#[derive(Clone, Debug)]
pub struct Policy {
    pub min_confidence: Confidence,
    pub fail_on: FailOn,
    pub strict: bool,
    /// From the command line. They override the settings.
    pub levels: BTreeMap<Lint, Level>,
}

impl Default for Policy {
    fn default() -> Self {
        Self { min_confidence: Confidence::Medium, fail_on: FailOn::Low, strict: false, levels: BTreeMap::new() }
    }
}

/// Whether a finding is shown, or why not.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Standing {
    Shown,
    /// It is shown as a further place of a finding with the same cause.
    Grouped,
    BelowConfidence,
    /// Its kind has the level `allow`.
    Allowed,
    Suppressed,
    Baselined,
    /// The base of `--diff` has it too.
    Existing,
}

/// A finding and what was decided about it.
struct Case<'a> {
    finding: &'a Finding,
    entries: Vec<Entry>,
    standing: Standing,
    level: Level,
    /// The reason of a suppression that covers it, or some of its places.
    reason: Option<String>,
    /// Indices of `finding.places`.
    allowed_places: Vec<usize>,
    new_places: Vec<usize>,
}

/// A report on its way to being shown.
pub struct Triage<'a> {
    report: &'a Report,
    settings: &'a Settings,
    policy: &'a Policy,
    cases: Vec<Case<'a>>,
    /// Everything to show but the findings.
    others: Vec<Diagnostic<'a>>,
    stale_baseline_entries: usize,
    comparison: Option<Comparison>,
}

/// What every output format renders.
pub struct Review<'a> {
    pub report: &'a Report,
    pub diagnostics: Vec<Diagnostic<'a>>,
    /// One for each of `report.findings`.
    pub standings: Vec<Standing>,
    pub stale_baseline_entries: usize,
    /// How many facts of the settings the verdict takes on trust.
    pub facts: usize,
    pub members_left_out: usize,
    pub has_guessed_versions: bool,
    pub comparison: Option<Comparison>,
    pub status: Status,
}

impl<'a> Triage<'a> {
    pub fn new(report: &'a Report, settings: &'a Settings, policy: &'a Policy) -> Self {
        let mut triage = Self {
            report,
            settings,
            policy,
            cases: Vec::new(),
            others: Vec::new(),
            stale_baseline_entries: 0,
            comparison: None,
        };
        let mut suppressions = Suppressions::collect(report, settings);
        triage.cases = report.findings.iter().map(|finding| triage.judge(finding, &mut suppressions)).collect();

        let promises = report.promises.iter();
        triage.others.extend(promises.filter_map(|it| Diagnostic::of_promise(it, &report.sources)));
        let mut undecided = 0;
        let gaps = report.coverage.gaps.iter().filter(|gap| match gap.kind {
            _ if policy.strict => is_blind(gap),
            GapKind::Undecided => {
                undecided += 1;
                undecided <= MOST_UNDECIDED
            }
            _ => is_grave(gap),
        });
        let severity = if policy.strict { Severity::Error } else { Severity::Warning };
        triage.others.extend(gaps.map(|gap| Diagnostic::of_gap(gap, severity, &report.sources)));
        for mut complaint in suppressions.complaints() {
            match triage.level(Lint::UnusedSuppression, complaint.span) {
                Level::Allow if complaint.code == Code::UnusedSuppression => continue,
                Level::Deny => complaint.severity = Severity::Error,
                _ => {}
            }
            triage.others.push(complaint);
        }
        triage
    }

    fn judge(&self, finding: &'a Finding, suppressions: &mut Suppressions) -> Case<'a> {
        let span = finding.witness.primary_step().map(|step| step.span);
        let is_set = |kind| self.chosen_level(Lint::Finding(kind), span).is_some();
        let kind = finding.former_kind.filter(|_| !is_set(finding.kind)).unwrap_or(finding.kind);
        let level = self.level(Lint::Finding(kind), span);
        let cover = suppressions.cover(finding);
        let standing = if cover.whole {
            Standing::Suppressed
        } else if finding.confidence < self.policy.min_confidence {
            Standing::BelowConfidence
        } else if level == Level::Allow {
            Standing::Allowed
        } else {
            Standing::Shown
        };
        Case {
            finding,
            entries: fingerprint::entries(finding, &self.report.sources),
            standing,
            level,
            reason: cover.reason,
            allowed_places: cover.places,
            new_places: Vec::new(),
        }
    }

    fn chosen_level(&self, lint: Lint, span: Option<Span>) -> Option<Level> {
        let manifest = span.and_then(|span| manifest_of(&self.report.sources, span));
        self.policy.levels.get(&lint).copied().or_else(|| self.settings.level(lint, manifest))
    }

    fn level(&self, lint: Lint, span: Option<Span>) -> Level {
        self.chosen_level(lint, span).unwrap_or(match lint {
            Lint::Finding(Kind::CallbackWhileLocked) | Lint::UnusedSuppression => Level::Warn,
            Lint::Finding(_) => Level::Deny,
        })
    }

    /// The entries of the findings whose standing is wanted.
    fn entries(&self, wanted: impl Fn(Standing) -> bool) -> Vec<Entry> {
        let cases = self.cases.iter().filter(|case| wanted(case.standing));
        cases.flat_map(|case| case.entries.clone()).collect()
    }

    /// How each finding whose standing is wanted, by its index, relates to these entries.
    fn novelty(&self, known: &[Entry], wanted: impl Fn(Standing) -> bool) -> Vec<(usize, Novelty)> {
        let cases = self.cases.iter().enumerate().filter(|(_, case)| wanted(case.standing));
        let (indices, cases): (Vec<_>, Vec<_>) = cases.unzip();
        indices.into_iter().zip(matching::novelty(known, &cases, self.report)).collect()
    }

    /// One for each cause: the shown findings that wait at one place for one lock stand as one.
    fn group(&mut self) -> Vec<Diagnostic<'a>> {
        let (sources, mut groups) = (&self.report.sources, Vec::<Vec<usize>>::new());
        let mut positions = FxHashMap::default();
        for (at, case) in self.cases.iter().enumerate().filter(|(_, case)| case.standing == Standing::Shown) {
            let Finding { kind, locks, witness, title, .. } = case.finding;
            let wait = witness
                .waiting_step()
                .filter(|_| *kind != Kind::CallbackWhileLocked)
                .map(|step| twins::spot(sources, step.span));
            let rule = kind.is_rule().then_some(title);
            let cause = (*kind, locks, rule, wait, case.level == Level::Deny, (*kind == Kind::LockCycle).then_some(at));
            let position = *positions.entry(cause).or_insert(groups.len());
            groups.resize_with(groups.len().max(position + 1), Vec::new);
            groups[position].push(at);
        }
        let of_group = |mut group: Vec<usize>| {
            group.sort_by_key(|&at| {
                (Reverse(self.cases[at].finding.confidence), self.cases[at].finding.witness.steps.len())
            });
            group[1..].iter().for_each(|&at| self.cases[at].standing = Standing::Grouped);
            Diagnostic {
                others: group[1..].iter().map(|&at| &self.cases[at].finding.witness).collect(),
                ..Diagnostic::of_case(&self.cases[group[0]], sources)
            }
        };
        groups.into_iter().map(of_group).collect()
    }

    /// A violated promise does not tell again a deadlock that is shown.
    fn point_to_findings(&mut self) {
        for promise in &self.report.promises {
            let is_shown = |at: usize| matches!(self.cases[at].standing, Standing::Shown | Standing::Grouped);
            let Verdict::Violated { witness, .. } = &promise.verdict else { continue };
            let Some((_, finding)) = promise.cause(self.report).find(|it| is_shown(it.0)) else { continue };
            let own = self.others.iter_mut().filter(|it| std::ptr::eq(it.witness, witness));
            own.for_each(|it| it.point_to(promise, finding, &self.report.sources));
        }
    }

    pub fn finish(mut self) -> Review<'a> {
        let mut diagnostics = self.group();
        self.point_to_findings();
        diagnostics.extend(self.others);
        fingerprint::make_distinct(diagnostics.iter_mut().map(|it| &mut it.fingerprint));

        let fails = |diagnostic: &Diagnostic| {
            diagnostic.severity == Severity::Error && self.policy.fail_on.includes(diagnostic.confidence)
        };
        let status = if self.policy.strict && !(is_complete(self.report) && self.report.coverage.absent.is_empty()) {
            Status::Incomplete
        } else if diagnostics.iter().any(fails) {
            Status::Failed
        } else {
            Status::Passed
        };
        Review {
            report: self.report,
            diagnostics,
            standings: self.cases.iter().map(|case| case.standing).collect(),
            stale_baseline_entries: self.stale_baseline_entries,
            facts: self.settings.facts.len(),
            members_left_out: 0,
            has_guessed_versions: false,
            comparison: self.comparison,
            status,
        }
    }
}

impl Case<'_> {
    /// Takes in how it relates to what was known. Returns whether something new is left to show.
    fn stays_shown(&mut self, novelty: Novelty) -> bool {
        match novelty {
            Novelty::Known => false,
            Novelty::New => true,
            Novelty::NewPlaces(mut places) => {
                places.retain(|place| !self.allowed_places.contains(place));
                self.new_places = places;
                !self.new_places.is_empty()
            }
        }
    }
}

impl Review<'_> {
    pub fn count(&self, standing: Standing) -> usize {
        self.standings.iter().filter(|&&other| other == standing).count()
    }

    pub fn count_files(&self) -> usize {
        twins::count_files(&self.report.sources)
    }

    pub fn count_promises(&self, verdict: &str) -> usize {
        self.report.promises.iter().filter(|promise| promise.verdict.name() == verdict).count()
    }

    pub fn proved(&self) -> impl Iterator<Item = &crate::report::Promise> {
        self.report.promises.iter().filter(|promise| matches!(promise.verdict, Verdict::Proved))
    }

    pub fn new_orders(&self) -> impl Iterator<Item = &rules::NewOrder> {
        self.comparison.iter().flat_map(|comparison| &comparison.new_orders)
    }

    /// Whether the run shows that there is no lock deadlock.
    pub fn is_proof(&self) -> bool {
        let report = self.report;
        report.findings.is_empty() && is_complete(report) && !report.sources.files.is_empty()
    }

    /// Where a platform should pin a diagnostic: on a changed line, if it has one.
    pub fn anchor(&self, diagnostic: &Diagnostic) -> Option<Anchor> {
        let sources = &self.report.sources;
        let steps = diagnostic.witness.steps.iter().map(|step| step.span);
        let ends = |place: &&OrderPlace| [place.asked, place.held];
        let places = diagnostic.new_places.iter().chain(&diagnostic.places).flat_map(ends);
        let others = diagnostic.others.iter().flat_map(|it| &it.steps).map(|step| step.span);
        let mut spans = diagnostic.span.into_iter().chain(steps).chain(places).chain(others);
        let changes = self.comparison.as_ref().map(|comparison| &comparison.changes);
        let changed = changes.and_then(|changes| {
            spans.find_map(|span| Some(Anchor { span, line: changes.first_line_in(sources, span)? }))
        });
        changed.or_else(|| {
            let span = diagnostic.span?;
            Some(Anchor { span, line: sources.position(span.file, span.start).line })
        })
    }
}

/// One line of a span.
#[derive(Clone, Copy, Debug)]
pub struct Anchor {
    pub span: Span,
    pub line: usize,
}

/// Whether a deadlock of this configuration could hide in the gap.
fn is_blind(gap: &Gap) -> bool {
    gap.kind != GapKind::DisabledCode
}

/// Whether the gap may hide more than the one place that it stands at.
fn is_grave(gap: &Gap) -> bool {
    matches!(gap.kind, GapKind::UnreadFile | GapKind::Limit | GapKind::Undecided)
}

fn is_complete(report: &Report) -> bool {
    let coverage = &report.coverage;
    coverage.modelled == coverage.sites && !coverage.gaps.iter().any(is_blind)
}

fn manifest_of(sources: &Sources, span: Span) -> Option<&Path> {
    Some(&sources.target(span.file).manifest_path)
}

/// Whether `inner` starts within `outer`.
fn starts_in(inner: Span, outer: Span) -> bool {
    inner.file == outer.file && (outer.start..outer.end).contains(&inner.start)
}

#[cfg(test)]
mod tests;
