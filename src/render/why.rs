//! `cargo dlss-lint locks --why`: what makes several places one lock.

use dlss_extractor::source::Span;
use serde_json::{Value, json};

use super::json::located;
use super::locks::section;
use super::place;
use crate::listing::Listing;
use crate::report::Lock;
use crate::text::plain;

pub fn text(listing: &Listing) -> String {
    let at = |span| place(&listing.report.sources, span);
    let in_functions = |places: &[(Span, String)]| {
        places.iter().map(|(span, function)| format!("{} in `{function}`", at(*span))).collect()
    };
    let explain = |lock: &Lock| {
        let cause = match (lock.makers.len(), lock.merges.is_empty()) {
            (_, false) => "these places are one lock because a function can be given several of its objects",
            (0, true) => "these places are one lock by their name: where it is made is out of sight",
            (1, true) => "these places are one lock because each is reached from the one place that makes it",
            (_, true) => "these places are listed together by their name; no step has to choose among their objects",
        };
        let sections = [
            Some(plain(&format!("`{}`: {}", lock.name, lock.ty)) + "\n"),
            section("also reached as", lock.aliases.iter().map(|alias| format!("`{alias}`")).collect()),
            section("made at", lock.makers.iter().map(|&span| at(span)).collect()),
            section("several of them meet at", in_functions(&lock.merges)),
            section("taken at", in_functions(&lock.sites)),
            Some(format!("{cause}\n")),
        ];
        sections.into_iter().flatten().collect::<Vec<_>>().join("\n")
    };
    listing.locks().map(explain).collect::<Vec<_>>().join("\n")
}

pub fn json(listing: &Listing) -> String {
    let at = |span, object| located(&listing.report.sources, span, object);
    let in_functions = |places: &[(Span, String)]| -> Value {
        places.iter().map(|(span, function)| at(*span, json!({ "function": function }))).collect()
    };
    let line = |lock: &Lock| {
        json!({
            "reason": "dlss-lock",
            "name": lock.name,
            "type": lock.ty,
            "sites": in_functions(&lock.sites),
            "aliases": lock.aliases,
            "makers": Value::from_iter(lock.makers.iter().map(|&span| at(span, json!({})))),
            "merges": in_functions(&lock.merges),
        })
    };
    listing.locks().map(|lock| format!("{}\n", line(lock))).collect()
}
