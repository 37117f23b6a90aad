//! `json`: cargo's messages, and lines of our own that its readers skip.

use std::collections::BTreeMap;

use dlss_extractor::source::{Sources, Span, Target};
use serde_json::{Value, json};

use super::{Further, account, excerpt, human};
use crate::report::{OrderPlace, Promise, Verdict, Witness};
use crate::review::rules::NewOrder;
use crate::review::{Diagnostic, Review, Standing};

pub fn render(review: &Review) -> String {
    let sources = &review.report.sources;
    let messages = review.diagnostics.iter().map(|it| compiler_message(sources, it));
    let promises = review.report.promises.iter().map(|promise| property(sources, promise));
    let gone = review.comparison.iter().flat_map(|comparison| &comparison.gone).map(|gone| {
        json!({
            "reason": "dlss-gone",
            "fixed": gone.doubt.is_none(),
            "doubt": gone.doubt,
            "kind": gone.kind,
            "title": gone.title,
            "file": gone.file,
            "line": gone.line,
            "fingerprint": gone.fingerprint,
        })
    });
    let orders = review.new_orders().map(|NewOrder { held, taken, place }| {
        let fields = json!({ "reason": "dlss-new-order", "held": held, "taken": taken, "function": place.function });
        located(sources, place.asked, fields)
    });
    let lines = messages.chain(promises).chain(gone).chain(orders).chain([summary(review)]);
    lines.map(|line| format!("{line}\n")).collect()
}

fn compiler_message(sources: &Sources, diagnostic: &Diagnostic) -> Value {
    let target = diagnostic.span.filter(|span| sources.is_own(span.file)).map(|span| sources.target(span.file));
    // A program that counts findings can go by the code: a notice has none.
    let code = (!diagnostic.code.is_notice()).then(|| json!({ "code": diagnostic.code.id(), "explanation": null }));
    let mut line = json!({
        "reason": "compiler-message",
        "message": {
            "$message_type": "diagnostic",
            "message": diagnostic.title,
            "code": code,
            "level": diagnostic.severity.name(),
            "spans": spans(sources, diagnostic),
            "children": children(sources, diagnostic),
            "rendered": human::diagnostic(sources, diagnostic, false),
        },
        "dlss": {
            "kind": diagnostic.code.name(),
            "confidence": diagnostic.confidence,
            "fingerprint": diagnostic.fingerprint,
            "locks": diagnostic.locks,
            "witness": witness(sources, diagnostic.witness),
        },
    });
    if let Some(target) = target.or(sources.own_targets().next()) {
        describe_target(&mut line, target);
    }
    line
}

fn describe_target(line: &mut Value, target: &Target) {
    let crate_types = if target.crate_types.is_empty() { json!([target.kind]) } else { json!(target.crate_types) };
    line["package_id"] = target.package_id.as_str().into();
    line["manifest_path"] = target.manifest_path.to_string_lossy().into();
    line["target"] = json!({
        "name": target.name,
        "kind": if target.kind == "lib" { crate_types.clone() } else { json!([target.kind]) },
        "crate_types": crate_types,
        "src_path": target.root_file.to_string_lossy(),
        "edition": target.edition.to_string(),
        "doc": target.has_docs,
        "doctest": target.has_doctests,
        "test": target.is_tested,
    });
}

/// Exactly one is primary: an editor shows a diagnostic for each that is.
fn spans(sources: &Sources, diagnostic: &Diagnostic) -> Vec<Value> {
    let own = diagnostic.own_span().map(|own| span(sources, own, None, true));
    let primary = diagnostic.witness.primary_step().filter(|_| own.is_none());
    let steps = diagnostic
        .witness
        .steps
        .iter()
        .map(|step| span(sources, step.span, Some(&step.label), primary.is_some_and(|it| std::ptr::eq(it, step))));
    own.into_iter().chain(steps).collect()
}

fn children(sources: &Sources, diagnostic: &Diagnostic) -> Vec<Value> {
    let child = |level: &str, message: &str, places: &[&OrderPlace]| {
        let spans = places.iter().flat_map(|place| {
            let held = format!("`{}` takes `{}`", place.function, place.first);
            let asked = format!("and then `{}`", place.second);
            [span(sources, place.held, Some(&held), false), span(sources, place.asked, Some(&asked), false)]
        });
        let spans: Vec<_> = spans.collect();
        json!({ "message": message, "code": null, "level": level, "spans": spans, "children": [], "rendered": null })
    };
    let new = diagnostic.new_places.iter();
    let new = new.map(|&place| child("note", &format!("new: {}", place.describe()), &[place]));
    let orders = human::orders(diagnostic).into_iter();
    new.chain(orders.map(|(heading, places)| child("note", &heading, &places)))
        .chain(Further::of(diagnostic).map(|Further { heading, places }| {
            let mut note = child("note", &heading, &[]);
            note["spans"] =
                places.into_iter().flatten().map(|(at, label)| span(sources, at, Some(label), false)).collect();
            note
        }))
        .chain(diagnostic.notes.iter().map(|note| child("note", note, &[])))
        .chain(diagnostic.help.iter().map(|help| child("help", help, &[])))
        .chain(diagnostic.fixes.iter().map(|fix| {
            let mut help = child("help", &fix.title(), &[]);
            help["spans"] = fix.edits.iter().map(|(at, text)| edit(sources, *at, text, fix.applicability())).collect();
            help
        }))
        .collect()
}

fn edit(sources: &Sources, at: Span, text: &str, applicability: &str) -> Value {
    let mut edit = span(sources, at, None, true);
    edit["suggested_replacement"] = text.into();
    edit["suggestion_applicability"] = applicability.into();
    edit
}

fn span(sources: &Sources, span: Span, label: Option<&str>, is_primary: bool) -> Value {
    let (start, end) = (sources.position(span.file, span.start), sources.position(span.file, span.end));
    let text = excerpt::lines(sources, span, 0).into_iter().map(|line| {
        let (start, end) = line.columns();
        json!({ "text": line.text, "highlight_start": start, "highlight_end": end })
    });
    json!({
        "file_name": sources.file(span.file).name,
        "byte_start": span.start,
        "byte_end": span.end,
        "line_start": start.line,
        "line_end": end.line,
        "column_start": start.column,
        "column_end": end.column,
        "is_primary": is_primary,
        "label": label,
        "text": text.collect::<Vec<_>>(),
        "suggested_replacement": null,
        "suggestion_applicability": null,
        "expansion": null,
    })
}

/// An object with the span's `file`, `line` and `column` added.
pub fn located(sources: &Sources, span: Span, mut object: Value) -> Value {
    let position = sources.position(span.file, span.start);
    object["file"] = sources.file(span.file).name.as_str().into();
    object["line"] = position.line.into();
    object["column"] = position.column.into();
    object
}

fn witness(sources: &Sources, witness: &Witness) -> Option<Value> {
    let threads = witness.threads.iter().map(|it| json!({ "name": it.name, "origin": it.origin }));
    let steps = witness.steps.iter().map(|step| {
        let fields = json!({
            "thread": step.thread,
            "action": step.action,
            "subject": step.subject,
            "function": step.function,
            "label": step.label,
        });
        located(sources, step.span, fields)
    });
    (!witness.steps.is_empty()).then(|| json!({ "threads": Vec::from_iter(threads), "steps": Vec::from_iter(steps) }))
}

pub fn property(sources: &Sources, promise: &Promise) -> Value {
    let fields = json!({
        "reason": "dlss-property",
        "attribute": promise.attribute,
        "function": promise.function,
        "verdict": promise.verdict.name(),
        "assumptions": promise.assumptions,
    });
    let mut line = located(sources, promise.span, fields);
    if let Verdict::Unknown { needs, .. } = &promise.verdict {
        line["needs"] = json!(needs);
        line["facts"] = json!(promise.facts);
    }
    line
}

fn summary(review: &Review) -> Value {
    let (sources, coverage) = (&review.report.sources, &review.report.coverage);
    let gaps = account::gaps_by_kind(&coverage.gaps).into_iter();
    let gaps: BTreeMap<_, _> = gaps.map(|(kind, gaps)| (account::gap_names(kind).0, gaps.len())).collect();
    json!({
        "reason": "dlss-summary",
        "files": review.count_files(),
        "sites": coverage.sites,
        "modelled": coverage.modelled,
        "target": coverage.target,
        "features": account::features(sources),
        "gaps": gaps,
        "open_waits": coverage.open_waits.len(),
        "findings": review.count(Standing::Shown),
        "hidden": {
            "confidence": review.count(Standing::BelowConfidence),
            "allowed": review.count(Standing::Allowed),
            "suppressed": review.count(Standing::Suppressed),
            "baseline": review.count(Standing::Baselined),
            "existing": review.count(Standing::Existing),
        },
        "base": review.comparison.as_ref().map(|comparison| &comparison.base),
        "unseen_locks": review.report.unchecked_rules.unseen,
        "deadlock_free": review.is_proof(),
        "assumptions": account::assumptions(review),
        "result": account::verdict(review),
    })
}
