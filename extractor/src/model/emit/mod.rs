//! From bound procs to the checker's.

mod activities;
mod client;
mod context;
mod duties;
mod locks;
mod marks;
mod reentry;
mod threads;
mod twins;
mod writer;

pub use marks::{HANDED_OUT, Mark};

use super::classes::ClassId;
use super::duties::{Duties, Duty, Signals};
use super::open::Opens;
use super::procs::{Act, ActId, Held, Made, Op, ProcId, Seat, Start};

use super::source_map::{Event, ModelLock, Role, SourceMap, SourceStep};
use super::system::{Sets, System};
use super::usage::Usage;
use crate::ledger::{Entry, GapKind};
use crate::limits;
use crate::paths::Site;
use crate::tables::{Manner, Marks};
use context::{Context, Relevance};
use dlss_checker::{self as checker, Arg, Label, LockId, ModelBuilder};
use dlss_syntax::ItemId;
use dlss_syntax::ids::{Id, OrderedMap, OrderedSet};
use dlss_syntax::source::Span;
use rustc_hash::{FxHashMap, FxHashSet};
use std::rc::Rc;
use writer::{Piece, Way, Writer};

/// A proc as one kind of caller needs it.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Variant {
    proc: ProcId,
    context: Context,
    /// The ends at which it returns. Its others are void.
    ends: Vec<usize>,
}

/// The variants that a proc has so far.
#[derive(Default)]
struct Written {
    contexts: FxHashSet<Context>,
    states: usize,
    /// A further one was left out.
    is_cut: bool,
}

pub struct Emitter<'e> {
    system: &'e System<'e, 'e>,
    usage: &'e Usage,
    signals: &'e Signals,
    opens: &'e Opens<'e>,
    duties: &'e Duties,
    duty_locks: FxHashMap<Duty, LockId>,
    relevance: Relevance,
    noted_repeats: FxHashSet<(ProcId, u32, super::procs::Taken)>,
    made_from: super::receivers::MadeFrom,
    twins: dlss_syntax::ids::Arena<ProcId, ProcId>,
    /// The places that ask for a lock which a caller holds, and those of them that each proc reaches.
    repeats: (OrderedSet<(ClassId, Span)>, Sets),
    pub builder: ModelBuilder,
    pub transitions: usize,
    /// The model is too large for threads that pass classes by.
    is_ghostless: bool,
    /// Some thread is not tried with an object of its own for each of its outermost locks.
    has_untried_gates: bool,
    written: OrderedMap<ProcId, Written>,
    pub map: SourceMap,
    /// For each class that is held around a callback, the public functions that take it.
    pub reentries: OrderedMap<ClassId, reentry::Reentry<'e>>,
    labels: OrderedMap<Mark, Label>,
    steps: OrderedSet<SourceStep>,
    globals: FxHashMap<(ClassId, Role, u32), LockId>,
    gates: FxHashMap<usize, LockId>,
    variants: OrderedMap<Variant, checker::ProcId>,
    threads: FxHashMap<threads::Begun, checker::ProcId>,
    /// The procs on the way to a callback and back, by their steps.
    callbacks: FxHashMap<Vec<(checker::Op, u32)>, checker::ProcId>,
    avoidable: FxHashMap<*const dlss_flow::Body, Rc<FxHashSet<Span>>>,
}

/// The variant that is being written.
struct Frame {
    proc: ProcId,
    context: Context,
    /// The groups that it both spawns and joins.
    groups: OrderedSet<u32>,
    avoidable: Rc<FxHashSet<Span>>,
}

impl Frame {
    fn new(proc: ProcId, context: Context) -> Self {
        Self { proc, context, groups: OrderedSet::default(), avoidable: Rc::default() }
    }
}

impl<'e> Emitter<'e> {
    /// `turns` are the sets of functions that never run at the same time.
    pub fn emit(opens: &'e Opens<'e>, duties: &'e Duties, turns: &[Vec<ItemId>]) -> Self {
        let Opens { system, usage, signals, .. } = *opens;
        let (builder, map, reentries, labels, globals, gates, variants, threads) = Default::default();
        let steps = OrderedSet::from_iter([SourceStep::default()]);
        let repeat = |act: &Act| {
            if let Op::Take { lock, is_again: true, .. } = act.op {
                act.contested().and(act.site).map(|it| (lock.class, it.span))
            } else {
                None
            }
        };
        let places: OrderedSet<_> = system.all_acts().filter_map(|it| repeat(it.1)).collect();
        let reached = system.calls.gather(system.sets(|_, act| places.get_index_of(&repeat(act)?)));
        let mut this = Self {
            system,
            repeats: (places, reached),
            usage,
            signals,
            opens,
            duties,
            duty_locks: FxHashMap::default(),
            relevance: Relevance::new(opens, duties, turns),
            made_from: Default::default(),
            noted_repeats: Default::default(),
            written: Default::default(),
            twins: twins::find(opens, duties),
            builder,
            map,
            reentries,
            labels,
            steps,
            globals,
            gates,
            variants,
            threads,
            callbacks: FxHashMap::default(),
            avoidable: FxHashMap::default(),
            transitions: 0,
            has_untried_gates: false,
            is_ghostless: system.procs.values().iter().map(|it| it.steps.nodes.len()).sum::<usize>()
                > limits::COPIED_STATES,
        };
        this.client();
        let mut done = 0;
        while let Some((variant, &id)) = this.variants.get_index(done).filter(|_| !this.is_too_large()) {
            this.body(variant.clone(), id);
            done += 1;
        }
        this.map.steps = this.steps.drain(..).collect();
        this.map.mixed = system.classes.all.iter().filter(|it| it.1.is_mixed).map(|it| it.0.index()).collect();
        this.map.cells_of_locks = activities::cells_of_locks(system);
        this.map.permits =
            system.classes.all.iter().filter(|it| it.1.marks.contains(Marks::PERMITS)).map(|it| it.0.index()).collect();
        this.map.descents = system
            .descents
            .iter()
            .filter(|(pair, it)| it.0 && (it.1 || !system.graph.shared.contains(&system.classes.all[pair.1].ty)))
            .map(|(pair, it)| ((pair.0.index(), pair.1.index()), it.1))
            .collect();
        this
    }

    fn body(&mut self, Variant { proc, context, ends }: Variant, id: checker::ProcId) {
        let system = self.system;
        if !self.has_room(proc, &context) {
            return Writer::new(self, id).dead_end(0);
        }
        let spawned = system.acts_of(proc).filter_map(|it| {
            if let Op::Spawn { ref start, group, .. } = it.op {
                group.filter(|_| self.relevance.matters(start.proc))
            } else {
                None
            }
        });
        let is_joined = |group: &u32| {
            system.acts_of(proc).any(|it| matches!(it.op, Op::Join { group: Some(joined), .. } if joined == *group))
        };
        let avoidable = match system.graph.instances[system.instance(proc)].body().filter(|_| system.is_visible(proc)) {
            Some(body) => self.avoidable.entry(body).or_insert_with(|| Rc::new(body.avoidable_calls())).clone(),
            None => Rc::default(),
        };
        let mut frame = Frame {
            proc,
            context,
            avoidable,
            groups: OrderedSet::from_iter(spawned).into_iter().filter(is_joined).collect(),
        };
        let (before, after) = self.around(&mut frame);
        let ways: FxHashMap<_, _> = system.own_acts[proc].iter().map(|&it| (it, self.ways(&frame, it))).collect();
        let mut steps = system.procs[proc].steps.clone();
        for edges in &mut steps.nodes {
            edges.retain(|it| it.0.is_none_or(|it| !ways[&it].is_empty()));
            edges
                .iter_mut()
                .for_each(|it| it.0 = it.0.filter(|it| !matches!(&ways[it][..], [only] if only.is_nothing())));
        }
        let exit = steps.node();
        ends.iter().for_each(|&it| steps.edge(system.procs[proc].ends[it].node, None, exit));
        let mut exit = [Some(exit)];
        steps.simplify(&mut exit);
        let mut writer = Writer::new(self, id);
        let first = writer.follow(0, &before);
        let states: Vec<_> = [first].into_iter().chain((1..steps.nodes.len()).map(|_| writer.state())).collect();
        for (node, edges) in (0..).zip(&steps.nodes) {
            let from = states[node as usize];
            if exit == [Some(node)] {
                writer.follow(from, &after);
            } else if edges.is_empty() {
                writer.dead_end(from);
            }
            for &(act, to) in edges {
                match act {
                    Some(act) => writer.ways(from, &ways[&act], states[to as usize], edges.len() > 1),
                    None => writer.ways(from, &[Way::on([])], states[to as usize], false),
                }
            }
        }
    }

    /// Counts a variant, unless it is to be left out. The first for a context has all the waits, and the others only add ends.
    fn has_room(&mut self, proc: ProcId, context: &Context) -> bool {
        let (size, written) = (self.system.procs[proc].steps.nodes.len(), self.written.entry(proc).or_default());
        let is_late = self.transitions > limits::TRANSITIONS;
        let has_room = match written.contexts.insert(context.clone()) {
            true => !is_late || written.states == 0 || size <= limits::LATE_VARIANT_STATES,
            false => !is_late && written.states <= limits::VARIANT_STATES,
        };
        written.states += if has_room { size } else { 0 };
        written.is_cut |= !has_room;
        has_room
    }

    /// What an act comes to. With no way at all, it is not passed.
    fn ways(&mut self, frame: &Frame, id: ActId) -> Vec<Way> {
        let act = &self.system.acts[id];
        let mut ways = match act.op {
            Op::Take { .. } | Op::Convert { .. } | Op::Release(_) | Op::Leak(_) | Op::Lose(_) | Op::Beyond(_) => {
                self.lock_ways(frame, act)
            }
            Op::Spawn { .. } | Op::Join { .. } | Op::Wake(_) => self.thread_ways(frame, act),
            Op::Call { ref start, ref end, manner } => vec![self.call(frame, act, start, end.as_ref(), manner)],
            Op::CallbackUnder { .. } => self.reenter(frame, act).into_iter().collect(),
            Op::Doubt(doubt) => vec![Way::on([self.doubt(doubt, act.site, &frame.context)])],
            Op::Mark(name) if self.has_promises() && crate::calls::Deed::of_mark(name).is_none() => {
                vec![Way::on([
                    Piece::note(self.origin(act.site, Event::Mark(name.as_str()), None)).marked(Mark::Event(name))
                ])]
            }
            Op::Spin if self.has_promises() => {
                vec![Way::on([Piece::note(self.origin(act.site, Event::Spin, None)).marked(Mark::Spin)])]
            }
            _ => vec![Way::on([])],
        };
        ways.extend(self.duty_ways(frame, id, &ways));
        ways.extend(self.open_wait(frame, act));
        ways.extend(self.activity(frame, act));
        if !frame.context.inside.is_empty() {
            ways.iter_mut().flat_map(|it| &mut it.pieces).for_each(|it| self.mark_inside(&frame.context, it));
        }
        ways
    }

    fn call(
        &mut self,
        frame: &Frame,
        act: &Act,
        start: &Start,
        end: Option<&(Option<u16>, Held)>,
        manner: Option<Manner>,
    ) -> Way {
        let callee = &self.system.procs[start.proc];
        let fits = |&at: &usize| {
            end.map_or(at == 0, |(way, held)| {
                way.is_none_or(|it| it == callee.ends[at].way) && *held == callee.ends[at].held
            })
        };
        let ends: Vec<_> = (0..callee.ends.len()).filter(fits).collect();
        let returns = end.is_some() && !ends.is_empty();
        let mut pieces = Vec::new();
        if self.relevance.matters(start.proc) {
            let is_assumed = act.site.map_or(frame.context.is_assumed, |_| self.opens.assumed_at(act.site).is_some());
            let proc = self.variant(start.proc, Context { is_assumed, ..frame.context.within(manner) }, ends);
            let (args, makes) = self.arguments(frame.proc, start);
            let step = self.source_step(act.site, self.call_of(self.system.instance(start.proc)), None);
            let origin = self.intern(SourceStep {
                makes,
                is_avoidable: act.site.is_some_and(|it| frame.avoidable.contains(&it.span)),
                ..step
            });
            self.note_repeats(frame.proc, act, origin);
            pieces.push(Piece::new(checker::Op::Call { proc, args }, origin).marked(self.call_mark(start.proc)));
        }
        if returns { Way::on(pieces) } else { Way::aside(pieces) }
    }

    /// Where a call asks again for a lock that is held, notes all the places that do so under that guard.
    fn note_repeats(&mut self, proc: ProcId, act: &Act, origin: u32) {
        let (places, reached) = &self.repeats;
        let of = |act: &Act, class: ClassId| {
            let inside = act.op.callee().into_iter().flat_map(|it| reached[it].ones()).map(|it| places[it]);
            inside.filter(move |it| it.0 == class).map(|it| it.1)
        };
        for guard in act.held.iter().filter(|it| of(act, it.lock.class).next().is_some()) {
            if self.noted_repeats.insert((proc, origin, *guard)) {
                let known = self.map.repeats.entry((origin, guard.lock.class.index())).or_default();
                let spans = self
                    .system
                    .acts_of(proc)
                    .filter(|it| it.held.contains(guard))
                    .flat_map(|it| of(it, guard.lock.class));
                *known = OrderedSet::from_iter(known.drain(..).chain(spans)).into_iter().collect();
            }
        }
    }

    fn call_of(&self, instance: crate::calls::InstanceId) -> Event {
        match self.system.function_of(instance) {
            _ if !self.system.graph.is_visible(instance) => Event::Nothing,
            Some(_) => Event::Call(self.system.name_of(instance)),
            None => Event::Call(""),
        }
    }

    fn variant(&mut self, proc: ProcId, context: Context, ends: Vec<usize>) -> checker::ProcId {
        let mut variant = Variant { proc: self.twins[proc], context: self.masked(context, proc), ends };
        // Without these a thread may give the signal that it was to owe, which only adds runs.
        if (self.variants.len() > limits::VARIANTS || self.transitions > limits::TRANSITIONS)
            && !self.variants.contains_key(&variant)
        {
            variant.context = Context { waker: None, silent: None, life: None, ..variant.context };
        }
        if let Some(&known) = self.variants.get(&variant) {
            return known;
        }
        let id = self.builder.proc(&self.proc_name(proc), self.offset(proc, usize::MAX));
        self.variants.insert(variant, id);
        id
    }

    /// What its limits have left out.
    pub fn gaps(&self) -> impl Iterator<Item = Entry> {
        let states = limits::COPIED_STATES;
        let cut = self.written.iter().filter(|it| it.1.is_cut).map(move |(&proc, _)| {
            let (instance, system) = (self.system.instance(proc), self.system);
            let cause = format!(
                "`{}` is not followed to each of its ends for each caller: that takes too many steps",
                system.paths.name(instance)
            );
            Entry::gap(GapKind::Limit, system.site_of(instance).map(|it| it.span), cause)
        });
        let cause = format!(
            "the model has more than {states} states, so locks of one kind keep threads apart as one lock would"
        );
        let untried = "threads that hold different objects of one kind share none of the other objects that they lock";
        cut.chain(self.is_ghostless.then(|| Entry::gap(GapKind::Limit, None, cause)))
            .chain(self.has_untried_gates.then(|| Entry::assumption(untried.to_owned())))
    }

    pub fn is_too_large(&self) -> bool {
        self.transitions > 4 * limits::TRANSITIONS
    }

    pub fn has_only_exact_locks(&self) -> bool {
        self.globals.keys().all(|it| self.system.classes.all[it.0].is_exact)
    }

    fn proc_name(&self, proc: ProcId) -> String {
        let (system, instance) = (self.system, self.system.instance(proc));
        let name = match system.function_of(instance) {
            Some(item) => system.graph.program.types.function_name(item),
            None if system.graph.is_visible(instance) => format!("{}_closure", system.name_of(instance)),
            None => system.graph.spell(instance).split([' ', '<']).next().unwrap_or_default().to_owned(),
        };
        name.replace("::", "_")
    }

    /// The class of each lock that a proc is passed or makes.
    fn params(&self, proc: ProcId) -> impl Iterator<Item = ClassId> + use<'e> {
        self.system.keys[proc].params.iter().copied().chain(self.system.procs[proc].made.iter().map(|it| it.class))
    }

    /// The first of the checker's parameters for one of these.
    fn offset(&self, proc: ProcId, param: usize) -> u32 {
        self.params(proc).take(param).map(|it| self.usage.of[it].roles().count() as u32).sum()
    }

    /// What is not passed is new.
    fn arguments(&self, caller: ProcId, start: &Start) -> (Vec<Arg>, Vec<Option<ModelLock>>) {
        let (mut args, mut makes, passed) = (Vec::new(), Vec::new(), self.system.keys[start.proc].params.len());
        for (at, class) in self.params(start.proc).enumerate() {
            let own = start.args.get(at).copied();
            let handed = own.and_then(|it| self.handed_over(caller, it));
            let name = at
                .checked_sub(passed)
                .map(|it| self.system.procs[start.proc].made[it])
                .or(handed)
                .map(|it| it.name.as_str());
            for (index, role) in (0..).zip(self.usage.of[class].roles()) {
                let (given, lock) = (
                    own.filter(|_| handed.is_none()).map(|it| self.offset(caller, it.into()) + index),
                    self.model_lock(class, role, index),
                );
                args.push(given.map_or(Arg::New, |it| Arg::Lock(checker::Lock::Param(it))));
                makes.push(given.is_none().then_some(ModelLock { name: name.unwrap_or(lock.name), ..lock }));
            }
        }
        (args, if makes.iter().all(Option::is_none) { Vec::new() } else { makes })
    }

    /// A lock that a loop makes for one callee or thread alone is a new one each time.
    fn handed_over(&self, proc: ProcId, param: u16) -> Option<Made> {
        let made = *self.system.procs[proc]
            .made
            .get(usize::from(param).checked_sub(self.system.keys[proc].params.len())?)
            .filter(|it| it.is_repeated)?;
        let uses = |act: &&Act| {
            act.op.start().is_some_and(|it| it.args.contains(&param))
                || act.held.iter().any(|it| it.lock.seat == Seat::Param(param))
        };
        let sites: OrderedSet<_> = self.system.acts_of(proc).filter(uses).map(|it| it.site).collect();
        (sites.len() == 1).then_some(made)
    }

    fn model_lock(&self, class: ClassId, role: Role, index: u32) -> ModelLock {
        let name = self.system.classes.all[class].name.as_str();
        ModelLock { name, class_name: name, class: class.index(), role, index }
    }

    fn global(&mut self, class: ClassId, role: Role, index: u32) -> checker::Lock {
        let lock = self.model_lock(class, role, index);
        checker::Lock::Global(*self.globals.entry((class, role, index)).or_insert_with(|| {
            let other = if index > 0 { "_other" } else { "" };
            let part = if role == Role::Lock { String::new() } else { format!("_{role:?}").to_lowercase() };
            let id = self.builder.lock(&format!("{}{other}{part}", lock.name.replace("::", "_")));
            self.map.globals.insert(id, lock);
            id
        }))
    }

    /// A lock that is only ever tried, and so keeps threads apart without making any wait.
    fn gate(&mut self, number: usize) -> checker::Lock {
        checker::Lock::Global(*self.gates.entry(number).or_insert_with(|| self.builder.lock("one_thread")))
    }

    fn source_step(&self, site: Option<Site>, event: Event, class: Option<ClassId>) -> SourceStep {
        SourceStep {
            span: site.map(|it| it.span),
            function: site.map_or("", |it| self.system.name_of(it.instance)),
            event,
            class: class.map(Id::index),
            ..SourceStep::default()
        }
    }

    fn origin(&mut self, site: Option<Site>, event: Event, class: Option<ClassId>) -> u32 {
        self.intern(self.source_step(site, event, class))
    }

    fn intern(&mut self, step: SourceStep) -> u32 {
        self.steps.insert_full(step).0 as u32
    }

    fn has_promises(&self) -> bool {
        self.system.paths.annotations.has_promises()
    }
}
