//! What is held at each statement. The model has steps only for the few that matter to other
//! threads, so its holds are spread over the basic blocks between those.

use super::{Function, Locks};
use crate::automaton::Node;
use crate::calls::{Instance, InstanceId, Sort};
use crate::model::{Lock, Op, Proc, ProcId, Sets, System};
use crate::tables::Intrinsic;
use dlss_flow::{BlockId, Body, End, Statement, StatementKind};
use dlss_syntax::ItemId;
use dlss_syntax::ids::{Arena, Id, OrderedMap, OrderedSet};
use dlss_syntax::source::Span;
use fixedbitset::FixedBitSet;
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::{BTreeMap, BTreeSet};

type Held = BTreeSet<Lock>;

/// What the steps at one site do together, in any proc of a body.
#[derive(Default)]
struct Change {
    before: Held,
    after: Held,
    /// What some step there takes, even if it was held before.
    renewed: Held,
    /// A guard may go on elsewhere: in a new thread, or where it is not followed.
    hands_on: bool,
}

impl Change {
    fn taken(&self) -> Held {
        self.after.iter().copied().filter(|it| self.renewed.contains(it) || !self.before.contains(it)).collect()
    }

    fn ended(&self) -> Held {
        &self.before - &self.after
    }
}

/// The changes in one body.
#[derive(Default)]
struct Changes {
    sites: FxHashMap<Span, Change>,
    passed: Held,
    returned: Held,
}

/// `of_procs` are the classes that each proc's callers may hold.
pub fn find(system: &System, of_procs: &Sets) -> Vec<Function> {
    let (graph, types) = (system.graph, system.graph.program.types);
    let key = |id: InstanceId| graph.instances[id].body().map(std::ptr::from_ref);
    let mut changes = FxHashMap::<_, Changes>::default();
    for id in system.procs.ids().filter(|&it| system.is_visible(it)) {
        changes.entry(key(system.instance(id))).or_default().add(system, id);
    }
    let mut held = FxHashMap::default();
    for id in system.procs.ids().map(|it| system.instance(it)) {
        if let Some((body, changes)) = graph.instances[id].body().zip(changes.get(&key(id))) {
            held.entry(key(id)).or_insert_with(|| changes.spread(body));
        }
    }
    let held_at = |id, statement: usize| held.get(&key(id)).into_iter().flat_map(move |it: &Vec<Held>| &it[statement]);
    let under = under(system, of_procs, &|id, statement| held_at(id, statement).map(|it| it.class.index()).collect());
    let name = |class: usize| system.classes.all[Id::new(class)].name.as_str();
    let names = |locks: &mut dyn Iterator<Item = &Lock>| locks.map(|it| name(it.class.index())).collect::<Locks>();

    let own = |id| graph.item_of(id).filter(|&it| graph.program.is_own(it));
    let mut functions = OrderedMap::<ItemId, Function>::default();
    let mut seen = FxHashSet::default();
    for (id, instance) in graph.instances.iter() {
        let Some((item, body)) = own(id).zip(instance.body()) else { continue };
        let function = functions.entry(item).or_insert_with(|| Function::new(types.item(item)));
        let span = if body.span == function.name { function.span } else { body.span };
        if function.under.iter().all(|it| it.0 != span) {
            function.under.push((span, Locks::new()));
        }
        function.under.iter_mut().filter(|it| it.0 == span).for_each(|it| it.1.extend(under[id].ones().map(name)));
        let Some(changes) = changes.get(&key(id)).filter(|_| seen.insert(key(id))) else { continue };
        let is_drop = |at| {
            instance
                .target(at)
                .and_then(|it| graph.item_of(it))
                .is_some_and(|it| graph.program.is_listed(Sort::Drops, it))
        };
        let written: Vec<_> =
            body.statements.iter().enumerate().filter(|it| is_drop(it.0)).map(|it| it.1.span).collect();
        for (&span, change) in changes.sites.iter().filter(|it| !written.contains(it.0) && !it.1.hands_on) {
            let locks = names(&mut change.ended().iter());
            function.releases.extend((!locks.is_empty() && span.file == function.name.file).then_some((span, locks)));
        }
        for (at, statement) in body.statements.iter().enumerate().filter(|it| it.1.span.file == function.name.file) {
            for offset in offsets(types.syntax.text(statement.span), statement) {
                function.held.entry(offset).or_default().extend(names(&mut held_at(id, at)));
            }
        }
    }
    for (id, instance) in graph.instances.iter() {
        let Some(caller) = own(id) else { continue };
        for (at, callee) in calls(instance).filter_map(|(at, it)| Some((at, own(it)?))).filter(|it| it.1 != caller) {
            if (!under[id].is_clear() || at.is_some_and(|at| held_at(id, at).next().is_some()))
                && let Some(callee) = functions.get_mut(&callee)
            {
                callee.holders.insert(types.item(caller).span);
            }
        }
    }
    let taken = system.sets(|_, act| if let Op::Take { lock, .. } = act.op { Some(lock.class.index()) } else { None });
    for (id, classes) in system.calls.gather(taken).iter() {
        if let Some(function) = system.function_of(system.instance(id)).and_then(|it| functions.get_mut(&it)) {
            function.takes.extend(classes.ones().map(name));
        }
    }
    let mut functions: Vec<_> = functions.into_values().collect();
    functions.iter_mut().filter(|it| it.held.values().all(Locks::is_empty)).for_each(|it| it.held.clear());
    functions.sort_by_key(|it| it.name);
    functions
}

/// The bytes that a statement stands for. A block's value has the span of the block, and says nothing of its start.
fn offsets(text: &str, statement: &Statement) -> Vec<u32> {
    let Span { start, end, .. } = statement.span;
    match statement.kind {
        StatementKind::Drop(..) => vec![end.saturating_sub(1)],
        StatementKind::Call { .. } => vec![start, end.saturating_sub(1)],
        StatementKind::Assign(..) if !text.contains('\n') => vec![start],
        _ => Vec::new(),
    }
}

/// Each callee, with its statement unless it is a candidate of a dynamic call.
fn calls<'i>(instance: &'i Instance) -> impl Iterator<Item = (Option<usize>, InstanceId)> + 'i {
    let written = instance.targets.iter().enumerate().filter_map(|(at, it)| Some((Some(at), (*it)?)));
    written.chain(instance.candidates.iter().filter_map(|it| Some((None, it.1?))))
}

/// The classes that each instance's callers may hold. One that has no proc goes by the call graph.
fn under(
    system: &System,
    of_procs: &Sets,
    held_at: &dyn Fn(InstanceId, usize) -> FixedBitSet,
) -> Arena<InstanceId, FixedBitSet> {
    let graph = system.graph;
    let mut under = Arena::<InstanceId, _>::filled(FixedBitSet::new(), graph.instances.len());
    let mut is_modelled = FixedBitSet::with_capacity(graph.instances.len());
    for (id, classes) in of_procs.iter() {
        under[system.instance(id)].union_with(classes);
        is_modelled.insert(system.instance(id).index());
    }
    let mut pending: BTreeSet<_> = is_modelled.ones().map(InstanceId::new).collect();
    while let Some(id) = pending.pop_first() {
        if matches!(graph.instances[id].intrinsic, Some(Intrinsic::Spawn | Intrinsic::AtExit)) {
            continue;
        }
        for (at, callee) in calls(&graph.instances[id]).filter(|it| !is_modelled.contains(it.1.index())) {
            let mut held = at.map(|at| held_at(id, at)).unwrap_or_default();
            held.union_with(&under[id]);
            if !held.is_subset(&under[callee]) {
                under[callee].union_with(&held);
                pending.insert(callee);
            }
        }
    }
    under
}

impl Function {
    fn new(item: &dlss_syntax::Item) -> Self {
        Self {
            name: item.span,
            span: Span { end: item.end.end, ..item.span },
            takes: Locks::new(),
            under: Vec::new(),
            holders: BTreeSet::new(),
            held: BTreeMap::new(),
            releases: BTreeMap::new(),
        }
    }
}

impl Changes {
    fn add(&mut self, system: &System, id: ProcId) {
        let proc = &system.procs[id];
        self.passed.extend(system.keys[id].passed.iter().map(|it| it.lock));
        self.returned.extend(proc.ends.iter().flat_map(|it| &it.held).map(|it| it.lock));
        self.arrive(system, proc, None, 0);
        for (_, label, to) in proc.steps.edges() {
            let Some((act, site)) = label.map(|it| &system.acts[it]).and_then(|it| Some((it, it.site?.span))) else {
                continue;
            };
            let goes_on = self.arrive(system, proc, Some(site), to);
            let change = self.sites.entry(site).or_default();
            change.hands_on |= matches!(act.op, Op::Leak(_) | Op::Lose(_) | Op::Spawn { .. });
            let taken = if let Op::Take { lock, .. } = act.op { Some(lock) } else { None };
            change.renewed.extend(taken);
            // Where no step follows, as before an endless loop, nothing ends.
            change.after.extend(act.held.iter().map(|it| it.lock).chain(taken).filter(|_| !goes_on));
        }
        // A call such as `ok` drops the guard on one path, and on the other returns it with no step at all.
        let (graph, instance) = (system.graph, &system.graph.instances[system.instance(id)]);
        for statement in instance.body().into_iter().flat_map(|it| &it.statements) {
            if let StatementKind::Call { result, .. } = statement.kind
                && let Some(change) = self.sites.get_mut(&statement.span)
                && graph.program.is_guard(graph.local_type(instance, result))
            {
                change.after.extend(&change.before);
            }
        }
    }

    /// Notes what is held on the way from one site, at this node, to each next one. Returns whether there is any step or end.
    fn arrive(&mut self, system: &System, proc: &Proc, from: Option<Span>, node: Node) -> bool {
        let (mut nodes, mut done, mut goes_on) = (OrderedSet::from_iter([node]), 0, false);
        while let Some(&node) = nodes.get_index(done) {
            done += 1;
            let mut next: Vec<_> = proc.ends.iter().filter(|it| it.node == node).map(|it| (None, &it.held)).collect();
            for &(label, to) in &proc.steps.nodes[node as usize] {
                match label.map(|it| &system.acts[it]).and_then(|it| Some((it.site?.span, &it.held))) {
                    Some((site, held)) => next.push((Some(site), held)),
                    None => _ = nodes.insert(to),
                }
            }
            goes_on |= !next.is_empty();
            for (site, held) in next.into_iter().filter(|it| it.0 != from) {
                let locks = || held.iter().map(|it| it.lock);
                from.into_iter().for_each(|it| self.sites.entry(it).or_default().after.extend(locks()));
                site.into_iter().for_each(|it| self.sites.entry(it).or_default().before.extend(locks()));
            }
        }
        goes_on
    }

    /// What is held before each statement: it was taken on a path there, and is still held on a path from there.
    /// The second part clears the branch on which a `try_lock` has failed.
    fn spread(&self, body: &Body) -> Vec<Held> {
        let change = |statement: &Statement| {
            self.sites.get(&statement.span).filter(|_| !matches!(statement.kind, StatementKind::Assign(..)))
        };
        let mut taken = vec![Held::new(); body.statements.len()];
        let mut entries = Arena::<BlockId, Option<Held>>::filled(None, body.blocks.len());
        entries[BlockId::new(0)] = Some(self.passed.clone());
        let mut pending = BTreeSet::from([BlockId::new(0)]);
        while let Some(block) = pending.pop_first() {
            let mut held = entries[block].clone().unwrap_or_default();
            for (at, statement) in body.statements_of(block) {
                taken[at] = held.clone();
                held = change(statement).map(|it| &(&held - &it.ended()) | &it.taken()).unwrap_or(held);
            }
            for next in body.blocks[block].end.successors() {
                if entries[next].as_ref().is_none_or(|it| !held.is_subset(it)) {
                    entries[next].get_or_insert_default().extend(&held);
                    pending.insert(next);
                }
            }
        }
        let ended: Held = self.sites.values().flat_map(Change::ended).collect();
        let (predecessors, mut kept) = (body.predecessors(), taken.clone());
        let mut exits = Arena::<BlockId, _>::filled(Held::new(), body.blocks.len());
        let mut pending: BTreeSet<_> = body.blocks.ids().collect();
        while let Some(block) = pending.pop_last() {
            let mut held = match body.blocks[block].end {
                End::Return => self.returned.clone(),
                End::Unreachable => body.statements_of(block).flat_map(|it| taken[it.0].iter().copied()).collect(),
                _ => exits[block].clone(),
            };
            for (at, statement) in body.statements_of(block).rev() {
                held = change(statement).map(|it| &(&held - &it.taken()) | &it.before).unwrap_or(held);
                kept[at] = taken[at].iter().copied().filter(|it| held.contains(it) || !ended.contains(it)).collect();
            }
            for &earlier in &predecessors[block] {
                if !held.is_subset(&exits[earlier]) {
                    exits[earlier].extend(&held);
                    pending.insert(earlier);
                }
            }
        }
        kept
    }
}
