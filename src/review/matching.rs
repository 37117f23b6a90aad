//! Which of today's findings the entries of a baseline or of another revision have become.

use std::hash::Hash;

use rustc_hash::{FxHashMap, FxHashSet};

use super::Case;
use super::fingerprint::{self, Entry, function_field, site_code};
use crate::names;
use crate::report::{Action, Finding, Report};

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Novelty {
    Known,
    New,
    /// A known cycle, with these new places that take its wrong order.
    NewPlaces(Vec<usize>),
}

/// The one part of an entry that may have changed.
#[derive(Clone, Copy, PartialEq)]
enum Edit {
    Nothing,
    Code,
    FunctionName,
    LockNames,
}

/// The functions that take a lock, as entries name them.
pub fn locking_functions(report: &Report) -> FxHashSet<String> {
    report.locks.iter().flat_map(|lock| &lock.sites).map(|(_, name)| function_field(name)).collect()
}

/// For each old entry, the index of the one that it has become, among all the entries of `cases`. `report` is
/// theirs: a name counts as changed only if the old one is gone from it.
pub(super) fn pair(old: &[&Entry], cases: &[&Case], report: &Report) -> Vec<Option<usize>> {
    let new: Vec<_> = cases.iter().flat_map(|case| &case.entries).collect();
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

    // The code may be as it was, and only told with other names or from another hold.
    let all = cases.iter().flat_map(|case| (0..case.entries.len()).map(move |place| (case.finding, place)));
    let free = all.enumerate().filter(|&(at, _)| !taken[at] && partners.contains(&None));
    let mut free: Vec<_> =
        free.map(|(at, (finding, place))| (at, Telling::of(finding, place, new[at], report))).collect();
    for (entry, partner) in old.iter().zip(&mut partners).filter(|(_, partner)| partner.is_none()) {
        let is_renamed = !locks.contains(&entry.locks);
        *partner = free.iter().position(|(_, it)| it.retells(entry, is_renamed)).map(|at| free.remove(at).0);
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

/// An entry, and the other ways in which its finding or place could have been written down.
struct Telling<'a> {
    entry: &'a Entry,
    /// The names of each lock.
    locks: Vec<Vec<String>>,
    /// The names of the first lock and of the second, for a place of a cycle.
    order: Option<[Vec<String>; 2]>,
    /// The function and the code of each acquisition that a witness could start from.
    holds: Vec<(String, String)>,
}

impl<'a> Telling<'a> {
    fn of(finding: &'a Finding, place: usize, entry: &'a Entry, report: &'a Report) -> Self {
        let names = |name: &String| names::in_finding(report, finding, name);
        let locks = finding.locks.iter().map(names).collect();
        if fingerprint::goes_by_places(finding) {
            let place = &finding.places[place];
            return Self { entry, locks, order: Some([names(&place.first), names(&place.second)]), holds: Vec::new() };
        }
        let steps = finding.witness.steps.iter().filter(|step| matches!(step.action, Action::Takes | Action::Passes));
        let uses = finding.locks.iter().filter(|_| finding.is_in_initialiser);
        let uses = uses.flat_map(|name| names::listed(report, finding, name)).flat_map(|lock| &lock.sites);
        let holds = steps.map(|step| (step.span, &step.function)).chain(uses.map(|(span, function)| (*span, function)));
        let holds = holds.map(|(span, function)| (function_field(function), site_code(&report.sources, &[span])));
        Self { entry, locks, order: None, holds: holds.collect() }
    }

    /// `is_renamed` if no finding has the old entry's locks.
    fn retells(&self, old: &Entry, is_renamed: bool) -> bool {
        let is_among = |name: &str, all: &[String]| all.iter().any(|it| names::stands_for(name, it));
        let has_locks = || {
            old.locks == self.entry.locks
                || old.locks.split(", ").all(|name| self.locks.iter().any(|all| is_among(name, all)))
                    && self.locks.iter().all(|all| old.locks.split(", ").any(|name| is_among(name, all)))
        };
        let has_order = || match (old.order.split_once(" -> "), &self.order) {
            (Some((first, second)), Some([firsts, seconds])) => is_among(first, firsts) && is_among(second, seconds),
            (old, new) => old.is_none() && new.is_none(),
        };
        let has_hold = || self.holds.iter().any(|(function, code)| (function, code) == (&old.function, &old.code));
        old.kind == self.entry.kind
            && has_order()
            && (old.function == self.entry.function && has_locks() || has_hold() && (is_renamed || has_locks()))
    }
}

/// How each case relates to the known entries.
pub(super) fn novelty(known: &[Entry], cases: &[&Case], report: &Report) -> Vec<Novelty> {
    let partners = pair(&known.iter().collect::<Vec<_>>(), cases, report);
    let formers: FxHashMap<_, _> = partners.into_iter().zip(known).filter_map(|(at, old)| Some((at?, old))).collect();
    let mut offset = 0;
    let judge = |Case { entries, .. }: &&Case| {
        let formers: Vec<_> = (offset..offset + entries.len()).map(|at| formers.get(&at).copied()).collect();
        offset += entries.len();
        let mut unpaired: Vec<_> = (0..entries.len()).filter(|&at| formers[at].is_none()).collect();
        if unpaired.is_empty() {
            return Novelty::Known;
        }
        // The cycle may be known under other names, which its known places tell.
        let model = formers.iter().find_map(|&former| former).unwrap_or(&entries[0]);
        let cycle: Vec<_> = known.iter().filter(|entry| !entry.order.is_empty() && entry.same_locks(model)).collect();
        if cycle.is_empty() {
            return Novelty::New;
        }
        unpaired.retain(|&at| {
            let mut alike = entries.iter().zip(&formers).filter(|(entry, _)| entry.order == entries[at].order);
            is_wrong_order(&alike.find_map(|(_, &former)| former).unwrap_or(&entries[at]).order, &cycle)
        });
        if unpaired.is_empty() { Novelty::Known } else { Novelty::NewPlaces(unpaired) }
    };
    cases.iter().map(judge).collect()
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
