//! What makes a finding the same one in another revision. No line number or file name counts.

use std::hash::Hash;

use dlss_extractor::source::{Gap, Sources, Span};
use proc_macro2::TokenStream;
use rustc_hash::{FxHashMap, FxHashSet};
use sha2::{Digest, Sha256};

use crate::report::{Finding, Kind, Report};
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

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Novelty {
    Known,
    New,
    /// A known cycle, with these new places that take its wrong order.
    NewPlaces(Vec<usize>),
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
    let entry = |function: &str, spans: &[Span], order: &str| {
        let code: Vec<_> = spans.iter().map(|&span| code_of(sources, span)).collect();
        Entry {
            kind: finding.kind.name().to_owned(),
            locks: locks.clone(),
            function: field(short_path(function)),
            code: field(&code.join(" ")),
            order: field(order),
        }
    };
    if goes_by_places(finding) {
        let places = finding.places.iter().map(|place| {
            let order = format!("{} -> {}", short_path(&place.first), short_path(&place.second));
            entry(&place.function, &[place.held, place.asked], &order)
        });
        return places.collect();
    }
    match finding.witness.held_step() {
        Some(step) => vec![entry(&step.function, &[step.span], "")],
        None => vec![entry("", &[], "")],
    }
}

/// An entry for the gap of a possible deadlock, whose cause has the locks' names in backticks.
pub fn of_candidate(kind: &str, gap: &Gap, sources: &Sources) -> Option<Entry> {
    let locks = lock_list(gap.cause.split('`').skip(1).step_by(2));
    let code = field(&code_of(sources, gap.span?));
    Some(Entry { kind: kind.to_owned(), locks, function: String::new(), code, order: String::new() })
}

/// Whether a finding is on a candidate's locks, and passes its place.
pub fn settles(finding: &Finding, candidate: &Entry, sources: &Sources) -> bool {
    let places = finding.places.iter().flat_map(|place| [place.held, place.asked]);
    let mut spans = finding.witness.steps.iter().map(|step| step.span).chain(places);
    lock_list(finding.locks.iter().map(String::as_str)) == candidate.locks
        && spans.any(|span| field(&code_of(sources, span)) == candidate.code)
}

fn lock_list<'a>(names: impl Iterator<Item = &'a str>) -> String {
    let mut names: Vec<_> = names.map(short_path).collect();
    names.sort_unstable();
    field(&names.join(", "))
}

/// The text on one line, free of the baseline's separator.
fn field(text: &str) -> String {
    plain(text).replace('|', "¦").trim().to_owned()
}

/// A path without its leading modules, which change when a file is renamed.
pub fn short_path(mut path: &str) -> &str {
    let is_module = |name: &str| name.chars().all(|c| c.is_lowercase() || c.is_numeric() || c == '_');
    while let Some((first, rest)) = path.split_once("::")
        && is_module(first)
        && !rest.starts_with('{')
    {
        path = rest;
    }
    path
}

/// The tokens of a span, without what rustfmt adds or removes.
pub fn code_of(sources: &Sources, span: Span) -> String {
    let text = sources.text(span);
    let mut code = text.parse::<TokenStream>().map_or_else(|_| text.to_owned(), |it| it.to_string());
    code.retain(|c| !c.is_whitespace() && !is_unprintable(c) && !matches!(c, ',' | '{' | '}'));
    shorten(&code, CODE_CHARACTERS)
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

/// The functions that take a lock, as entries name them.
pub fn locking_functions(report: &Report) -> FxHashSet<String> {
    report.locks.iter().flat_map(|lock| &lock.sites).map(|(_, name)| field(short_path(name))).collect()
}

/// The one part of an entry that may have changed.
#[derive(Clone, Copy, PartialEq)]
enum Edit {
    Nothing,
    Code,
    FunctionName,
    LockNames,
}

/// For each old entry, the index of the new one that it has become. `report` is that of the new
/// entries: a name counts as changed only if the old one is gone from it.
pub fn pair(old: &[&Entry], new: &[&Entry], report: &Report) -> Vec<Option<usize>> {
    let mut functions = locking_functions(report);
    functions.extend(new.iter().map(|entry| entry.function.clone()));
    let locks: FxHashSet<_> = new.iter().map(|entry| &entry.locks).collect();

    let mut partners = vec![None; old.len()];
    let mut taken = vec![false; new.len()];
    for edit in [Edit::Nothing, Edit::Code, Edit::FunctionName, Edit::LockNames] {
        let key = |entry: &Entry| {
            let mut key = entry.clone();
            match edit {
                Edit::Nothing => {}
                Edit::Code => key.code.clear(),
                Edit::FunctionName => key.function.clear(),
                Edit::LockNames => (key.locks, key.order) = Default::default(),
            }
            key
        };
        let is_possible = |entry: &Entry| match edit {
            Edit::Nothing | Edit::Code => true,
            Edit::FunctionName => !functions.contains(&entry.function),
            Edit::LockNames => !locks.contains(&entry.locks),
        };
        let mut free = index_by((0..new.len()).filter(|&at| !taken[at]), |at| key(new[at]));
        for (entry, partner) in old.iter().zip(&mut partners) {
            if partner.is_none() && is_possible(entry) {
                *partner = free.get_mut(&key(entry)).and_then(Vec::pop);
                partner.iter().for_each(|&at| taken[at] = true);
            }
        }
    }
    partners
}

/// The indices under each key, the lowest last.
fn index_by<K: Eq + Hash>(
    indices: impl DoubleEndedIterator<Item = usize>,
    key: impl Fn(usize) -> K,
) -> FxHashMap<K, Vec<usize>> {
    let mut index = FxHashMap::<K, Vec<usize>>::default();
    indices.rev().for_each(|at| index.entry(key(at)).or_default().push(at));
    index
}

/// How each finding, given by its entries, relates to the known entries.
pub fn novelty(known: &[Entry], findings: &[&[Entry]], report: &Report) -> Vec<Novelty> {
    let new: Vec<_> = findings.iter().copied().flatten().collect();
    let partners = pair(&known.iter().collect::<Vec<_>>(), &new, report);
    let paired: FxHashSet<_> = partners.into_iter().flatten().collect();
    let mut offset = 0;
    let judge = |entries: &&[Entry]| {
        let mut unpaired: Vec<_> = (0..entries.len()).filter(|at| !paired.contains(&(offset + at))).collect();
        offset += entries.len();
        if unpaired.is_empty() {
            return Novelty::Known;
        }
        let is_place = |entry: &&Entry| !entry.order.is_empty() && entry.same_locks(&entries[0]);
        let cycle: Vec<_> = known.iter().filter(is_place).collect();
        if cycle.is_empty() {
            return Novelty::New;
        }
        unpaired.retain(|&at| is_wrong_order(&entries[at].order, &cycle));
        if unpaired.is_empty() { Novelty::Known } else { Novelty::NewPlaces(unpaired) }
    };
    findings.iter().map(judge).collect()
}

/// Whether no other order of the cycle is taken by fewer functions. More of the usual order is no
/// new fault.
pub fn is_wrong_order(order: &str, cycle: &[&Entry]) -> bool {
    let mut takers = FxHashMap::<&str, FxHashSet<&str>>::default();
    for place in cycle {
        takers.entry(&place.order).or_default().insert(&place.function);
    }
    let own = takers.get(order).map_or(0, FxHashSet::len);
    takers.values().all(|functions| functions.len() >= own)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixture::Fixture;

    #[test]
    fn modules_are_no_part_of_a_path() {
        assert_eq!(short_path("bank::ledger::Bank::pay"), "Bank::pay");
        assert_eq!(short_path("v2::pay"), "pay");
        assert_eq!(short_path("bank::pay::{closure}"), "pay::{closure}");
        assert_eq!(short_path("<Bank as fmt::Debug>::fmt"), "<Bank as fmt::Debug>::fmt");
    }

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

    /// Code scanning follows an alert by its fingerprint from one release to the next.
    #[test]
    fn fingerprints_do_not_change() {
        let report = Fixture::double_lock().report;
        let entries = entries(&report.findings[0], &report.sources);
        assert_eq!(of_entries(&entries), "34f84cec7b84cb24");
    }
}
