//! From a workspace to a report: extract the model, ask the checker, and read its witnesses.

mod confidence;
mod findings;
mod help;
mod order;
mod promises;
mod rules;
mod story;
pub mod violation;
mod waits;

use dlss_checker::{Checker, Label, Survey, SurveyOptions};
use dlss_extractor::ledger::{Assumed, Direction};
use dlss_extractor::model::{Extraction, Labels, LockSites};
use dlss_extractor::source::{Sources, Span};
use dlss_extractor::workspace::Workspace;
use dlss_extractor::{Afterwards, Knowledge, Reading, Stage};

use crate::progress::Progress;
use crate::report::{Allowance, Coverage, Gap, GapKind, Lock, OpenWait, Report};
use crate::review::twins::spot;
use crate::rules::Rules;
use crate::{Error, fixes};
use story::Reader;

pub fn analyse(
    workspace: &Workspace,
    knowledge: &Knowledge,
    rules: &Rules,
    afterwards: Afterwards,
    progress: &Progress,
) -> Result<Report, Error> {
    let begin = |stage: Stage| progress.begin(&stage.name());
    dlss_extractor::read(workspace, knowledge, afterwards, &begin, |reading| {
        analyse_reading(reading, workspace, knowledge, rules, afterwards, progress)
    })?
}

pub fn analyse_reading(
    reading: &mut Reading,
    workspace: &Workspace,
    knowledge: &Knowledge,
    rules: &Rules,
    afterwards: Afterwards,
    progress: &Progress,
) -> Result<Report, Error> {
    let begin = |stage: Stage| progress.begin(&stage.name());
    reading.extract(knowledge, afterwards, &begin, |extraction, sources, mender| {
        let report = check(workspace, rules, progress, extraction, sources)?;
        Ok(Report { mends: fixes::mends(&report, mender), ..report })
    })?
}

fn check(
    workspace: &Workspace,
    rules: &Rules,
    progress: &Progress,
    extraction: Extraction,
    sources: Sources,
) -> Result<Report, Error> {
    progress.begin("check");
    let reader = Reader { map: &extraction.map, sources: &sources, locks: &extraction.coverage.locks };
    let checker = Checker::new(&extraction.model);
    let survey = survey(&checker, &extraction);
    let locks: Vec<_> = extraction.coverage.locks.iter().map(lock).collect();
    let places = order::places(&reader, &survey);
    let mut findings = findings::read(&reader, &survey.deadlocks, &places);
    let resolved = rules.resolve(&locks)?;
    let (breaches, undecided) = rules::Judge { reader: &reader, rules, resolved: &resolved }.check(&extraction);
    let unchecked_rules = resolved.unchecked;
    findings.extend(breaches);
    progress.begin("promises");
    let promises = promises::decide_all(&reader, &checker, &survey, &extraction.promises);
    progress.begin("report");
    let mut coverage =
        Coverage { target: workspace.target_triple().to_owned(), ..coverage(&reader, &extraction, &survey) };
    coverage.gaps.extend(undecided);
    let allowances = extraction.allowances.iter().map(|(attribute, arguments, function)| Allowance {
        attribute: *attribute,
        arguments: arguments.clone(),
        function: *function,
    });
    let order = order::edges(&locks, places);
    Ok(Report {
        findings,
        promises,
        order,
        locks,
        coverage,
        allowances: allowances.collect(),
        unchecked_rules,
        insight: extraction.insight,
        mends: Default::default(),
        sources,
    })
}

fn survey(checker: &Checker, extraction: &Extraction) -> Survey {
    let Labels { medium, low, callback, void, culprit } = extraction.labels;
    let listed = |labels: &[Option<Label>]| labels.iter().flatten().copied().collect::<Vec<_>>();
    let mut survey = checker.survey(&SurveyOptions {
        tiers: vec![listed(&[medium, low]), listed(&[low]), Vec::new()],
        without: listed(&[void, callback]),
        split_at: listed(&[culprit]),
        cursory_last_tier: true,
        ..SurveyOptions::default()
    });
    // A survey has one deadlock for each hold, and a callback under it must not hide another.
    if callback.is_some() {
        let options = SurveyOptions {
            tiers: vec![listed(&[low]), Vec::new()],
            without: listed(&[void]),
            self_waits_only: true,
            cursory_last_tier: true,
            ..SurveyOptions::default()
        };
        let more = checker.survey(&options);
        survey.deadlocks.extend(more.deadlocks);
        survey.undecided.extend(more.undecided);
    }
    survey
}

fn lock(lock: &LockSites) -> Lock {
    let owned = |&(span, function): &(Span, &str)| (span, function.to_owned());
    Lock {
        name: lock.name.to_owned(),
        ty: lock.ty.clone(),
        sites: lock.sites.iter().map(owned).collect(),
        aliases: lock.aliases.iter().map(|&it| it.to_owned()).collect(),
        makers: lock.makers.iter().copied().collect(),
        merges: lock.merges.iter().map(owned).collect(),
    }
}

fn coverage(reader: &Reader<'_>, extraction: &Extraction, survey: &Survey) -> Coverage {
    let mut coverage = Coverage::default();
    for entry in &extraction.ledger {
        match &entry.direction {
            Direction::Removes(kind) => coverage.gaps.push(Gap {
                kind: *kind,
                span: entry.span,
                cause: entry.cause.clone(),
                help: entry.help.clone(),
            }),
            Direction::Assumes(Assumed::Absent(package)) => coverage.absent.push(package.clone()),
            Direction::Assumes(Assumed::Unfollowed) => coverage.assumptions.push(entry.cause.clone()),
            Direction::Assumes(Assumed::Waits) => coverage.waits_assume = Some(entry.cause.clone()),
            Direction::Adds(_) => {}
        }
    }
    coverage.absent.sort();
    let mut seen = rustc_hash::FxHashSet::default();
    let undecided = survey.undecided.iter().map(|undecided| {
        let names = reader.names(undecided.locks.iter().copied());
        let names = if names.is_empty() { "some locks".to_owned() } else { story::listed(&names) };
        let span = undecided.origins.iter().find_map(|&origin| reader.map.step(origin).span);
        Gap {
            kind: GapKind::Undecided,
            span,
            cause: format!("a possible deadlock on {names} was neither confirmed nor refuted: {}", undecided.reason),
            help: None,
        }
    });
    coverage.gaps.extend(undecided.filter(|gap| seen.insert(gap.clone())));
    // A file that is compiled twice has its sites once.
    let mut sites = rustc_hash::FxHashMap::default();
    let unexpanded = coverage
        .gaps
        .iter()
        .filter(|gap| gap.kind == GapKind::UnexpandedMacro)
        .filter_map(|gap| Some((gap.span?, false)));
    for (span, is_modelled) in
        extraction.coverage.sites.iter().map(|(&span, &is_modelled)| (span, is_modelled)).chain(unexpanded)
    {
        *sites.entry(spot(reader.sources, span)).or_insert(true) &= is_modelled;
    }
    let open_wait = |(span, what, held): &(Span, &str, Vec<&str>)| OpenWait {
        span: *span,
        what: (*what).to_owned(),
        held: held.iter().map(|&name| name.to_owned()).collect(),
    };
    Coverage {
        sites: sites.len(),
        modelled: sites.values().filter(|&&it| it).count(),
        open_waits: extraction.coverage.open_waits.iter().map(open_wait).collect(),
        ..coverage
    }
}

/// The model as text, each step with the line that it comes from.
pub fn model_text(workspace: &Workspace, knowledge: &Knowledge, progress: &Progress) -> Result<String, Error> {
    let begin = |stage: Stage| progress.begin(&stage.name());
    let (extraction, sources) =
        dlss_extractor::extract(workspace, knowledge, Afterwards::Exits, &begin, |it, sources, _| (it, sources))?;
    let reader = Reader { map: &extraction.map, sources: &sources, locks: &[] };
    Ok(extraction.model.to_annotated_string(|origin| Some(reader.place(extraction.map.step(origin).span?))))
}
