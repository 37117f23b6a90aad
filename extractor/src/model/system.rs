//! The procs of a program once they are all bound, and what each can reach.

use super::classes::{ClassId, Classes};
use super::crowding::Loss;
use super::procs::{Act, ActId, Key, Op, Proc, ProcId};
use crate::calls::{Code, Entry, Graph, InstanceId};
use crate::paths::{Paths, Site, SummaryId};
use crate::tables::Runs;
use dlss_syntax::ids::{Arena, Id, Interner, OrderedSet};
use dlss_syntax::{ItemId, Name};
use dlss_types::Head;
use fixedbitset::FixedBitSet;
use petgraph::graph::DiGraph;
use rustc_hash::FxHashMap;

/// A set for each proc.
pub type Sets = Arena<ProcId, FixedBitSet>;

pub struct System<'s, 'a> {
    pub paths: &'s Paths<'a>,
    pub graph: &'s Graph<'a>,
    pub classes: &'s Classes,
    pub keys: Interner<ProcId, Key>,
    pub procs: Arena<ProcId, Proc>,
    pub acts: Interner<ActId, Act>,
    pub alternatives: Interner<super::procs::AlternativesId, Box<[ClassId]>>,
    pub roots: Vec<Root>,
    /// What each thread drops when it ends.
    pub at_exit: FxHashMap<ProcId, Vec<ProcId>>,
    /// For each pair of classes of which the second is asked for under the first: whether it is only ever by a
    /// descent or in the same object, and whether it is ever by a descent.
    pub descents: FxHashMap<(ClassId, ClassId), (bool, bool)>,
    /// What the limits have cost each summary.
    pub losses: OrderedSet<(Loss, SummaryId)>,
    /// The acts of each proc, each once.
    pub own_acts: Arena<ProcId, Vec<ActId>>,
    pub calls: Edges,
    /// Calls and spawns.
    pub starts: Edges,
}

/// A thread that the client can start.
pub struct Root {
    pub entry: Entry,
    pub proc: ProcId,
    /// The classes that it reaches through a pointer that cannot leave its thread.
    pub confined: Vec<ClassId>,
}

/// A thread that some step starts, or the client.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Thread {
    pub proc: ProcId,
    pub life: Option<ClassId>,
    pub runs: Runs,
}

#[derive(Default)]
pub struct Edges {
    pub from: Arena<ProcId, Vec<ProcId>>,
    /// The strongly connected components, each after those that it leads to.
    pub components: Vec<Vec<ProcId>>,
}

pub fn components(count: usize, edges: impl Iterator<Item = (usize, usize)>) -> Vec<Vec<usize>> {
    let mut graph = DiGraph::<(), ()>::new();
    (0..count).for_each(|_| _ = graph.add_node(()));
    graph.extend_with_edges(edges.map(|(from, to)| (from as u32, to as u32)));
    petgraph::algo::kosaraju_scc(&graph).into_iter().map(|it| it.into_iter().map(|it| it.index()).collect()).collect()
}

impl Edges {
    pub fn new(from: Arena<ProcId, Vec<ProcId>>) -> Self {
        let found = components(
            from.len(),
            from.iter().flat_map(|(from, to)| to.iter().map(move |to| (from.index(), to.index()))),
        );
        Self { from, components: found.into_iter().map(|it| it.into_iter().map(ProcId::new).collect()).collect() }
    }

    /// Adds to each set those of the procs that it leads to.
    pub fn gather(&self, mut sets: Sets) -> Sets {
        for component in &self.components {
            let mut all = FixedBitSet::new();
            component.iter().flat_map(|it| self.from[*it].iter().chain([it])).for_each(|&it| all.union_with(&sets[it]));
            component.iter().for_each(|&it| sets[it] = all.clone());
        }
        sets
    }

    /// Adds to each set those of the procs that lead to it.
    pub fn spread(&self, mut sets: Sets) -> Sets {
        for component in self.components.iter().rev() {
            let mut all = FixedBitSet::new();
            component.iter().for_each(|&it| all.union_with(&sets[it]));
            component.iter().flat_map(|it| self.from[*it].iter().chain([it])).for_each(|&it| sets[it].union_with(&all));
        }
        sets
    }
}

impl System<'_, '_> {
    pub fn link(&mut self) {
        self.own_acts = self
            .procs
            .values()
            .iter()
            .map(|it| OrderedSet::from_iter(it.steps.labels()).into_iter().collect())
            .collect();
        let edges = |target: fn(&Op) -> Option<ProcId>| {
            let of_proc = |id| {
                self.acts_of(id)
                    .filter_map(|it| target(&it.op))
                    .chain(self.at_exit.get(&id).into_iter().flatten().copied())
            };
            Edges::new(self.procs.ids().map(|id| OrderedSet::from_iter(of_proc(id)).into_iter().collect()).collect())
        };
        (self.calls, self.starts) = (edges(Op::callee), edges(|it| it.start().map(|it| it.proc)));
    }

    pub fn acts_of(&self, id: ProcId) -> impl Iterator<Item = &Act> {
        self.own_acts[id].iter().map(|&it| &self.acts[it])
    }

    pub fn all_acts(&self) -> impl Iterator<Item = (ProcId, &Act)> {
        self.procs.ids().flat_map(|id| self.acts_of(id).map(move |it| (id, it)))
    }

    /// For each proc, what its own acts give.
    pub fn sets<I: IntoIterator<Item = usize>>(&self, of_act: impl Fn(ProcId, &Act) -> I) -> Sets {
        self.procs.ids().map(|id| self.acts_of(id).flat_map(|it| of_act(id, it)).collect()).collect()
    }

    pub fn threads(&self) -> OrderedSet<Thread> {
        let spawned = self.all_acts().filter_map(|(_, act)| {
            if let Op::Spawn { ref start, life, runs, .. } = act.op {
                Some(Thread { proc: start.proc, life, runs })
            } else {
                None
            }
        });
        self.roots.iter().map(|it| Thread { proc: it.proc, life: None, runs: Runs::Thread }).chain(spawned).collect()
    }

    pub fn instance(&self, id: ProcId) -> InstanceId {
        self.paths.summaries[self.keys[id].summary].instance
    }

    pub fn is_visible(&self, id: ProcId) -> bool {
        self.graph.is_visible(self.instance(id))
    }

    /// The function of which an instance is the body: for an `async fn`, that is its future.
    pub fn function_of(&self, id: InstanceId) -> Option<ItemId> {
        let (types, Code::Written(ty)) = (self.graph.program.types, self.graph.instances[id].code) else { return None };
        let future = |item| self.graph.program.bodies.get(item).and_then(|it| it.future);
        match types.head(ty) {
            Head::Item(item) if future(item).is_none() => Some(item),
            Head::Coroutine(item, node) if future(item) == Some(node) => Some(item),
            _ => None,
        }
    }

    /// As `Type::method`. A closure has the name of the function around it.
    pub fn name_of(&self, id: InstanceId) -> &'static str {
        let item = self.graph.item_of(id).filter(|_| self.graph.is_visible(id));
        item.map_or("", |it| Name::from(&self.graph.program.types.function_name(it)).as_str())
    }

    /// The name of the function that an instance is written in, or that an entry calls.
    pub fn site_of(&self, id: InstanceId) -> Option<Site> {
        let instance = if let Code::Entry(_) = self.graph.instances[id].code {
            self.graph.instances[id].callees().next()?
        } else {
            id
        };
        let item = self.graph.item_of(instance).filter(|_| self.graph.is_visible(instance))?;
        Some(Site { span: self.graph.program.types.item(item).span, instance })
    }

    /// Calls `visit` for each act, with its site, or for a table's act with that of each call that leads to it.
    pub fn each_sited(&self, is_wanted: impl Fn(&Act) -> bool, mut visit: impl FnMut(ProcId, &Act, Site)) {
        let mut inner = Arena::<ProcId, OrderedSet<(ProcId, ActId)>>::filled(OrderedSet::default(), self.procs.len());
        for &id in self.starts.components.iter().flatten() {
            for &act in &self.own_acts[id] {
                let (site, callee) = (self.acts[act].site, self.acts[act].op.start().map(|it| it.proc));
                let found: Vec<_> = callee
                    .into_iter()
                    .flat_map(|it| inner[it].iter().copied())
                    .chain(is_wanted(&self.acts[act]).then_some((id, act)))
                    .collect();
                match site {
                    Some(site) => found.into_iter().for_each(|(owner, it)| visit(owner, &self.acts[it], site)),
                    None => inner[id].extend(found),
                }
            }
        }
    }
}
