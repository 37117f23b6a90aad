//! The other holds and waits that a finding stands for.

use dlss_extractor::source::{Sources, Span};

use super::place;
use crate::review::Diagnostic;
use crate::text::count;

/// How many of them a line of text names.
const MOST_NAMED: usize = 5;

/// The places of one sort. Each is one or more spans with their labels, and goes by the first.
pub struct Further<'a> {
    pub heading: String,
    pub places: Vec<Vec<(Span, &'a str)>>,
}

impl<'a> Further<'a> {
    pub fn of(diagnostic: &Diagnostic<'a>) -> impl Iterator<Item = Self> + use<'a> {
        let holds = diagnostic.other_holds().map(|steps| steps.iter().map(|it| (it.span, it.label.as_str())).collect());
        let waits = diagnostic.other_waits.iter().map(|&span| vec![(span, "asks for it here")]);
        let sorts: [(_, Vec<_>); 2] = [
            ("the same can happen under the lock taken in", holds.collect()),
            ("under the same hold, it can be asked for in", waits.collect()),
        ];
        let sorts = sorts.into_iter().filter(|(_, places)| !places.is_empty());
        sorts.map(|(words, places)| Self { heading: format!("{words} {}", count(places.len(), "other place")), places })
    }

    /// The first span of each place, with its label.
    pub fn starts(&self) -> impl Iterator<Item = (Span, &'a str)> {
        self.places.iter().filter_map(|spans| spans.first().copied())
    }

    /// The heading and the first few places.
    pub fn line(&self, sources: &Sources) -> String {
        let named = self.starts().take(MOST_NAMED).map(|(span, _)| place(sources, span));
        let more = (self.places.len() > MOST_NAMED).then(|| "…".to_owned());
        format!("{}: {}", self.heading, named.chain(more).collect::<Vec<_>>().join(", "))
    }
}
