//! What every kind of duty asks of the procs: who runs them, and which of their steps come before which.

use super::amounts::{Code, Memo};
use super::signals::{self, Signals};
use crate::automaton::Node;
use crate::calls::{Caller, InstanceId};
use crate::ledger::Doubt;
use crate::model::classes::{Class, ClassId};

use crate::model::procs::{Act, ActId, Op, ProcId};

use crate::model::system::{Sets, System, Thread, components};
use crate::model::usage::Usage;
use crate::objects::{Count, ObjectId, Owner, Source};
use crate::tables::{Marks, Note, Runs, Wait};
use dlss_syntax::ids::{Arena, Id, OrderedMap, OrderedSet};
use dlss_syntax::source::Span;
use fixedbitset::FixedBitSet;
use rustc_hash::{FxHashMap, FxHashSet};
use std::cell::{OnceCell, RefCell};
use std::rc::Rc;

pub type Spot = (ProcId, ActId);
pub type Test<'t> = &'t dyn Fn(&Act) -> bool;

pub struct Atlas<'a> {
    pub system: &'a System<'a, 'a>,
    pub usage: &'a Usage,
    pub signals: Signals,
    pub memo: &'a Memo,
    pub threads: OrderedSet<Thread>,
    /// The kinds of thread that run each proc. A kind is the instance that a thread starts in.
    pub kinds: Sets,
    /// The kinds that the client starts, other than `main`.
    pub client_kinds: FixedBitSet,
    /// The calls and spawns of each proc.
    pub starters: Arena<ProcId, Vec<Spot>>,
    /// The steps on each class of signals, threads or permits.
    pub uses: OrderedMap<ClassId, Vec<Spot>>,
    /// The signals that each proc or a callee waits for, and the channels that it receives from.
    pub waits: Sets,
    pub receives: Sets,
    /// The signals that it, a callee or a thread of theirs waits for and gives, and the channels that they receive from.
    pub all_waits: Sets,
    pub all_wakes: Sets,
    pub all_receives: Sets,
    /// Not empty for a proc that spawns a task, itself or in a callee.
    pub spawning: Sets,
    /// The classes of which each kind of thread makes an object.
    made_by_kind: Vec<FixedBitSet>,
    shapes: RefCell<FxHashMap<ProcId, Rc<Shape>>>,
    /// The calls at each place that makes an object of those classes.
    makings: OnceCell<FxHashMap<Span, Vec<(InstanceId, usize)>>>,
}

/// The loops of a proc.
pub struct Shape {
    /// The nodes of each strongly connected component, each after those that it leads to.
    pub components: Vec<Vec<usize>>,
    pub component: Vec<usize>,
    /// The acts that lie on a cycle of each.
    pub cycles: OrderedMap<usize, OrderedSet<ActId>>,
}

impl Act {
    pub fn notes(&self, class: ClassId, note: Note) -> bool {
        self.op == Op::Note(class, note)
    }

    /// Whether it is a call of a proc in whose set the class is.
    pub fn calls_with(&self, sets: &Sets, class: ClassId) -> bool {
        self.op.callee().is_some_and(|it| sets[it].contains(class.index()))
    }

    /// Likewise, or a spawn.
    pub fn starts_with(&self, sets: &Sets, class: ClassId) -> bool {
        self.op.start().is_some_and(|it| sets[it.proc].contains(class.index()))
    }

    pub fn waits_for(&self, class: ClassId) -> bool {
        matches!(self.op, Op::Wait { signal, .. } if signal == Some(class))
    }

    pub fn can_wait(&self) -> bool {
        match self.op {
            Op::Take { wait, .. } | Op::Convert { wait, .. } | Op::Join { wait, .. } | Op::Wait { wait, .. } => {
                wait != Wait::Never
            }
            Op::Note(_, Note::Outlives | Note::Stops) => true,
            _ => self.op.callee().is_some(),
        }
    }
}

impl<'a> Atlas<'a> {
    pub fn new(system: &'a System<'a, 'a>, usage: &'a Usage, memo: &'a Memo) -> Self {
        let threads = system.threads();
        let kind_list: OrderedSet<_> = threads.iter().map(|it| system.instance(it.proc)).collect();
        let kind = |proc| kind_list.get_index_of(&system.instance(proc)).unwrap_or(0);
        let makes = system.procs.values().iter().map(|it| it.shared.iter().map(|it| it.index()).collect());
        let (makes, mut made_by_kind) =
            (system.calls.gather(makes.collect()), vec![FixedBitSet::new(); kind_list.len()]);
        let mut kinds = system.sets(|_, _| None);
        for thread in &threads {
            kinds[thread.proc].grow_and_insert(kind(thread.proc));
            made_by_kind[kind(thread.proc)].union_with(&makes[thread.proc]);
        }
        let (mut starters, mut uses) =
            (Arena::filled(Vec::new(), system.procs.len()), OrderedMap::<_, Vec<_>>::default());
        let is_owed =
            |&it: &ClassId| system.classes.all[it].marks.intersects(Marks::SIGNAL | Marks::LIFE | Marks::PERMITS);
        for (id, acts) in system.own_acts.iter() {
            for &act in acts {
                let op = &system.acts[act].op;
                op.start().into_iter().for_each(|it| starters[it.proc].push((id, act)));
                op.class().filter(is_owed).into_iter().for_each(|it| uses.entry(it).or_default().push((id, act)));
            }
        }
        let of_ops = |pick: fn(&Op) -> Option<ClassId>| system.sets(|_, act| pick(&act.op).map(Id::index));
        let receives = of_ops(|op| if let Op::Note(class, Note::Ends) = *op { Some(class) } else { None });
        let wakes = system.calls.gather(of_ops(|op| if let Op::Wake(class) = *op { Some(class) } else { None }));
        let waits = of_ops(|op| if let Op::Wait { signal, .. } = *op { signal } else { None });
        let mut this = Self {
            system,
            usage,
            client_kinds: system
                .roots
                .iter()
                .filter(|it| it.entry.caller != Caller::Main)
                .map(|it| kind(it.proc))
                .collect(),
            kinds: system.calls.spread(kinds),
            all_waits: system.starts.gather(waits.clone()),
            waits: system.calls.gather(waits),
            spawning: system.calls.gather(
                system.sets(|_, act| matches!(act.op, Op::Spawn { runs: Runs::Task | Runs::Remote, .. }).then_some(0)),
            ),
            all_wakes: system.starts.gather(wakes.clone()),
            signals: Signals { wakes, ..Signals::default() },
            all_receives: system.starts.gather(receives.clone()),
            receives: system.calls.gather(receives),
            threads,
            starters,
            uses,
            made_by_kind,
            memo,
            shapes: RefCell::default(),
            makings: OnceCell::new(),
        };

        let found = signals::find(&this);
        (this.signals.modelled, this.signals.roomy) = (found.modelled, found.roomy);
        this
    }

    pub fn act(&self, id: ActId) -> &'a Act {
        &self.system.acts[id]
    }

    pub fn code(&self, id: InstanceId) -> Option<Code<'a>> {
        Code::of(self.system.graph, self.memo, id)
    }

    /// The calls that stand where an object is made.
    pub fn makings(&self, span: Span) -> impl Iterator<Item = (Code<'a>, usize)> {
        let (system, graph) = (self.system, self.system.graph);
        let index = || {
            let spans = self.uses.keys().flat_map(|&it| system.classes.makers(system.paths, it));
            let mut all: FxHashMap<_, Vec<_>> = spans.map(|it| (it, Vec::new())).collect();
            let files: FxHashSet<_> = all.keys().map(|it| it.file).collect();
            for code in
                graph.instances.ids().filter_map(|it| self.code(it)).filter(|it| files.contains(&it.body.span.file))
            {
                for (at, statement) in code.body.statements.iter().enumerate() {
                    let is_call = matches!(statement.kind, dlss_flow::StatementKind::Call { .. });
                    all.get_mut(&statement.span).filter(|_| is_call).into_iter().for_each(|it| it.push((code.id, at)));
                }
            }
            all
        };
        self.makings.get_or_init(index).get(&span).into_iter().flatten().filter_map(|it| Some((self.code(it.0)?, it.1)))
    }

    pub fn class(&self, id: ClassId) -> &'a Class {
        &self.system.classes.all[id]
    }

    pub fn classes_with(&self, marks: Marks) -> impl Iterator<Item = ClassId> {
        self.uses.keys().copied().filter(move |&it| self.class(it).marks.contains(marks))
    }

    pub fn spots(&self, class: ClassId, test: impl Fn(&Act) -> bool) -> impl Iterator<Item = Spot> {
        self.uses.get(&class).into_iter().flatten().copied().filter(move |it| test(self.act(it.1)))
    }

    pub fn waiters(&self, class: ClassId) -> impl Iterator<Item = Spot> {
        self.spots(class, move |it| it.waits_for(class))
    }

    pub fn wakers(&self, class: ClassId) -> impl Iterator<Item = Spot> {
        self.spots(class, move |it| it.op == Op::Wake(class))
    }

    pub fn noters(&self, class: ClassId, note: Note) -> impl Iterator<Item = Spot> {
        self.spots(class, move |it| it.notes(class, note))
    }

    pub fn has_note(&self, class: ClassId, note: Note) -> bool {
        self.noters(class, note).next().is_some()
    }

    pub fn kinds_at(&self, spots: impl Iterator<Item = Spot>) -> FixedBitSet {
        spots.fold(FixedBitSet::new(), |all, it| &all | &self.kinds[it.0])
    }

    pub fn wakes(&self, act: &Act, class: ClassId) -> bool {
        act.op == Op::Wake(class) || act.calls_with(&self.signals.wakes, class)
    }

    pub fn takes_from(&self, act: &Act, class: ClassId) -> bool {
        act.notes(class, Note::Ends) || act.waits_for(class) || act.calls_with(&self.receives, class)
    }

    /// Whether an act is of a receive that does not wait.
    pub fn is_tried(&self, proc: ProcId, act: &Act, class: ClassId) -> bool {
        !self.system.acts_of(proc).any(|it| it.waits_for(class) && it.site == act.site)
    }

    /// The channels that the signals of a class lie in.
    pub fn holders(&self, class: ClassId) -> OrderedSet<ObjectId> {
        let objects = self.system.paths.objects;
        let owners = self.class(class).objects.iter().filter_map(|it| objects.owners.get(it)).flatten();
        let holders = owners.filter_map(|it| if let Owner::Field(holder, _) = *it { Some(holder) } else { None });
        holders.filter(|&it| self.system.paths.marks_of(objects.all[it].ty).contains(Marks::SHARED)).collect()
    }

    /// Whether code in sight makes each object of a class.
    pub fn is_made(&self, class: ClassId) -> bool {
        let (objects, members) = (self.system.paths.objects, &self.class(class).objects);
        !members.is_empty() && members.iter().all(|&it| objects.all[it].making.source != Source::Outside)
    }

    /// Whether code out of sight gets none of them either, nor what they lie in.
    pub fn is_private(&self, class: ClassId) -> bool {
        let objects = self.system.paths.objects;
        let is_in_pooled = |owner: &Owner| matches!(*owner, Owner::Field(it, _) if objects.is_pooled(it) && self.system.paths.marks_of(objects.all[it].ty).contains(Marks::SHARED));
        let is_out = |it| objects.is_pooled(it) || objects.owners.get(&it).into_iter().flatten().any(is_in_pooled);
        // A command that a caller supplies may have pipes of its own, beside those that are made in sight.
        let is_pipe = self.class(class).marks.contains(Marks::PIPE);
        let mut members =
            self.class(class).objects.iter().filter(|&&it| objects.all[it].making.source != Source::Outside).peekable();
        (is_pipe || self.is_made(class)) && members.peek().is_some() && !members.any(|&it| is_out(it))
    }

    /// The kinds of thread whose end someone waits for: the client's, and those that are joined.
    pub fn awaited(&self) -> FixedBitSet {
        let is_joined = |life| {
            self.spots(life, |it| matches!(it.op, Op::Join { wait, .. } if wait != Wait::Never)).next().is_some()
        };
        self.threads
            .iter()
            .filter(|it| it.life.is_none_or(is_joined))
            .fold(FixedBitSet::new(), |all, it| &all | &self.kinds[it.proc])
    }

    /// Whether a proc's object of a class is the only one, or one that its own thread has made.
    pub fn is_own(&self, proc: ProcId, class: ClassId) -> bool {
        self.class(class).count == Count::Once || self.is_maker(proc, class)
    }

    pub fn is_maker(&self, proc: ProcId, class: ClassId) -> bool {
        self.kinds[proc].ones().all(|it| self.made_by_kind[it].contains(class.index()))
    }

    /// What it takes for a holder's object to be the one that threads of these kinds wait at.
    pub fn sameness(&self, proc: ProcId, class: ClassId, waiters: &FixedBitSet) -> Option<Doubt> {
        let doubt = if self.kinds[proc].is_disjoint(waiters) { Doubt::SharedObject } else { Doubt::SameObject };
        (self.class(class).count == Count::Many && !self.is_own(proc, class)).then_some(doubt)
    }

    pub fn shape(&self, proc: ProcId) -> Rc<Shape> {
        let make = || {
            let steps = &self.system.procs[proc].steps;
            let components = components(steps.nodes.len(), steps.edges().map(|it| (it.0 as usize, it.2 as usize)));
            let (mut component, mut cycles) = (vec![0; steps.nodes.len()], OrderedMap::<_, OrderedSet<_>>::default());
            components.iter().enumerate().for_each(|(at, nodes)| nodes.iter().for_each(|&it| component[it] = at));
            for (from, act, _) in steps.edges().filter(|it| component[it.0 as usize] == component[it.2 as usize]) {
                cycles.entry(component[from as usize]).or_default().extend(act);
            }
            Rc::new(Shape { components, component, cycles })
        };
        self.shapes.borrow_mut().entry(proc).or_insert_with(make).clone()
    }

    /// The acts of the loops that an act lies in, itself included.
    pub fn loop_round(&self, (proc, act): Spot) -> Vec<&'a Act> {
        let shape = self.shape(proc);
        shape.cycles.values().filter(|it| it.contains(&act)).flatten().map(|&it| self.act(it)).collect()
    }

    /// Those of the loops that it lies in or leaves.
    pub fn loop_from(&self, (proc, act): Spot) -> Vec<&'a Act> {
        let (shape, edges) = (self.shape(proc), self.system.procs[proc].steps.edges());
        let parts: OrderedSet<_> =
            edges.filter(|it| it.1 == Some(act)).map(|it| shape.component[it.0 as usize]).collect();
        parts.iter().filter_map(|it| shape.cycles.get(it)).flatten().map(|&it| self.act(it)).collect()
    }

    /// The acts that can follow one that passes `start`, or with none the proc's start, by way of acts that pass `way`.
    /// Also says whether the proc can end so.
    pub fn follow(&self, proc: ProcId, start: Option<Test>, way: Test) -> (FxHashSet<ActId>, bool) {
        let own = &self.system.procs[proc];
        let starts = |test: Test| {
            own.steps.edges().filter(|it| it.1.is_some_and(|it| test(self.act(it)))).map(|it| it.2).collect()
        };
        let (found, seen) = self.reach(proc, start.map_or_else(|| vec![0], starts), way);
        (found, own.ends.iter().any(|it| seen.contains(it.node as usize)))
    }

    /// The acts and the nodes that these nodes lead to, by way of acts that pass a test.
    pub fn reach(&self, proc: ProcId, mut pending: Vec<Node>, way: Test) -> (FxHashSet<ActId>, FixedBitSet) {
        let nodes = &self.system.procs[proc].steps.nodes;
        let (mut seen, mut found) = (FixedBitSet::with_capacity(nodes.len()), FxHashSet::default());
        while let Some(node) = pending.pop() {
            for &(act, to) in (!seen.put(node as usize)).then_some(&nodes[node as usize]).into_iter().flatten() {
                found.extend(act);
                pending.extend(act.is_none_or(|it| way(self.act(it))).then_some(to));
            }
        }
        (found, seen)
    }

    pub fn after(&self, proc: ProcId, test: Test) -> FxHashSet<ActId> {
        self.follow(proc, Some(test), &|_| true).0
    }

    /// The acts that one which passes a test can follow.
    pub fn before(&self, proc: ProcId, test: Test) -> FxHashSet<ActId> {
        let (steps, shape) = (&self.system.procs[proc].steps, self.shape(proc));
        let mut leads = FixedBitSet::with_capacity(shape.components.len());
        for (at, nodes) in shape.components.iter().enumerate() {
            let mut edges = nodes.iter().flat_map(|&it| &steps.nodes[it]);
            let is_on_way = edges
                .any(|it| it.0.is_some_and(|it| test(self.act(it))) || leads.contains(shape.component[it.1 as usize]));
            leads.set(at, is_on_way);
        }
        steps.edges().filter(|it| leads.contains(shape.component[it.2 as usize])).filter_map(|it| it.1).collect()
    }

    /// Whether a caller, at any depth, has a step that passes a test before its call, or with `is_later` after it.
    pub fn in_callers(&self, proc: ProcId, is_later: bool, test: Test) -> bool {
        let (mut pending, mut seen) = (vec![proc], FxHashMap::default());
        while let Some(callee) = pending
            .pop()
            .filter(|_| self.memo.cuts.allows(seen.len() <= crate::limits::COUNTED_PROCS, || super::cuts::Cut::Count))
        {
            for &(caller, act) in self.starters[callee].iter().filter(|it| self.act(it.1).op.callee().is_some()) {
                let acts = seen.entry(caller).or_insert_with(|| {
                    pending.push(caller);
                    match is_later {
                        _ if !self.system.acts_of(caller).any(test) => FxHashSet::default(),
                        true => self.before(caller, test),
                        false => self.after(caller, test),
                    }
                });
                if acts.contains(&act) {
                    return true;
                }
            }
        }
        false
    }

    /// The steps in the program's own code at which a table's step is come to.
    pub fn sited(&self, spot: Spot) -> Vec<Spot> {
        let (mut pending, mut seen, mut found) = (vec![spot], FxHashSet::default(), Vec::new());
        while let Some(spot) = pending.pop() {
            match self.act(spot.1).site {
                Some(_) => found.push(spot),
                None if seen.insert(spot.0) => pending.extend(&self.starters[spot.0]),
                None => {}
            }
        }
        found
    }
}
