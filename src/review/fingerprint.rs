//! What makes a finding the same one in another revision. No line number or file name counts.

use dlss_extractor::source::{Sources, Span};
use rustc_hash::FxHashMap;
use sha2::{Digest, Sha256};

use super::lexing::without_comments;
use crate::names::short_path;
use crate::report::{Finding, Gap, Kind};
use crate::text::{is_unprintable, plain, shorten};

const CODE_CHARACTERS: usize = 120;

/// A finding, or one place of a cycle. Baselines store these, so what goes into each field must
/// stay as it is.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Entry {
    pub kind: String,
    pub locks: String,
    pub function: String,
    pub code: String,
    /// `first -> second` for a place of a cycle; otherwise empty.
    pub order: String,
}

impl Entry {
    pub fn same_locks(&self, other: &Self) -> bool {
        self.kind == other.kind && self.locks == other.locks
    }
}

/// Whether the finding is known by its places, since any of them may serve as its witness.
pub fn goes_by_places(finding: &Finding) -> bool {
    finding.kind == Kind::LockCycle && !finding.places.is_empty()
}

/// One entry for each place of a cycle, in order; one in all for any other finding.
pub fn entries(finding: &Finding, sources: &Sources) -> Vec<Entry> {
    let locks = lock_list(finding.locks.iter().map(String::as_str));
    let entry = |function: &str, spans: &[Span], order: &str| Entry {
        kind: finding.former_kind.unwrap_or(finding.kind).name().to_owned(),
        locks: locks.clone(),
        function: function_field(function),
        code: site_code(sources, spans),
        order: field(order),
    };
    if goes_by_places(finding) {
        let places = finding.places.iter().map(|place| {
            let order = format!("{} -> {}", short_path(&place.first), short_path(&place.second));
            entry(&place.function, &[place.held, place.asked], &order)
        });
        return places.collect();
    }
    match finding.witness.held_step() {
        // Each step that breaks a rule under one hold is a finding of its own.
        Some(step) if finding.kind.is_rule() => {
            let spans = [step].into_iter().chain(finding.witness.primary_step()).map(|it| it.span);
            vec![entry(&step.function, &Vec::from_iter(spans), "")]
        }
        Some(step) => vec![entry(&step.function, &[step.span], "")],
        None => vec![entry("", &[], "")],
    }
}

/// An entry for the gap of a possible deadlock, whose cause has the locks' names in backticks.
pub fn of_candidate(kind: &str, gap: &Gap, sources: &Sources) -> Option<Entry> {
    let locks = lock_list(gap.cause.split('`').skip(1).step_by(2));
    let code = site_code(sources, &[gap.span?]);
    Some(Entry { kind: kind.to_owned(), locks, function: String::new(), code, order: String::new() })
}

/// Whether a finding is on a candidate's locks, and passes its place.
pub fn settles(finding: &Finding, candidate: &Entry, sources: &Sources) -> bool {
    let places = finding.places.iter().flat_map(|place| [place.held, place.asked]);
    let mut spans = finding.witness.steps.iter().map(|step| step.span).chain(places);
    lock_list(finding.locks.iter().map(String::as_str)) == candidate.locks
        && spans.any(|span| site_code(sources, &[span]) == candidate.code)
}

fn lock_list<'a>(names: impl Iterator<Item = &'a str>) -> String {
    let mut names: Vec<_> = names.map(short_path).collect();
    names.sort_unstable();
    field(&names.join(", "))
}

pub fn function_field(path: &str) -> String {
    field(short_path(path))
}

/// The code of acquisitions and calls. The `.await` after one is no part of it.
pub fn site_code(sources: &Sources, spans: &[Span]) -> String {
    let code = |&span: &Span| {
        let code = squeezed(sources, span);
        shorten(code.strip_suffix(".await").unwrap_or(&code), CODE_CHARACTERS)
    };
    field(&spans.iter().map(code).collect::<Vec<_>>().join(" "))
}

/// The text on one line, free of the baseline's separator.
fn field(text: &str) -> String {
    plain(text).replace('|', "¦").trim().to_owned()
}

pub fn code_of(sources: &Sources, span: Span) -> String {
    shorten(&squeezed(sources, span), CODE_CHARACTERS)
}

/// The tokens of a span, without what rustfmt adds or removes.
fn squeezed(sources: &Sources, span: Span) -> String {
    let text = sources.text(span);
    let mut code = without_comments(text, span.file).unwrap_or_else(|| text.to_owned());
    code.retain(|c| !c.is_whitespace() && !is_unprintable(c) && !matches!(c, ',' | '{' | '}'));
    code
}

pub fn digest(parts: &[&str]) -> String {
    let hash = Sha256::digest(parts.join("\0"));
    hash[..8].iter().map(|byte| format!("{byte:02x}")).collect()
}

pub fn of_entries(entries: &[Entry]) -> String {
    match entries.first() {
        Some(entry) if entry.order.is_empty() => digest(&[&entry.kind, &entry.locks, &entry.function, &entry.code]),
        Some(place) => digest(&[&place.kind, &place.locks]),
        None => digest(&[]),
    }
}

pub fn of_gap(gap: &Gap, sources: &Sources) -> String {
    let code = gap.span.map(|span| code_of(sources, span)).filter(|code| !code.is_empty());
    digest(&[&format!("{:?}", gap.kind), &code.unwrap_or_else(|| without_places(&gap.cause))])
}

/// A message without the words that name a file or a line.
pub fn without_places(message: &str) -> String {
    let is_place = |word: &str| word.contains(".rs") || word.starts_with(|c: char| c.is_numeric());
    message.split(' ').filter(|word| !is_place(word)).collect::<Vec<_>>().join(" ")
}

/// Numbers the repeats: GitLab merges results whose fingerprints are equal.
pub fn make_distinct<'a>(fingerprints: impl Iterator<Item = &'a mut String>) {
    let mut seen = FxHashMap::<String, usize>::default();
    for fingerprint in fingerprints {
        let occurrence = seen.entry(fingerprint.clone()).or_default();
        *occurrence += 1;
        if *occurrence > 1 {
            *fingerprint = format!("{fingerprint}-{occurrence}");
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixture::Fixture;

    #[test]
    fn layout_and_comments_are_no_part_of_the_code() {
        let code = |text: &str| {
            let fixture = Fixture::new(&[("src/lib.rs", text)]);
            code_of(&fixture.report.sources, fixture.span(text))
        };
        let spread = "self\r\n  .with(|x| {\n x.get(a, /* b */ c,) // d\n})";
        assert_eq!(code(spread), code("self.with(|x| x.get(a, c))"));
        assert_ne!(code(spread), code("self.with(|x| x.get(a, e))"));
    }

    /// Baselines store this text.
    #[test]
    fn the_code_keeps_literals_and_documentation() {
        for (text, expected) in [
            ("f(r#in, \"a // b\", '/', 1. / 2e-3 /* /* */ */)", "f(r#in\"a//b\"'/'1./2e-3)"),
            ("m!(/// it's \"a\"\r\n x /**/ /*** b */ //// c\n)", "m!(#[doc=\"it's\\\"a\\\"\"]x)"),
            ("f({ /*! a\n*/ } /** b */)", "f(#![doc=\"a\\n\"]#[doc=\"b\"])"),
            ("a) /* b */", "a)/*b*/"),
        ] {
            let fixture = Fixture::new(&[("src/lib.rs", text)]);
            assert_eq!(code_of(&fixture.report.sources, fixture.span(text)), expected);
        }
    }

    /// Code scanning follows an alert by its fingerprint from one release to the next.
    #[test]
    fn fingerprints_do_not_change() {
        let report = Fixture::double_lock().report;
        let entries = entries(&report.findings[0], &report.sources);
        assert_eq!(of_entries(&entries), "34f84cec7b84cb24");
    }
}
