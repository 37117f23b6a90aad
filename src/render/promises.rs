//! `cargo dlss-lint promises`: what each public function could promise today.

use std::collections::BTreeMap;

use super::{json, place};
use crate::report::{Promise, Report, Verdict};
use crate::text::{count, plain};

pub fn text(report: &Report) -> String {
    let functions: Vec<_> = report.promises.chunk_by(|a, b| (a.span, &a.function) == (b.span, &b.function)).collect();
    let mut lines = Vec::new();
    for promises in &functions {
        lines.push(format!("`{}` ({})", promises[0].function, place(&report.sources, promises[0].span)));
        for alike in promises.chunk_by(|a, b| standing(report, a) == standing(report, b)) {
            let names: Vec<_> = alike.iter().map(|it| it.attribute.as_str()).collect();
            lines.push(format!("  {}: {}", names.join(", "), standing(report, &alike[0])));
        }
    }
    let mut needed = BTreeMap::<_, usize>::new();
    report.promises.iter().flat_map(needs).for_each(|entry| *needed.entry(entry).or_default() += 1);
    if !needed.is_empty() {
        lines.extend(
            ["", "help: where these are true, give each its reason and add it to the settings:", "assume = ["]
                .map(String::from),
        );
        lines.extend(needed.iter().map(|(entry, &users)| format!("    {entry}, # {}", count(users, "promise"))));
        lines.push("]".to_owned());
    }
    let tally =
        |verdict| format!("{} {verdict}", report.promises.iter().filter(|it| it.verdict.name() == verdict).count());
    lines.extend((!lines.is_empty()).then(String::new));
    lines.push(match functions.len() {
        0 => "no public function can wait".to_owned(),
        all => format!("{}: {}", count(all, "function"), ["proved", "violated", "unknown"].map(tally).join(", ")),
    });
    lines.iter().map(|line| plain(line) + "\n").collect()
}

fn needs(promise: &Promise) -> &[String] {
    if let Verdict::Unknown { needs, .. } = &promise.verdict { needs } else { &[] }
}

fn standing(report: &Report, promise: &Promise) -> String {
    let at = |span| format!(" ({})", place(&report.sources, span));
    match &promise.verdict {
        Verdict::Proved => "proved".to_owned(),
        Verdict::Violated { witness, .. } => match (promise.cause(report).next(), witness.steps.last()) {
            (Some((_, finding)), _) => {
                let place = finding.witness.primary_step().map(|step| at(step.span));
                format!("violated: {}{}", finding.title, place.unwrap_or_default())
            }
            (None, Some(_)) => {
                let repeats = witness.steps.iter().find(|it| it.action == crate::report::Action::Repeats);
                let step = repeats.or(witness.steps.last()).into_iter();
                let deeds =
                    step.map(|it| format!("a thread {}{}", witness.deed(it).trim_start_matches("and "), at(it.span)));
                format!("violated: {}", String::from_iter(deeds))
            }
            (None, None) => "violated".to_owned(),
        },
        Verdict::Unknown { needs, .. } if !needs.is_empty() => format!("unknown: needs {}", needs.join(", ")),
        Verdict::Unknown { obstacle, span, .. } => {
            let facts: String = promise.facts.iter().map(|it| format!("; the fact {it} would rule that out")).collect();
            format!("unknown: {obstacle}{}{facts}", span.map(at).unwrap_or_default())
        }
    }
}

pub fn json(report: &Report) -> String {
    let line = |promise: &Promise| {
        let mut line = json::property(&report.sources, promise);
        line["summary"] = standing(report, promise).into();
        format!("{line}\n")
    };
    report.promises.iter().map(line).collect()
}
