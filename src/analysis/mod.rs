//! From a workspace to a report: extract the model, ask the checker, and read its witnesses.

mod findings;
mod order;
mod promises;
mod story;

use dlss_checker::{Checker, SurveyOptions};
use dlss_extractor::model::Extraction;
use dlss_extractor::source::{Gap, GapKind, Sources};
use dlss_extractor::workspace::Workspace;
use dlss_extractor::{Afterwards, Knowledge};

use crate::Error;
use crate::report::{Allowance, Coverage, Lock, OpenWait, Report};

fn extract(
    workspace: &Workspace,
    knowledge: &Knowledge,
    afterwards: Afterwards,
) -> Result<(Extraction, Sources), Error> {
    Ok(dlss_extractor::extract(workspace, knowledge, rayon::current_num_threads(), afterwards)?)
}

pub fn analyse(workspace: &Workspace, knowledge: &Knowledge, afterwards: Afterwards) -> Result<Report, Error> {
    let (extraction, sources) = extract(workspace, knowledge, afterwards)?;
    let reader = story::Reader { map: &extraction.map, sources: &sources };
    let mut checker = Checker::new(&extraction.model);
    let (medium, low) = (extraction.medium, extraction.low);
    let survey = checker.survey(&SurveyOptions {
        tiers: vec![medium.into_iter().chain(low).collect(), low.into_iter().collect(), Vec::new()],
        without: extraction.void.into_iter().collect(),
        split_at: extraction.culprit.into_iter().collect(),
        cursory_last_tier: true,
        ..SurveyOptions::default()
    });
    let locks: Vec<Lock> = extraction
        .coverage
        .locks
        .iter()
        .map(|lock| Lock {
            name: lock.name.to_owned(),
            ty: lock.ty.clone(),
            sites: lock.sites.iter().map(|&(span, function)| (span, function.to_owned())).collect(),
        })
        .collect();
    let places = order::places(&reader, &survey);
    let findings = findings::read(&reader, &survey.deadlocks, &places);
    let promises = extraction
        .promises
        .iter()
        .map(|promise| promises::decide(&reader, &mut checker, promise, &extraction.gaps))
        .collect();
    let mut gaps = extraction.gaps.clone();
    for undecided in &survey.undecided {
        let names = reader.names(undecided.locks.iter().copied());
        let gap = Gap {
            kind: GapKind::Undecided,
            span: undecided.origins.iter().find_map(|&origin| reader.map.step(origin).span),
            cause: format!(
                "a possible deadlock on {} was neither confirmed nor refuted: {}",
                story::listed(&names),
                undecided.reason
            ),
            help: None,
        };
        if !gaps.contains(&gap) {
            gaps.push(gap);
        }
    }
    let open_waits = extraction.coverage.open_waits.iter().map(|(span, what, held)| OpenWait {
        span: *span,
        what: (*what).to_owned(),
        held: held.iter().map(|&name| name.to_owned()).collect(),
    });
    let coverage = Coverage {
        target: workspace.target_triple().to_owned(),
        sites: extraction.coverage.sites,
        modelled: extraction.coverage.modelled,
        gaps,
        open_waits: open_waits.collect(),
    };
    let allowances = extraction.allowances.iter().map(|(attribute, arguments, function)| Allowance {
        attribute: *attribute,
        arguments: arguments.clone(),
        function: *function,
    });
    let order = order::edges(&locks, places);
    Ok(Report { findings, promises, order, locks, coverage, allowances: allowances.collect(), sources })
}

/// The model as text, each step with the line that it comes from.
pub fn model_text(workspace: &Workspace, knowledge: &Knowledge) -> Result<String, Error> {
    let (extraction, sources) = extract(workspace, knowledge, Afterwards::Exits)?;
    let reader = story::Reader { map: &extraction.map, sources: &sources };
    Ok(extraction.model.to_annotated_string(|origin| Some(reader.place(extraction.map.step(origin).span?))))
}
