//! `--diff`: what a change adds to a report, and what it takes away.

use std::hash::Hash;

use rustc_hash::FxHashMap;

use super::changes::Changes;
use super::fingerprint::{self, Entry, code_of, without_places};
use super::matching::{self, Novelty};
use super::rules::NewOrder;
use super::{Case, Diagnostic, Severity, Standing, Triage, is_blind, is_grave};
use crate::codes::Code;
use crate::names::short_path;
use crate::report::{Gap, GapKind, Kind, Promise, Verdict};
use crate::settings::{Dependencies, Level, Lint};

#[derive(Default)]
pub struct Comparison {
    /// The merge base's commit id. There is none before the first commit.
    pub base: Option<String>,
    pub changes: Changes,
    pub gone: Vec<Gone>,
    pub new_orders: Vec<NewOrder>,
    /// The promises that are not proved, and fared no better in the base.
    pub existing_promises: usize,
}

/// A commit that is compared with. A merge has several, and answers only for what none of them has.
pub struct Ancestor<'a> {
    pub triage: Triage<'a>,
    pub changes: Changes,
}

/// A finding of the base that is no longer shown.
#[derive(Debug, serde::Serialize)]
pub struct Gone {
    pub kind: &'static str,
    pub title: String,
    /// The file and line are those of the base.
    pub file: String,
    pub line: usize,
    pub fingerprint: String,
    /// Why it may still be there. Without a doubt it is fixed.
    pub doubt: Option<String>,
}

impl Gone {
    pub fn describe(&self) -> String {
        let Self { title, file, line, .. } = self;
        match &self.doubt {
            None => format!("fixed: {title} (was at {file}:{line})"),
            Some(doubt) => {
                format!("out of sight, not known to be fixed: {title} (was at {file}:{line}): {doubt}")
            }
        }
    }
}

impl<'a> Triage<'a> {
    /// Keeps only what is new since each of `bases`.
    pub fn compare(&mut self, bases: Vec<Ancestor>, commit: Option<String>) {
        let (mut gone, mut hidden, mut others, mut known) = (Vec::new(), Vec::new(), Vec::new(), Vec::new());
        let is_visible = |it| !matches!(it, Standing::BelowConfidence | Standing::Suppressed);
        let mut existing_promises = 0;
        for Ancestor { triage: base, changes } in &bases {
            let new_gaps = self.new_gaps(base);
            gone.push(self.gone(base, &new_gaps, changes));
            hidden.push(self.newly_hidden(base));
            existing_promises += self.drop_old_complaints(base);
            others.push(self.notices(base, &new_gaps));

            let mut shared = Tally::of(known.iter().cloned());
            known.extend(base.entries(is_visible).into_iter().filter(|entry| !shared.take(entry)));
        }

        let key = |it: &Diagnostic| it.title.clone();
        let mut notices = in_all(hidden, key);
        for (at, novelty) in self.novelty(&known, is_visible) {
            let is_known = novelty == Novelty::Known;
            let case = &mut self.cases[at];
            if case.standing == Standing::Baselined && !is_known {
                notices.push(hidden_by(case, "the baseline"));
            } else if case.standing == Standing::Shown && !case.stays_shown(novelty) {
                case.standing = Standing::Existing;
                notices.extend((!is_known).then(|| hidden_by(case, "a suppression")));
            }
        }
        self.others.retain(|diagnostic| self.policy.strict || diagnostic.code != Code::Gap);
        self.others.extend(notices.into_iter().chain(in_all(others, key)));

        let gone = in_all(gone, |it| it.fingerprint.clone());
        let new_orders = bases.iter().map(|base| self.new_orders(&base.triage)).collect();
        let new_orders = in_all(new_orders, |it| format!("{} {}", it.held, it.taken));
        let changes = bases.into_iter().next().map(|it| it.changes).unwrap_or_default();
        self.comparison = Some(Comparison { base: commit, changes, gone, new_orders, existing_promises });
    }

    /// For a base that has nothing to compare with, so that everything counts as new.
    pub fn compare_with_nothing(&mut self, commit: Option<String>, changes: Changes) {
        self.comparison = Some(Comparison { base: commit, changes, ..Comparison::default() });
    }

    /// Says why findings that count as new may be old.
    pub fn distrust_base(&mut self, title: String) {
        self.others.push(Diagnostic::notice(Code::UncheckedBase, title, None));
    }

    /// What the change does to gaps, promises, rules and facts.
    fn notices(&mut self, base: &Triage, new_gaps: &[&'a Gap]) -> Vec<Diagnostic<'a>> {
        // A strict check lists every gap anyway.
        let blind = new_gaps.iter().filter(|gap| is_blind(gap) && !self.policy.strict);
        let mut notices = Vec::from_iter(blind.map(|gap| {
            let mut notice = Diagnostic::of_gap(gap, Severity::Warning, &self.report.sources);
            notice.title.insert_str(0, "newly unchecked: ");
            notice
        }));
        notices.extend(self.promise_notices(base));
        notices.extend(self.weakenings(base));
        let facts = self.settings.facts.iter().filter(|fact| !base.settings.facts.contains(fact));
        notices.extend(facts.map(|fact| {
            Diagnostic::notice(Code::NewAssumption, format!("the settings state a new fact: `{fact}`"), None)
        }));
        notices
    }

    fn new_gaps(&self, base: &Triage) -> Vec<&'a Gap> {
        let old = base.report.coverage.gaps.iter();
        let mut old = Tally::of(old.map(|gap| fingerprint::of_gap(gap, &base.report.sources)));
        let gaps = self.report.coverage.gaps.iter();
        gaps.filter(|gap| !old.take(&fingerprint::of_gap(gap, &self.report.sources))).collect()
    }

    /// The findings that the change suppresses or allows.
    fn newly_hidden(&self, base: &Triage) -> Vec<Diagnostic<'a>> {
        let is_suppressed = |standing| standing == Standing::Suppressed;
        let suppressed = self.novelty(&base.entries(is_suppressed), is_suppressed).into_iter();
        let suppressed = suppressed.filter(|(_, novelty)| *novelty != Novelty::Known);
        let mut notices: Vec<_> = suppressed.map(|(at, _)| hidden_by(&self.cases[at], "a suppression")).collect();

        let was_allowed = |kind: Kind| {
            let lint = Lint::Finding(kind);
            let mut levels = base.settings.scopes.iter().map(|scope| &scope.levels);
            levels.any(|it| it.get(&lint) == Some(&Level::Allow)) || self.policy.levels.contains_key(&lint)
        };
        let allowed = self.cases.iter().filter(|case| case.standing == Standing::Allowed);
        let allowed = allowed.filter(|case| !was_allowed(case.finding.kind));
        notices.extend(allowed.map(|case| hidden_by(case, "the level `allow`")));
        notices
    }

    /// Drops what the base said too of promises and suppressions. Returns how many were promises.
    fn drop_old_complaints(&mut self, base: &Triage) -> usize {
        let key = |it: &Diagnostic| format!("{} {}", it.code.name(), it.fingerprint);
        let mut old = Tally::of(base.others.iter().map(key));
        let mut promises = 0;
        self.others.retain(|diagnostic| {
            let is_old = diagnostic.code != Code::Gap && old.take(&key(diagnostic));
            promises += usize::from(is_old && !diagnostic.code.is_notice());
            !is_old
        });
        promises
    }

    /// Proofs that are lost, removed, or rest on more than they did.
    fn promise_notices(&mut self, base: &Triage) -> Vec<Diagnostic<'a>> {
        let (sources, old_sources) = (&self.report.sources, &base.report.sources);
        let mut unpaired: Vec<&Promise> = self.report.promises.iter().collect();
        let mut notices = Vec::new();
        let assumption = |promise: &Promise, assumption: &String| {
            let title = format!("{} rests on a new assumption: {assumption}", promise.name());
            Diagnostic::notice(Code::NewAssumption, title, Some(promise.span))
        };
        for old in &base.report.promises {
            let was_proved = matches!(old.verdict, Verdict::Proved);
            let is_same = |new: &&Promise| {
                short_path(&new.function) == short_path(&old.function)
                    && new.attribute == old.attribute
                    && code_of(sources, new.span) == code_of(old_sources, old.span)
            };
            let Some(new) = unpaired.iter().position(is_same).map(|at| unpaired.remove(at)) else {
                let title = format!("{} was proved, and is removed", old.name());
                notices.extend(was_proved.then(|| Diagnostic::notice(Code::RemovedPromise, title, None)));
                continue;
            };
            if matches!(new.verdict, Verdict::Proved) {
                let assumed: Vec<_> = old.assumptions.iter().map(|it| without_places(it)).collect();
                let added = new.assumptions.iter().filter(|it| !assumed.contains(&without_places(it)));
                notices.extend(added.map(|added| assumption(new, added)));
            } else if was_proved {
                let fingerprint = new.fingerprint(sources);
                let lost = self.others.iter_mut().filter(|it| it.fingerprint == fingerprint);
                let note = "it was proved before this change".to_owned();
                lost.filter(|it| !it.notes.contains(&note)).for_each(|it| it.notes.push(note.clone()));
            }
        }
        for new in unpaired.into_iter().filter(|it| matches!(it.verdict, Verdict::Proved)) {
            notices.extend(new.assumptions.iter().map(|added| assumption(new, added)));
        }
        notices
    }

    fn gone(&self, base: &Triage, new_gaps: &[&Gap], changes: &Changes) -> Vec<Gone> {
        let (owners, new): (Vec<&Case>, Vec<&Entry>) =
            (self.cases.iter()).flat_map(|case| case.entries.iter().map(move |entry| (case, entry))).unzip();
        let old: Vec<_> = base.cases.iter().flat_map(|case| &case.entries).collect();
        let mut partners = matching::pair(&old, &Vec::from_iter(&self.cases), self.report).into_iter();
        let mut gone = Vec::new();
        for case in &base.cases {
            let partners: Vec<_> = partners.by_ref().take(case.entries.len()).collect();
            let Some(step) = case.finding.witness.primary_step() else {
                continue;
            };
            if case.standing != Standing::Shown {
                continue;
            }
            let mut note = |title, span: dlss_extractor::source::Span, doubt| {
                gone.push(Gone {
                    kind: case.finding.kind.name(),
                    title,
                    file: base.report.sources.file(span.file).name.clone(),
                    line: base.report.sources.position(span.file, span.start).line,
                    fingerprint: fingerprint::of_entries(&case.entries),
                    doubt,
                });
            };
            let doubt = || self.doubt(base, case, new_gaps, changes);
            let is_cycle = fingerprint::goes_by_places(case.finding);
            let same_cycle = || new.iter().position(|it| is_cycle && it.same_locks(&case.entries[0]));
            let title = case.finding.title.clone();
            match partners.iter().flatten().next().copied().or_else(same_cycle) {
                None => note(title, step.span, doubt()),
                Some(at) if owners[at].standing == Standing::BelowConfidence => {
                    let confidence = owners[at].finding.confidence.name();
                    note(title, step.span, Some(format!("its confidence is now {confidence}")));
                }
                Some(at) if is_cycle => {
                    let cycle: Vec<_> = owners[at].entries.iter().collect();
                    for (at, place) in case.finding.places.iter().enumerate() {
                        if partners[at].is_none() && matching::is_wrong_order(&case.entries[at].order, &cycle) {
                            let title = format!("one place of a cycle that remains: {}", place.describe());
                            note(title, place.asked, doubt());
                        }
                    }
                }
                Some(_) => {}
            }
        }
        gone
    }

    /// Why a finding of the base may have left the report without leaving the program.
    fn doubt(&self, base: &Triage, case: &Case, new_gaps: &[&Gap], changes: &Changes) -> Option<String> {
        let sources = &self.report.sources;
        let steps = case.finding.witness.steps.iter();
        let files: Vec<_> =
            steps.map(|step| changes.name_now(&base.report.sources.file(step.span.file).name)).collect();
        let is_read = |name: &str| sources.files.values().any(|file| file.name == name);
        // The code of a file that is gone may have moved to any other.
        let may_have_moved = files.iter().any(|name| !is_read(name));
        let may_hide = |gap: &&&Gap| match gap.span {
            _ if is_grave(gap) => true,
            Some(span) => {
                files.contains(&sources.file(span.file).name.as_str())
                    || may_have_moved && gap.kind != GapKind::DisabledCode
            }
            None => true,
        };
        if let Some(gap) = new_gaps.iter().find(may_hide) {
            return Some(gap.cause.clone());
        }
        if let Some(name) = files.iter().find(|it| !is_read(it) && sources.root.join(it).exists()) {
            return Some(format!("{name} is no longer read"));
        }
        if self.lacks_rule(base, case.finding) {
            return Some("the settings weaken its rule".to_owned());
        }
        let (old, new) = (base.settings, self.settings);
        if old.dependencies == Dependencies::All && new.dependencies == Dependencies::None {
            return Some("the settings turn dependencies off".to_owned());
        }
        if new.facts.iter().any(|fact| !old.facts.contains(fact)) {
            return Some("the settings state a new fact".to_owned());
        }
        (old.declarations != new.declarations).then(|| "the settings declare other locks, macros or spawns".to_owned())
    }
}

fn hidden_by<'a>(case: &Case<'a>, means: &str) -> Diagnostic<'a> {
    let finding = case.finding;
    let title = format!("newly hidden by {means}: {}", finding.title);
    let place = case.allowed_places.first().map(|&at| finding.places[at].asked);
    let span = place.or(finding.witness.primary_step().map(|step| step.span));
    let mut notice = Diagnostic::notice(Code::NewSuppression, title, span);
    notice.notes.extend(case.reason.iter().map(|reason| format!("the reason given: {reason}")));
    notice
}

/// The items of the first list that every other list has too.
fn in_all<T>(lists: Vec<Vec<T>>, key: impl Fn(&T) -> String) -> Vec<T> {
    let common = lists.into_iter().reduce(|mut common, list| {
        let mut others = Tally::of(list.iter().map(&key));
        common.retain(|it| others.take(&key(it)));
        common
    });
    common.unwrap_or_default()
}

/// How often each key occurs.
struct Tally<K>(FxHashMap<K, usize>);

impl<K: Eq + Hash> Tally<K> {
    fn of(keys: impl Iterator<Item = K>) -> Self {
        let mut counts = FxHashMap::default();
        keys.for_each(|key| *counts.entry(key).or_default() += 1);
        Self(counts)
    }

    /// Uses up one occurrence, if one is left.
    fn take(&mut self, key: &K) -> bool {
        self.0.get_mut(key).filter(|left| **left > 0).map(|left| *left -= 1).is_some()
    }
}
