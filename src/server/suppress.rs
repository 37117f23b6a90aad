//! The comments that suppress a finding.

use std::collections::BTreeSet;

use dlss_extractor::source::{Sources, Span};
use dlss_extractor::tokens::lexer;

use crate::review::{Diagnostic, Review};

const REASON: &str = "TODO: say why this cannot happen";

/// One for each hold, or for each place that takes the rarest order of a cycle. None if one is not in the user's code.
pub fn edits(review: &Review, diagnostic: &Diagnostic) -> Option<Vec<(Span, String)>> {
    let sources = &review.report.sources;
    let finding = review.report.findings.iter().find(|it| std::ptr::eq(&it.witness, diagnostic.witness))?;
    let order = |at: usize| {
        let wanted = &finding.places[at];
        finding
            .places
            .iter()
            .filter(move |it| (&it.first, &it.second) == (&wanted.first, &wanted.second))
            .map(|it| it.held)
    };
    let is_own = |span: &Span| sources.is_own(span.file);
    let holds: Vec<_> = match (0..finding.places.len())
        .map(order)
        .filter(|it| it.clone().all(|it| is_own(&it)))
        .min_by_key(|it| it.clone().count())
    {
        Some(holds) => holds.collect(),
        None if !finding.places.is_empty() => return None,
        None => {
            let witnesses = [diagnostic.witness].into_iter().chain(diagnostic.others.iter().copied());
            let spans =
                witnesses.map(|it| it.held_step().into_iter().chain(it.primary_step()).map(|it| it.span).find(is_own));
            spans.collect::<Option<_>>()?
        }
    };
    let comment = format!("// dlss-lint: allow({}) {REASON}", diagnostic.code.name());
    let edits: BTreeSet<_> = holds.into_iter().map(|it| above(sources, it, &comment)).collect::<Option<_>>()?;
    Some(edits.into_iter().collect())
}

fn above(sources: &Sources, span: Span, comment: &str) -> Option<(Span, String)> {
    let text = &sources.file(span.file).text;
    let tokens = lexer::lex(text, span.file, sources.target(span.file).edition).ok()?;
    let start = text[..span.start as usize].rfind('\n').map_or(0, |it| it + 1);
    let before = &text[start..span.start as usize];
    let indent = &before[..before.len() - before.trim_start().len()];
    let newline = if text.contains("\r\n") { "\r\n" } else { "\n" };
    // A comment goes with the code after it, so it can start the line only if the statement does.
    let first = (start + indent.len()) as u32;
    let starts_line = tokens.iter().any(|it| it.span.start == first) && !before.contains([';', '{', '}']);
    let (at, text) = match starts_line {
        true => (start as u32, format!("{indent}{comment}{newline}")),
        false => (span.start, format!("{newline}{indent}{comment}{newline}{indent}")),
    };
    Some((Span { start: at, end: at, ..span }, text))
}
