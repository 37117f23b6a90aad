//! `sarif`: SARIF 2.1.0, within the limits of GitHub's code scanning.

use std::collections::BTreeSet;
use std::path::Path;

use dlss_extractor::source::{Sources, Span};
use serde_json::{Value, json};

use super::{Context, Further, account, details, url_path};
use crate::Status;
use crate::codes::Code;
use crate::fixes::Fix;
use crate::report::Witness;
use crate::review::{Diagnostic, Review};
use crate::text::plain;

const SCHEMA: &str = "https://docs.oasis-open.org/sarif/sarif/v2.1.0/errata01/os/schemas/sarif-schema-2.1.0.json";
const MOST_RESULTS: usize = 5_000;
const MOST_FLOW_STEPS: usize = 1_000;
const MOST_RELATED: usize = 100;
/// The limit is 10 MB after gzip, which shrinks this output far more than fourfold.
const MOST_BYTES: usize = 40_000_000;

pub fn render(review: &Review, context: &Context) -> String {
    let writer = Writer { review, context, sources: &review.report.sources };
    let mut bytes = 0;
    let results = review.diagnostics.iter().take(MOST_RESULTS).map(|it| writer.result(it));
    let results: Vec<_> = results
        .take_while(|result| {
            bytes += result.to_string().len();
            bytes <= MOST_BYTES
        })
        .collect();

    let lines = [account::gone(review), account::coverage(review), vec![account::verdict(review)]];
    let mut notifications: Vec<_> =
        lines.concat().iter().map(|line| json!({ "level": "note", "message": message(line) })).collect();
    let total = review.diagnostics.len();
    if results.len() < total {
        let cut = format!("cut to the first {} of {total} results", results.len());
        notifications.push(json!({ "level": "warning", "message": message(&cut) }));
    }
    let codes: BTreeSet<_> = review.diagnostics.iter().map(|diagnostic| diagnostic.code).collect();
    let log = json!({
        "$schema": SCHEMA,
        "version": "2.1.0",
        "runs": [{
            "tool": { "driver": {
                "name": env!("CARGO_PKG_NAME"),
                "semanticVersion": env!("CARGO_PKG_VERSION"),
                "rules": codes.into_iter().map(rule).collect::<Vec<_>>(),
            } },
            "columnKind": "unicodeCodePoints",
            "invocations": [{
                "executionSuccessful": review.status != Status::Incomplete,
                "toolExecutionNotifications": notifications,
            }],
            "results": results,
        }],
    });
    format!("{log}\n")
}

fn rule(code: Code) -> Value {
    let help = code.explanation();
    let description = help.split("\n\n").take(2).collect::<Vec<_>>().join(" ").replace('\n', " ");
    json!({
        "id": code.id(),
        "name": code.name(),
        "shortDescription": { "text": code.summary() },
        "fullDescription": { "text": description },
        "help": { "text": doubled_braces(help), "markdown": doubled_braces(help) },
        "properties": { "tags": ["concurrency", "reliability"] },
    })
}

fn doubled_braces(text: &str) -> String {
    text.replace('{', "{{").replace('}', "}}")
}

/// Braces would be placeholders, and brackets links.
fn escape(text: &str) -> String {
    doubled_braces(&plain(text)).replace('\\', "\\\\").replace('[', "\\[").replace(']', "\\]")
}

fn message(text: &str) -> Value {
    json!({ "text": escape(text) })
}

fn artifact(path: &str) -> Value {
    let scheme = if Path::new(path).is_absolute() { "file://" } else { "" };
    json!({ "uri": format!("{scheme}{}", url_path(path)) })
}

struct Writer<'a> {
    review: &'a Review<'a>,
    context: &'a Context,
    sources: &'a Sources,
}

impl Writer<'_> {
    fn result(&self, diagnostic: &Diagnostic) -> Value {
        let pin = self.context.pin(self.review, diagnostic);
        let mut text = vec![escape(&diagnostic.title)];
        text.extend(details(self.sources, diagnostic).iter().map(|line| escape(line)));
        let mut related = Vec::new();
        let orders = diagnostic.new_places.iter().chain(&diagnostic.places).map(|it| (it.asked, it.describe()));
        let further: Vec<_> = Further::of(diagnostic).collect();
        let further = further.iter().flat_map(Further::starts).map(|(span, label)| (span, label.to_owned()));
        for (id, (span, label)) in (1..).zip(orders.chain(further).take(MOST_RELATED)) {
            let mut location = self.location(span, &label);
            location["id"] = id.into();
            related.push(location);
            text.push(format!("also: [{}]({id})", escape(&label)));
        }
        let mut result = json!({
            "ruleId": diagnostic.code.id(),
            "level": diagnostic.severity.name(),
            "message": { "text": text.join("\n") },
            "locations": [{ "physicalLocation": {
                "artifactLocation": artifact(&pin.path),
                "region": {
                    "startLine": pin.line,
                    "endLine": pin.line,
                    "startColumn": pin.columns.0,
                    "endColumn": pin.columns.1,
                },
            } }],
            "relatedLocations": related,
            "partialFingerprints": { "dlss/v1": diagnostic.fingerprint },
            "properties": { "confidence": diagnostic.confidence, "locks": diagnostic.locks },
        });
        if !diagnostic.witness.steps.is_empty() {
            result["codeFlows"] = json!([{ "threadFlows": self.thread_flows(diagnostic.witness) }]);
        }
        if !diagnostic.fixes.is_empty() {
            result["fixes"] = diagnostic.fixes.iter().map(|it| self.fix(it)).collect();
        }
        result
    }

    fn fix(&self, fix: &Fix) -> Value {
        let place = |span| self.location(span, "")["physicalLocation"].take();
        let replacements = fix.edits.iter().map(
            |(span, text)| json!({ "deletedRegion": place(*span)["region"], "insertedContent": { "text": text } }),
        );
        json!({
            "description": message(&fix.title()),
            "artifactChanges": [{
                "artifactLocation": place(fix.edits[0].0)["artifactLocation"],
                "replacements": replacements.collect::<Vec<_>>(),
            }],
            "properties": { "applicability": fix.applicability() },
        })
    }

    fn thread_flows(&self, witness: &Witness) -> Vec<Value> {
        let flows = witness.threads.iter().enumerate().filter_map(|(index, thread)| {
            let steps = (1..).zip(witness.steps.iter().take(MOST_FLOW_STEPS));
            let locations = steps.filter(|(_, step)| step.thread == index).map(
                |(order, step)| json!({ "executionOrder": order, "location": self.location(step.span, &step.label) }),
            );
            let locations: Vec<_> = locations.collect();
            let about = message(&format!("{}, {}", thread.name, thread.origin));
            (!locations.is_empty()).then(|| json!({ "id": thread.name, "message": about, "locations": locations }))
        });
        flows.collect()
    }

    fn location(&self, span: Span, label: &str) -> Value {
        let sources = self.sources;
        let (start, end) = (sources.position(span.file, span.start), sources.position(span.file, span.end));
        json!({
            "message": message(label),
            "physicalLocation": {
                "artifactLocation": artifact(&self.context.path(sources, &sources.file(span.file).name)),
                "region": {
                    "startLine": start.line,
                    "endLine": end.line,
                    "startColumn": start.column,
                    "endColumn": end.column,
                },
            },
        })
    }
}
