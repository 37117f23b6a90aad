//! How often a step can be taken, and how many threads can be in a proc at once.

use super::amounts::{Amount, Code};
use super::atlas::{Atlas, Spot, Test};
use super::cuts::Cut;
use crate::calls::{Caller, InstanceId};
use crate::limits;
use crate::model::classes::ClassId;
use crate::model::procs::{Act, Op, ProcId};
use crate::model::system::Sets;
use crate::paths::Site;
use crate::tables::Manner;
use dlss_syntax::ids::{Id, OrderedMap, OrderedSet};
use rustc_hash::{FxHashMap, FxHashSet};

/// Counts the steps of one sort on one object.
pub struct Tally<'t, 'a> {
    atlas: &'t Atlas<'a>,
    class: ClassId,
    is_counted: Test<'t>,
    /// Has the class for each proc that leads to such a step.
    reach: &'t Sets,
    /// Whether a loop of these acts only answers what it has asked for, and so has one step under way at a time.
    is_paced: &'t dyn Fn(&[&Act]) -> bool,
    known: FxHashMap<ProcId, Amount>,
}

/// Counts the threads that are in a proc at once, with one object of a class.
pub struct Crowds<'t, 'a> {
    atlas: &'t Atlas<'a>,
    class: Option<ClassId>,
    /// For each proc, those threads, and its runs in all.
    known: FxHashMap<ProcId, (Amount, Amount)>,
}

impl<'a> Atlas<'a> {
    /// The bodies that a step stands in, its proc's own first, each with the statements that it can be there.
    pub fn frames(&self, (proc, act): Spot) -> Vec<(Code<'a>, Vec<usize>)> {
        let Some(site) = self.act(act).site else { return Vec::new() };
        let own = Some(self.system.instance(proc)).filter(|&it| it != site.instance && self.system.is_visible(proc));
        let codes = own.into_iter().chain([site.instance]).filter_map(|it| self.code(it));
        codes.map(|it| (it, it.statements(site))).filter(|it| !it.1.is_empty()).collect()
    }

    /// The statement of a step, in the body that it is written in.
    pub fn statement(&self, spot: Spot) -> Option<(Code<'a>, usize)> {
        let (code, statements) = self.frames(spot).pop()?;
        Some((code, *statements.last()?))
    }

    /// How often one run of a proc can take a step that lies on a cycle.
    pub fn repeats(&self, spot: Spot) -> Amount {
        let frames = self.frames(spot);
        let loops = frames.iter().flat_map(|(code, at)| code.loops(at[0]).into_iter().map(|it| code.rounds(it.0)));
        loops.reduce(Amount::times).unwrap_or_else(|| self.items(spot, 0))
    }

    /// The length of what a table's loop goes through.
    pub fn items(&self, spot: Spot, depth: usize) -> Amount {
        match self.frames(spot).first() {
            Some((code, at)) => code.items(at[at.len() - 1]),
            None if !self.memo.cuts.allows(depth <= limits::HIDDEN_CALLS, || Cut::Count) => Amount::Many,
            None => {
                let callers: OrderedMap<_, _> = self.starters[spot.0]
                    .iter()
                    .map(|&it| ((self.system.instance(it.0), self.act(it.1).site), it))
                    .collect();
                let wider = depth + callers.len();
                callers.into_values().map(|it| self.items(it, wider)).reduce(Amount::max).unwrap_or(Amount::Many)
            }
        }
    }

    pub fn makes(&self, proc: ProcId, class: ClassId) -> bool {
        let proc = &self.system.procs[proc];
        proc.shared.contains(&class) || proc.made.iter().any(|it| it.class == class)
    }

    /// The copies of one statement are one step.
    fn identity(&self, act: &Act) -> (Option<Site>, Option<InstanceId>) {
        (act.site, act.op.start().map(|it| self.system.instance(it.proc)))
    }
}

impl<'t, 'a> Tally<'t, 'a> {
    pub fn new(atlas: &'t Atlas<'a>, class: ClassId, is_counted: Test<'t>, reach: &'t Sets) -> Self {
        Self { atlas, class, is_counted, reach, is_paced: &|_| false, known: FxHashMap::default() }
    }

    pub fn paced_by(self, is_paced: &'t dyn Fn(&[&Act]) -> bool) -> Self {
        Self { is_paced, ..self }
    }

    pub fn total(&mut self) -> Amount {
        let (atlas, class) = (self.atlas, self.class);
        let mut pending: Vec<_> = atlas.spots(class, self.is_counted).map(|it| it.0).collect();
        let (mut seen, mut tops) = (FxHashSet::from_iter(pending.clone()), Vec::new());
        while let Some(proc) = pending.pop() {
            let is_main = || atlas.system.roots.iter().any(|it| it.proc == proc && it.entry.caller == Caller::Main);
            if atlas.makes(proc, class) || atlas.starters[proc].is_empty() && is_main() {
                tops.push(proc);
            } else if atlas.starters[proc].is_empty() {
                return Amount::Many;
            } else {
                pending.extend(atlas.starters[proc].iter().map(|it| it.0).filter(|&it| seen.insert(it)));
            }
        }
        let larger = |most: Amount, proc| Some(most.max(self.among(proc, &|_| true))).filter(|&it| it != Amount::Many);
        tops.into_iter().try_fold(Amount::NONE, larger).unwrap_or(Amount::Many)
    }

    fn weight(&mut self, act: &Act) -> Amount {
        let Some(proc) = act.op.start().map(|it| it.proc).filter(|&it| self.reach[it].contains(self.class.index()))
        else {
            return if (self.is_counted)(act) { Amount::ONE } else { Amount::NONE };
        };
        // What a callee makes, it counts for itself.
        if self.atlas.makes(proc, self.class) {
            return Amount::NONE;
        }
        if let Some(&known) = self.known.get(&proc) {
            return known;
        }
        self.known.insert(proc, Amount::Many);
        let found = self.among(proc, &|_| true);
        self.known.insert(proc, found);
        found
    }

    /// Those of one run of a proc, by way of some of its acts.
    pub fn among(&mut self, proc: ProcId, is_meant: &dyn Fn(crate::model::procs::ActId) -> bool) -> Amount {
        let (atlas, mut is_none) = (self.atlas, true);
        for &act in atlas.system.own_acts[proc].iter().filter(|&&it| is_meant(it)) {
            match self.weight(atlas.act(act)) {
                Amount::Many => return Amount::Many,
                weight => is_none &= weight == Amount::NONE,
            }
        }
        if is_none {
            return Amount::NONE;
        }
        let shape = atlas.shape(proc);
        let (mut repeated, mut sum) = (FxHashSet::default(), Amount::NONE);
        for acts in shape.cycles.values() {
            let (round, mut paced) = (Vec::from_iter(acts.iter().map(|&it| atlas.act(it))), Amount::NONE);
            for &act in acts.iter().filter(|&&it| is_meant(it)) {
                let weight = self.weight(atlas.act(act));
                if weight == Amount::NONE || !repeated.insert(atlas.identity(atlas.act(act))) {
                    continue;
                }
                if (self.is_paced)(&round) && !self.has_inner_loop((proc, act)) {
                    paced = paced.max(weight);
                } else {
                    sum = sum.plus(weight.times(atlas.repeats((proc, act))));
                }
            }
            sum = sum.plus(paced);
        }

        // What a library does after its own loop, for the same call, has been counted with that.
        let (sites, mut longest): (FxHashSet<_>, _) =
            (repeated.iter().map(|it| it.0).filter(Option::is_some).collect(), Vec::new());
        for (at, nodes) in shape.components.iter().enumerate() {
            let mut most = Amount::NONE;
            for &(act, to) in nodes.iter().flat_map(|&it| &atlas.system.procs[proc].steps.nodes[it]) {
                let act = act
                    .filter(|&it| is_meant(it))
                    .map(|it| atlas.act(it))
                    .filter(|it| !repeated.contains(&atlas.identity(it)) && !sites.contains(&it.site));
                if shape.component[to as usize] != at {
                    most = most.max(
                        act.map_or(Amount::NONE, |it| self.weight(it)).plus(longest[shape.component[to as usize]]),
                    );
                }
            }
            longest.push(most);
        }
        sum.plus(longest[shape.component[0]])
    }

    /// Whether a step can come again before its loop waits.
    fn has_inner_loop(&self, (proc, id): Spot) -> bool {
        let act = self.atlas.act(id);
        self.atlas.follow(proc, Some(&|it| it == act), &|it| !(self.is_paced)(&[it])).0.contains(&id)
    }
}

impl<'t, 'a> Crowds<'t, 'a> {
    pub fn new(atlas: &'t Atlas<'a>, class: Option<ClassId>) -> Self {
        Self { atlas, class, known: FxHashMap::default() }
    }

    pub fn of(&mut self, proc: ProcId) -> Amount {
        let is_made = self.class.is_some_and(|it| self.atlas.makes(proc, it));
        self.both(proc).0.max(Amount::Sum(if is_made { 1 } else { self.atlas.kinds[proc].count_ones(..) as u64 }, None))
    }

    /// An upper bound, where `of` takes the largest of its callers' crowds.
    pub fn in_all(&mut self, proc: ProcId) -> Amount {
        let kinds = self.atlas.kinds[proc].count_ones(..);
        if kinds == 1
            && self
                .atlas
                .threads
                .iter()
                .filter(|it| !self.atlas.kinds[it.proc].is_disjoint(&self.atlas.kinds[proc]))
                .count()
                == 1
        {
            self.of(proc)
        } else {
            Amount::Many
        }
    }

    fn both(&mut self, proc: ProcId) -> (Amount, Amount) {
        let atlas = self.atlas;
        if self.class.is_some_and(|it| atlas.makes(proc, it)) {
            return (Amount::ONE, Amount::ONE);
        }
        if let Some(&known) = self.known.get(&proc) {
            return known;
        }
        if !atlas.memo.cuts.allows(self.known.len() <= limits::COUNTED_PROCS, || Cut::Count) {
            return (Amount::ONE, Amount::Many);
        }
        if atlas.starters[proc].is_empty() {
            let all = if atlas.kinds[proc].is_disjoint(&atlas.client_kinds) { Amount::ONE } else { Amount::Many };
            return (all, all);
        }
        self.known.insert(proc, (Amount::ONE, Amount::Many));
        let (mut called, mut spawned, mut runs, mut seen) =
            (Amount::NONE, Amount::NONE, Amount::NONE, OrderedSet::default());
        for &spot in
            atlas.starters[proc].iter().filter(|it| seen.insert((atlas.system.instance(it.0), atlas.act(it.1).site)))
        {
            let ((crowd, outer_runs), round) = (self.both(spot.0), atlas.loop_round(spot));
            let own_runs = if round.is_empty() || outer_runs == Amount::Many {
                outer_runs
            } else {
                outer_runs.times(atlas.repeats(spot))
            };
            match atlas.act(spot.1).op {
                // Each such call has a runtime of its own.
                Op::Call { manner: Some(Manner::Blocking | Manner::Alone), .. } if self.class.is_none() => {
                    (called, runs) = (called.max(Amount::ONE), runs.max(Amount::ONE));
                    continue;
                }
                Op::Call { manner: Some(Manner::Concurrent), .. } => {
                    called = called.max(crowd.times(atlas.items(spot, 0)))
                }
                Op::Spawn { life, .. } => {
                    let joins = |it: &Act| matches!(it.op, Op::Join { life: joined, .. } if joined == life);
                    let act = atlas.act(spot.1);
                    let is_joined = atlas.system.acts_of(spot.0).any(joins);
                    let overlaps = atlas.follow(spot.0, Some(&|it| it == act), &|it| !joins(it)).0.contains(&spot.1);
                    spawned = spawned.plus(match (is_joined, overlaps) {
                        (true, true) => crowd.times(atlas.repeats(spot)),
                        (true, false) => crowd,
                        _ => own_runs,
                    });
                }
                _ => called = called.max(crowd),
            }
            runs = runs.plus(own_runs);
            if called.max(spawned) == Amount::Many && runs == Amount::Many {
                break;
            }
        }
        let found = (called.max(spawned), runs);
        self.known.insert(proc, found);
        found
    }
}
