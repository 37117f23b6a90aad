//! What a proof of a promise rests on: the locks that its function needs, and whatever their holders wait for.

use super::classes::ClassId;
use super::coverage::{self, Lacking, Unresolved};
use super::emit::HANDED_OUT;
use super::losses::Lost;
use super::open::{Open, Opens};
use super::procs::{Act, ActId, Op, ProcId};
use super::system::System;
use crate::annotations::FunctionPaths;
use crate::guesses::{Never, RuledOut, Survives};
use crate::knowledge::{Accepted, Fact, abridges_type};
use crate::ledger::{Assumed, Direction, Entry, GapKind};
use crate::paths::Site;
use crate::tables::{Manner, Marks, Runs, Wait};
use dlss_syntax::ItemId;
use dlss_syntax::ids::{Arena, Id, OrderedMap, OrderedSet};
use dlss_syntax::source::Span;
use fixedbitset::FixedBitSet;
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::VecDeque;

const GENERAL: [&str; 3] = [
    "iterators, loops that have an exit, and recursion that has a base case end, open waits aside",
    "a dependency whose bodies are not read returns, and takes none of the program's locks but through what it is given",
    "only an explicit panic ends a thread",
];
const POLLED: &str = "a future that has started is polled until it ends or is dropped";

#[derive(Clone, Debug, Default)]
pub struct Grounds {
    /// What a proof takes for granted.
    pub assumptions: Vec<String>,
    /// The open waits that it may come to or wait behind, nearest first: one for each function and class.
    pub waits: Vec<OpenWait>,
    /// What the model lacks of the code that it can reach or wait behind.
    pub gaps: Vec<Entry>,
    /// It, or a callee, can wait for another thread.
    pub can_wait: bool,
    /// The entries `never` that keep, or would keep, each gap out of its way.
    pub guesses: Vec<Accepted>,
}

/// An open wait that is not assumed to end.
#[derive(Clone, Debug)]
pub struct OpenWait {
    pub span: Option<Span>,
    /// Such as `a wait for a channel`.
    pub what: &'static str,
    /// The shortest end of its function's path that names no other.
    pub function: String,
    /// The entries of the setting `assume` that would accept it, the narrowest first.
    pub acceptable_by: Vec<Accepted>,
    /// A call of the promised function comes to it itself.
    pub is_own: bool,
}

/// How an act is reached.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Via {
    /// That of the call, for an act of a table.
    site: Option<Site>,
    is_cancellable: bool,
}

pub struct Dependences<'d> {
    opens: &'d Opens<'d>,
    functions: &'d FunctionPaths<'d>,
    procs: FxHashMap<ItemId, Vec<ProcId>>,
    /// The acts that are passed while a lock of each class is held.
    under: Arena<ClassId, Vec<(ActId, Survives)>>,
    acts: Arena<ProcId, Vec<(ActId, Survives)>>,
    /// The threads of each class, and those that hand out a guard of it.
    threads: Arena<ClassId, Vec<ProcId>>,
    /// The gaps in the code of each item.
    lacking: &'d Lacking,
    losses: &'d [Lost],
    facts: &'d [Fact],
    names: FxHashMap<ItemId, String>,
    known: FxHashMap<(Vec<ItemId>, bool), Grounds>,
}

struct Search<'s> {
    pending: VecDeque<(ActId, Via)>,
    entered: FxHashSet<(ProcId, Via)>,
    classes: OrderedSet<ClassId>,
    opens: OrderedMap<(Open, Option<Site>), bool>,
    entries: OrderedSet<Entry>,
    unresolved: Unresolved<'s>,
    /// What attributes say of the doubts that it passes.
    assumed: OrderedSet<String>,
    suspends: bool,
    ruled_out: RuledOut,
}

impl Search<'_> {
    fn add(&mut self, acts: &[(ActId, Survives)], via: Via) {
        self.pending.extend(acts.iter().filter(|it| it.1.with(self.ruled_out)).map(|it| (it.0, via)));
    }
}

impl<'d> Dependences<'d> {
    pub fn new(
        opens: &'d Opens<'d>,
        functions: &'d FunctionPaths<'d>,
        lacking: &'d Lacking,
        losses: &'d [Lost],
        facts: &'d [Fact],
    ) -> Self {
        let (system, count) = (opens.system, opens.system.classes.all.len());
        let mut this = Self {
            opens,
            functions,
            procs: FxHashMap::default(),
            under: Arena::filled(Vec::new(), count),
            threads: Arena::filled(Vec::new(), count),
            lacking,
            losses,
            facts,
            names: FxHashMap::default(),
            known: FxHashMap::default(),
            acts: system.procs.ids().map(|it| reached(system, it)).collect(),
        };
        for id in system.procs.ids() {
            system
                .function_of(system.instance(id))
                .into_iter()
                .for_each(|it| this.procs.entry(it).or_default().push(id));
            for &act in &this.acts[id] {
                system.acts[act.0].held.iter().for_each(|it| this.under[it.lock.class].push(act));
            }
        }
        for thread in system.threads() {
            let handed = system.procs[thread.proc].ends.iter().flat_map(|it| &it.held).map(|it| it.lock.class);
            thread.life.into_iter().chain(handed).for_each(|it| this.threads[it].push(thread.proc));
        }
        this
    }

    /// With `is_about_threads`, the promise speaks of the whole of any thread that calls one of the functions.
    pub fn of(&mut self, functions: &[ItemId], is_about_threads: bool) -> Grounds {
        let key = (functions.to_vec(), is_about_threads);
        if let Some(known) = self.known.get(&key) {
            return known.clone();
        }
        let accepted: RuledOut = self.opens.accepted.iter().filter_map(|it| it.0.never()).collect();
        let mut grounds = self.search(functions, is_about_threads, accepted);
        // The fewest classes that leave no more in the way than all do: no gap, and for a proof no open wait.
        let is_provable = grounds.gaps.is_empty() && grounds.waits.is_empty();
        let is_clear = |it: &Grounds| it.gaps.is_empty() && (it.waits.is_empty() || !is_provable);
        let mut needed = if grounds.gaps.is_empty() { accepted } else { RuledOut::ALL };
        if grounds.gaps.is_empty() || is_clear(&self.search(functions, is_about_threads, needed)) {
            for class in Never::ALL.into_iter().rev() {
                let is_fixed = !grounds.gaps.is_empty() && accepted.has(class) || !needed.has(class);
                if !is_fixed && is_clear(&self.search(functions, is_about_threads, needed.without(class))) {
                    needed = needed.without(class);
                }
            }
            grounds.guesses = Never::ALL.into_iter().filter(|&it| needed.has(it)).map(Accepted::Never).collect();
        }
        self.known.entry(key).or_insert(grounds).clone()
    }

    fn search(&mut self, functions: &[ItemId], is_about_threads: bool, ruled_out: RuledOut) -> Grounds {
        let (opens, system) = (self.opens, self.opens.system);
        let (pending, entered, classes, waits, entries) = Default::default();
        let mut search = Search {
            pending,
            entered,
            classes,
            opens: waits,
            entries,
            unresolved: Unresolved::new(system.graph),
            assumed: OrderedSet::default(),
            suspends: false,
            ruled_out,
        };
        let own: Vec<_> = functions.iter().filter_map(|it| self.procs.get(it)).flatten().copied().collect();
        own.iter().for_each(|&it| self.enter(&mut search, it, Via { site: None, is_cancellable: false }));
        self.run(&mut search, true);
        let can_wait = !search.classes.is_empty() || !search.opens.is_empty();
        if is_about_threads {
            let callers = system
                .calls
                .gather(system.procs.ids().map(|it| own.contains(&it).then_some(0).into_iter().collect()).collect());
            system
                .threads()
                .iter()
                .filter(|it| !callers[it.proc].is_clear())
                .for_each(|it| self.enter(&mut search, it.proc, Via { site: None, is_cancellable: false }));
        }
        let mut done = 0;
        while self.run(&mut search, false) || done < search.classes.len() {
            let Some(&class) = search.classes.get_index(done) else { continue };
            done += 1;
            search.add(&self.under[class], Via { site: None, is_cancellable: false });
            for &thread in &self.threads[class] {
                match system.classes.all[class].marks.contains(Marks::LOCK) {
                    true => {
                        _ = search.opens.entry((HANDED_OUT, system.site_of(system.instance(thread)))).or_insert(false)
                    }
                    false => self.enter(&mut search, thread, Via { site: None, is_cancellable: false }),
                }
            }
        }
        let (mut assumptions, mut waits) = (std::mem::take(&mut search.assumed), OrderedMap::default());
        for ((open, site), is_own) in search.opens {
            match opens.assumption(open, site) {
                Some(assumption) => _ = assumptions.insert(assumption),
                None => {
                    let (function, acceptable_by): (_, Vec<_>) =
                        (self.name(site), opens.acceptable_by(open, site).collect());
                    waits.entry((function.clone(), acceptable_by[0].clone())).or_insert(OpenWait {
                        span: site.map(|it| it.span),
                        what: open.what,
                        function,
                        acceptable_by,
                        is_own,
                    });
                }
            }
        }
        let unfair = search
            .classes
            .iter()
            .map(|&it| &system.classes.all[it])
            .filter(|it| it.marks.contains(Marks::LOCK) && !it.marks.intersects(Marks::FAIR | Marks::ONCE));
        let unfair: std::collections::BTreeSet<_> =
            unfair.map(|it| format!("`{}` is fair, which its library does not promise", it.name)).collect();
        // Code that is not read can hold the locks of its own crate.
        let objects = search.classes.iter().flat_map(|&it| system.classes.makers(system.paths, it));
        let crates: FxHashSet<_> = objects
            .map(|it| it.file.krate())
            .chain(functions.iter().filter(|_| can_wait).map(|&it| self.functions.types.item(it).krate))
            .collect();
        let unread = self
            .lacking
            .get(&None)
            .into_iter()
            .flatten()
            .filter(|it| it.span.map_or(can_wait, |it| crates.contains(&it.file.krate())));
        let entered: FxHashSet<_> = search.entered.iter().map(|it| it.0).collect();
        let is_met = |lost: &&Lost| {
            let is_needed = |classes: &FixedBitSet| search.classes.iter().any(|it| classes.contains(it.index()));
            lost.classes.as_ref().map_or(can_wait, is_needed) || lost.procs.iter().any(|it| entered.contains(it))
        };
        search.entries.extend(unread.chain(self.losses.iter().filter(is_met).map(|it| &it.entry)).cloned());
        let entries = search.entries.into_iter().filter(|it| it.gap_kind() != Some(GapKind::DisabledCode));
        let (gaps, assumed): (Vec<_>, Vec<_>) = entries.partition(|it| it.gap_kind().is_some());
        let reason = |entry: &Entry| {
            let Direction::Assumes(Assumed::Absent(package)) = &entry.direction else { return None };
            opens
                .accepted
                .iter()
                .find(|it| it.0.matches(&Accepted::Crate(package.clone())))
                .map(|(accepted, reason)| format!("{}: {reason}", accepted.describe()))
        };
        assumptions.extend(assumed.iter().map(|it| reason(it).unwrap_or_else(|| it.cause.clone())));
        let is_named = |name: &String| {
            let mut aliases = search.classes.iter().flat_map(|&it| &system.classes.all[it].aliases);
            aliases.any(|it| *it == **name || abridges_type(name, it))
        };
        assumptions.extend(self.facts.iter().filter(|_| can_wait).filter_map(|it| stated(it, is_named)));
        let general = search.suspends.then_some(POLLED).into_iter().chain(GENERAL).map(str::to_owned);
        Grounds {
            assumptions: unfair.into_iter().chain(assumptions).chain(general).collect(),
            waits: waits.into_values().collect(),
            gaps,
            can_wait,
            guesses: Vec::new(),
        }
    }

    fn name(&mut self, site: Option<Site>) -> String {
        let Some((site, item)) = site.and_then(|it| Some((it, self.opens.system.graph.item_of(it.instance)?))) else {
            return String::new();
        };
        let is_own = self.opens.system.graph.program.is_own(item);
        self.names
            .entry(item)
            .or_insert_with(|| {
                if is_own { self.functions.shortest(item) } else { self.opens.system.name_of(site.instance).to_owned() }
            })
            .clone()
    }

    fn enter(&self, search: &mut Search, id: ProcId, via: Via) {
        let system = self.opens.system;
        let via = Via { site: via.site.filter(|_| !system.is_visible(id)), ..via };
        if search.entered.insert((id, via)) {
            search.add(&self.acts[id], via);
            search.entries.extend(
                system
                    .graph
                    .item_of(system.instance(id))
                    .and_then(|it| self.lacking.get(&Some(it)))
                    .into_iter()
                    .flatten()
                    .cloned(),
            );
        }
    }

    /// True if there was anything to do.
    fn run(&self, search: &mut Search, is_own: bool) -> bool {
        let (system, has_work) = (self.opens.system, !search.pending.is_empty());
        while let Some((act, via)) = search.pending.pop_front() {
            let act: &Act = &system.acts[act];
            let site = act.site.or(via.site);
            let can_wait = |wait| wait == Wait::Block || wait == Wait::Suspend && !via.is_cancellable;
            if let Some(open) = self.opens.of(act).filter(|it| !(it.can_be_cancelled && via.is_cancellable)) {
                search.opens.entry((open, site)).or_insert(is_own);
            }
            match act.op {
                Op::Call { ref start, manner, .. } => {
                    let is_cancellable =
                        manner.map_or(via.is_cancellable, |it| matches!(it, Manner::Cancellable | Manner::Pausable));
                    self.enter(search, start.proc, Via { site, is_cancellable });
                }
                Op::Spawn { ref start, runs: Runs::Arm, .. } => self.enter(search, start.proc, Via { site, ..via }),
                Op::Take { wait, .. } | Op::Convert { wait, .. } | Op::Join { wait, .. } if can_wait(wait) => {
                    search.suspends |= wait == Wait::Suspend;
                    search.classes.extend(act.op.class());
                    let unknown = act.op.class().filter(|&it| {
                        system.classes.all[it].is_unknown && system.classes.all[it].marks.contains(Marks::LOCK)
                    });
                    search.entries.extend(unknown.map(|_| coverage::unknown_lock(site.map(|it| it.span))));
                }
                Op::Wait { signal: Some(class), .. } if let Some(locks) = self.opens.settled.get(&class) => {
                    search.classes.extend(locks.iter().copied().chain([class]))
                }
                Op::Doubt(_) => search.assumed.extend(self.opens.assumed_at(site)),
                Op::Pass(callee) => search.entries.extend(search.unresolved.behind(callee, site.map(|it| it.span))),
                _ => {}
            }
        }
        has_work
    }
}

/// The acts of a proc, each with the guesses that it does not lie behind.
fn reached(system: &System, id: ProcId) -> Vec<(ActId, Survives)> {
    let class = |act: ActId| if let Op::Doubt(doubt) = system.acts[act].op { Never::of(doubt) } else { None };
    if system.own_acts[id].iter().all(|&it| class(it).is_none()) {
        return system.own_acts[id].iter().map(|&it| (it, Survives::ALWAYS)).collect();
    }
    let nodes = &system.procs[id].steps.nodes;
    let (mut at_nodes, mut at_acts) = (vec![Survives::default(); nodes.len()], OrderedMap::<_, Survives>::default());
    at_nodes[0] = Survives::ALWAYS;
    let mut pending = vec![0];
    while let Some(node) = pending.pop() {
        for &(act, to) in &nodes[node] {
            let own = act.and_then(class).map_or(at_nodes[node], |it| at_nodes[node].behind(it));
            act.into_iter().for_each(|it| _ = at_acts.entry(it).and_modify(|it| *it = it.or(own)).or_insert(own));
            let (to, both) = (to as usize, at_nodes[to as usize].or(own));
            pending.extend((std::mem::replace(&mut at_nodes[to], both) != both).then_some(to));
        }
    }
    at_acts.into_iter().collect()
}

/// What a fact claims, unless it is about locks of which none `is_needed`.
fn stated(fact: &Fact, is_needed: impl Fn(&String) -> bool) -> Option<String> {
    let claim = match fact {
        Fact { distinct: Some(lock), .. } if is_needed(lock) => {
            format!("two of `{lock}` that are held together differ")
        }
        Fact { ordered: Some(lock), .. } if is_needed(lock) => {
            format!("several of `{lock}` are always taken in one order")
        }
        Fact { separate: Some([one, other]), .. } if is_needed(one) || is_needed(other) => {
            format!("`{one}` and `{other}` are never one lock")
        }
        Fact { one_thread: Some(functions), .. } => format!("`{}` never run at the same time", functions.join("`, `")),
        _ => return None,
    };
    Some(format!("{claim}: {}", fact.reason))
}
