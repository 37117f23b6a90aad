//! Keeps the procs of one summary few, where each set of holds and each mix of objects would make another.

use super::classes::ClassId;
use super::procs::{Above, AlternativesId, Binding, Seat};
use super::wants::Wants;
use crate::ledger::{Doubt, Entry, GapKind};
use crate::limits;
use crate::paths::{Paths, SummaryId, Target};
use dlss_syntax::ids::{Id, Interner, OrderedSet};
use fixedbitset::FixedBitSet;
use petgraph::unionfind::UnionFind;
use rustc_hash::FxHashMap;

/// One way to make a call.
#[derive(Clone)]
pub struct Told {
    /// One for each of the callee's wants, and then one for each class that it finds by itself.
    pub bindings: Vec<Binding>,
    pub doubt: Option<Doubt>,
    /// It is tried only for the wait that it may end in.
    pub is_aside: bool,
}

#[derive(Default)]
pub struct Crowding {
    procs: FxHashMap<SummaryId, usize>,
    /// The classes that a crowded summary takes again while several of them are held.
    tangled: FixedBitSet,
    /// The class that stands for whichever is left out at a want of a crowded summary.
    pub omitted: FxHashMap<(SummaryId, usize), ClassId>,
    pub losses: OrderedSet<(Loss, SummaryId)>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Loss {
    /// Whether two objects of one class are one, or their order.
    Relation,
    /// A lock that was free.
    Lock,
    /// A path with several guards.
    Holding,
    /// A call under one set of locks.
    Call,
    Function,
}

impl Loss {
    pub fn entry(self, first: &str) -> Entry {
        let what = match self {
            Self::Relation => {
                let kept = "two locks of one kind are two, and are taken in one order";
                return Entry::assumption(format!("where a function is called under many sets of locks, {kept}"));
            }
            Self::Lock => {
                let lost = "some orders among those locks are not followed";
                format!("takes again too many of the locks that its callers hold, so {lost}")
            }
            Self::Holding => format!("is followed for only {} sets of locks held at one point", limits::HOLDINGS),
            Self::Call => {
                let (procs, states) = (limits::PROCS, limits::STATES);
                format!("is not followed under each set of locks: the model has {procs} functions or {states} states")
            }
            Self::Function => format!("is left out or cut short: the model has {} states", 2 * limits::STATES),
        };
        Entry::gap(GapKind::Limit, None, format!("`{first}`, and perhaps other code, {what}"))
    }
}

impl Crowding {
    /// Counts a new proc, and gives the number that its summary now has.
    pub fn add(&mut self, summary: SummaryId) -> usize {
        *self.procs.entry(summary).and_modify(|it| *it += 1).or_insert(1)
    }

    pub fn lose(&mut self, loss: Loss, summary: SummaryId) {
        self.losses.insert((loss, summary));
    }

    pub fn is_known(&self, summary: SummaryId) -> bool {
        self.procs.get(&summary).is_some_and(|&it| it >= limits::FAINT_BINDINGS)
    }

    pub fn is_crowded(&self, summary: SummaryId) -> bool {
        self.procs.get(&summary).is_some_and(|&it| it >= limits::RELATED_BINDINGS)
    }

    /// The ways to make a call that stand for this one. `loose` are the classes that the callee finds by itself.
    pub fn thin(
        &mut self,
        callee: SummaryId,
        loose: &FixedBitSet,
        alternatives: &mut Interner<AlternativesId, Box<[ClassId]>>,
        mut told: Told,
        wants: usize,
    ) -> Vec<Told> {
        if !self.is_crowded(callee) {
            return vec![told];
        } else if told.is_aside && told.doubt.is_some_and(Doubt::is_low) {
            self.lose(Loss::Relation, callee);
            return Vec::new();
        }
        if told.bindings.iter().any(|it| unordered(*it).lock != it.lock) {
            self.lose(Loss::Relation, callee);
        }
        told.bindings.iter_mut().for_each(|it| *it = unordered(*it));
        let held = |test: fn(Above) -> bool| {
            OrderedSet::from_iter(told.bindings.iter().filter(|it| test(it.above)).filter_map(shared_class))
        };
        let (taken_again, same) = (held(|it| it != Above::Nothing), held(|it| it == Above::Same));
        if taken_again.len() < 2 {
            return vec![told];
        }
        // Each class is tried alone, and all calls leave out the same others.
        taken_again.iter().for_each(|&it| self.tangled.grow_and_insert(it));
        let is_tangled = |it: &Binding| shared_class(it).is_some_and(|it| self.tangled.contains(it));
        let is_free = told.bindings.iter().any(|it| it.above == Above::Nothing && is_tangled(it))
            || self.tangled.intersection(loose).any(|it| !taken_again.contains(&it));
        if is_free {
            self.losses.insert((Loss::Lock, callee));
        }
        for binding in &mut told.bindings {
            let Some(all) = binding.among.map(|it| alternatives[it].clone()) else { continue };
            let rest: Box<[_]> = all.iter().copied().filter(|it| !self.tangled.contains(it.index())).collect();
            if rest.len() < all.len() {
                self.losses.insert((Loss::Lock, callee));
            }
            *binding = if rest.is_empty() {
                Binding::first(all[0]).omitted()
            } else {
                Binding { among: Some(alternatives.intern(rest)), ..*binding }
            };
        }
        let with = |kept: Option<usize>| {
            let is_kept = |it: &Binding| it.above == Above::Same && shared_class(it) == kept;
            let (own, shifts) = told.bindings.split_at(wants);
            let own = own.iter().map(|it| if is_tangled(it) && !is_kept(it) { it.omitted() } else { *it });
            let shifts = self.tangled.intersection(loose).map(|class| {
                let known = shifts.iter().copied().find(|it| shared_class(it) == Some(class) && is_kept(it));
                known.unwrap_or_else(|| Binding::first(Id::new(class)).omitted())
            });
            Told { bindings: own.chain(shifts).collect(), is_aside: kept.is_some(), ..told }
        };
        (!told.is_aside).then_some(None).into_iter().chain(same.into_iter().map(Some)).map(with).collect()
    }
}

fn shared_class(binding: &Binding) -> Option<usize> {
    binding.lock.filter(|it| !matches!(it.seat, Seat::Param(_))).map(|it| it.class.index())
}

/// Without the order between two objects of its class.
fn unordered(binding: Binding) -> Binding {
    match (binding.lock.map(|it| it.seat), binding.above) {
        (Some(Seat::Param(_)), _) | (_, Above::Same) => binding,
        (_, Above::Another) => binding.omitted(),
        (Some(Seat::Second), _) => Binding { lock: binding.lock.map(|it| it.at(Seat::First)), ..binding },
        _ => binding,
    }
}

/// Merges the sets of objects that come to one want, where a summary has too many mixes of them.
pub fn merge_mixes<'m>(
    paths: &mut Paths,
    wants: &Wants,
    members: impl Fn(SummaryId, Target) -> &'m [usize],
    are_alike: impl Fn(usize, usize) -> bool,
    sets: &mut UnionFind<usize>,
) {
    type Mix = Vec<Option<usize>>;
    // A want that can be in several sets makes no further mix, since the callee chooses.
    let pick = |id, target| if let [only] = *members(id, target) { Some(only) } else { None };
    let mut pending = std::collections::VecDeque::<(SummaryId, Mix)>::new();
    for &id in &wants.roots {
        pending.push_back((id, wants.needs[&id].wants.iter().map(|&it| pick(id, it)).collect()));
    }
    let mut known = FxHashMap::<SummaryId, Vec<Mix>>::default();
    while let Some((id, mix)) = pending.pop_front() {
        let known = known.entry(id).or_default();
        let differing = |other: &Mix| -> Vec<_> {
            let pairs = mix.iter().zip(other).filter_map(|it| it.0.zip(*it.1));
            pairs.filter(|it| !sets.equiv(it.0, it.1)).collect()
        };
        match known.iter().map(differing).min_by_key(Vec::len) {
            Some(pairs) if pairs.is_empty() || mix.len() > 2 && known.len() >= limits::MIXES => {
                pairs
                    .into_iter()
                    .filter(|it| are_alike(it.0, it.1))
                    .for_each(|(own, other)| _ = sets.union(own, other));
                continue;
            }
            _ => known.push(mix.clone()),
        }
        for call in OrderedSet::from_iter(wants.needs[&id].calls.iter().filter(|&&it| !paths.calls[it].is_relayed())) {
            let images = wants.images.get(call).map_or(&[][..], |it| it);
            let member = |&it| wants.position(&mut paths.store, id, it).map_or_else(|| pick(id, it), |at| mix[at]);
            let mix = images.iter().map(member).collect();
            pending.push_back((paths.calls[*call].callee, mix));
        }
    }
}
