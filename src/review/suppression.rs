//! Which findings the comments, attributes and settings suppress, and which of those are unused.

use std::path::Path;

use dlss_extractor::source::Span;
use rayon::prelude::*;
use rustc_hash::FxHashSet;

use super::fingerprint::goes_by_places;
use super::markers::{self, Directive};
use super::twins::spot;
use super::{Diagnostic, is_grave, manifest_of, starts_in};
use crate::codes::Code;
use crate::names::{self, stands_for};
use crate::report::{Finding, Kind, OrderPlace, Report};
use crate::settings::{Allow, Scope, Settings};

pub struct Suppressions<'a> {
    report: &'a Report,
    rules: Vec<Rule<'a>>,
    invalid: Vec<(Span, String)>,
}

struct Rule<'a> {
    kind: Kind,
    reason: String,
    reach: Reach<'a>,
    used: bool,
}

enum Reach<'a> {
    Source { marker: Span, scope: Span, conditional: bool },
    Settings(&'a Scope, &'a Allow),
}

/// How much of a finding is suppressed.
#[derive(Default)]
pub struct Cover {
    pub whole: bool,
    /// Indices of the finding's places.
    pub places: Vec<usize>,
    pub reason: Option<String>,
}

impl<'a> Suppressions<'a> {
    pub fn collect(report: &'a Report, settings: &'a Settings) -> Self {
        let mut all = Self { report, rules: Vec::new(), invalid: Vec::new() };
        let files: Vec<_> = report.sources.own_files().collect();
        let found: Vec<_> = files.into_par_iter().map(|(id, file)| (id, markers::find(&file.text, id))).collect();
        let mut seen = Vec::new();
        for (file, markers) in found {
            let span = |range: std::ops::Range<usize>| Span { file, start: range.start as u32, end: range.end as u32 };
            for marker in markers {
                let at = span(marker.at);
                seen.push(at);
                all.add(marker.directive, at, span(marker.scope), marker.conditional);
            }
        }
        for allowance in &report.allowances {
            let at = allowance.attribute;
            if !seen.iter().any(|&other| starts_in(at, other) || starts_in(other, at)) {
                let directive = markers::parse_arguments(&allowance.arguments, at.file);
                all.add(directive, at, allowance.function, false);
            }
        }
        for scope in &settings.scopes {
            all.rules.extend(scope.allow.iter().map(|allow| Rule {
                kind: allow.kind,
                reason: allow.reason.clone(),
                reach: Reach::Settings(scope, allow),
                used: false,
            }));
        }
        all
    }

    fn add(&mut self, directive: Result<Directive, String>, marker: Span, scope: Span, conditional: bool) {
        match directive {
            Err(cause) => self.invalid.push((marker, cause)),
            Ok(Directive { kinds, reason }) => self.rules.extend(kinds.into_iter().map(|kind| Rule {
                kind,
                reason: reason.clone(),
                reach: Reach::Source { marker, scope, conditional },
                used: false,
            })),
        }
    }

    /// A cycle is suppressed once all the places of one of its orders are, so that one comment
    /// does not hide the next place to take that order. Any other finding is by any of its steps.
    pub fn cover(&mut self, finding: &Finding) -> Cover {
        let mut cover = Cover::default();
        let steps = finding.witness.steps.iter().map(|step| (step.span, step.function.as_str()));
        if !goes_by_places(finding) {
            // Any of the other waits could have been the witness's.
            let report = self.report;
            let sites = finding.locks.iter().flat_map(|name| names::listed(report, finding, name));
            let sites = sites
                .flat_map(|lock| &lock.sites)
                .filter(|(span, _)| finding.kind != Kind::CallbackWhileLocked && finding.other_waits.contains(span));
            let stops = steps.chain(sites.map(|(span, function)| (*span, function.as_str())));
            cover.reason = self.reason_for(finding, &stops.collect::<Vec<_>>());
            cover.whole = cover.reason.is_some();
            return cover;
        }
        let mut open_orders = FxHashSet::default();
        for (index, place) in finding.places.iter().enumerate() {
            match self.reason_for(finding, &stops_of(place, finding)) {
                Some(reason) => {
                    cover.places.push(index);
                    cover.reason = Some(reason);
                }
                None => _ = open_orders.insert((&place.first, &place.second)),
            }
        }
        cover.whole = finding.places.iter().any(|it| !open_orders.contains(&(&it.first, &it.second)));
        cover
    }

    /// The reason of a rule that reaches one of these spans, each with its function.
    fn reason_for(&mut self, finding: &Finding, stops: &[(Span, &str)]) -> Option<String> {
        let (report, sources) = (self.report, &self.report.sources);
        let mut reason = None;
        for rule in
            self.rules.iter_mut().filter(|rule| rule.kind == finding.kind || Some(rule.kind) == finding.former_kind)
        {
            let reaches = |&(span, function): &(Span, &str)| match rule.reach {
                Reach::Source { scope, .. } => starts_in(span, scope),
                Reach::Settings(scope, allow) => {
                    let known = || finding.locks.iter().flat_map(|lock| names::in_finding(report, finding, lock));
                    let has_lock = |name: &String| known().any(|it| stands_for(name, &it));
                    scope.applies_to(manifest_of(sources, span))
                        && allow.function.as_ref().is_none_or(|name| stands_for(name, function))
                        && allow.locks.iter().all(has_lock)
                }
            };
            if stops.iter().any(reaches) {
                rule.used = true;
                reason.get_or_insert_with(|| rule.reason.clone());
            }
        }
        reason
    }

    /// The suppressions that cannot be read, and those that no finding has used.
    pub fn complaints<'b>(&self) -> Vec<Diagnostic<'b>> {
        let (sources, gaps) = (&self.report.sources, &self.report.coverage.gaps);
        let is_ours = |span: Span| Path::new(&sources.file(span.file).name).is_relative();
        // A file may be read more than once. Each marker is judged once, and is used if any reading uses it.
        let key = |rule: &Rule| match rule.reach {
            Reach::Source { marker, .. } => Some((rule.kind, spot(sources, marker))),
            Reach::Settings(..) => None,
        };
        let mut judged: FxHashSet<_> = self.rules.iter().filter(|rule| rule.used).filter_map(key).collect();
        let mut told = FxHashSet::default();
        let invalid =
            self.invalid.iter().filter(|(at, _)| is_ours(*at) && told.insert(spot(sources, *at))).map(|(at, cause)| {
                let title = format!("this suppression is ignored: {cause}");
                Diagnostic::notice(Code::InvalidSuppression, title, Some(*at))
            });
        let unused = self.rules.iter().filter(|rule| !rule.used && key(rule).is_none_or(|key| judged.insert(key)));
        let unused = unused.filter_map(|rule| {
            let (subject, span) = match rule.reach {
                Reach::Source { marker, scope, conditional } => {
                    let mut unseen = gaps.iter().filter_map(|gap| gap.span);
                    let unseen = unseen.any(|gap| starts_in(gap, scope) || starts_in(scope, gap));
                    if conditional || unseen || !is_ours(marker) {
                        return None;
                    }
                    ("here".to_owned(), Some(marker))
                }
                Reach::Settings(scope, allow) => {
                    let mut manifests = sources.own_targets().map(|it| it.manifest_path.as_path());
                    if gaps.iter().any(is_grave) || !manifests.any(|it| scope.applies_to(Some(it))) {
                        return None;
                    }
                    let named: Vec<_> = allow.function.iter().chain(&allow.locks).cloned().collect();
                    let manifest = scope.manifest.strip_prefix(&sources.root).unwrap_or(&scope.manifest);
                    (format!("for `{}` in {}", named.join("`, `"), manifest.display()), None)
                }
            };
            let title = format!("`{}` is allowed {subject}, but none is found", rule.kind.name());
            Some(Diagnostic::notice(Code::UnusedSuppression, title, span).with_help("remove it"))
        });
        invalid.chain(unused).collect()
    }
}

/// A place's own spans, and the steps of the witness's thread that goes through it.
fn stops_of<'a>(place: &'a OrderPlace, finding: &'a Finding) -> Vec<(Span, &'a str)> {
    let witness = &finding.witness;
    let passes = |thread, span| witness.steps_of(thread).any(|step| starts_in(step.span, span));
    let steps = witness.steps.iter();
    let steps = steps.filter(|it| passes(it.thread, place.held) && passes(it.thread, place.asked));
    let own = [place.held, place.asked].map(|span| (span, place.function.as_str()));
    steps.map(|step| (step.span, step.function.as_str())).chain(own).collect()
}
