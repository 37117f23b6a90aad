//! Summaries: for each function, the steps on its paths that matter to other threads.
//!
//! The walk follows guards as values, names each lock by its place, and keeps of the data only
//! what decides a branch. A callee is walked once, and again only for what it is seen to depend on.

mod calls;
mod carry;
mod dispatch;
mod drops;
mod exits;
mod facts;
mod far;
mod intrinsics;
mod join;
mod loops;
mod print;
mod relay;
mod returns;
mod slice;
mod splice;
mod state;
mod statements;
mod store;
mod summary;
mod timeouts;
mod translate;
mod unwalked;
mod walk;

pub use state::{Order, Sharing};
pub use store::{Link, Place, PlaceId, Root, Store, UNKNOWN, Value, ValueId};
pub use summary::{Call, CallId, Ending, Event, Holds, Site, Step, StepId, Summary, SummaryId, Target};

use crate::annotations::Annotations;
use crate::calls::{Code, Effects, Graph, InstanceId, Reach};
use crate::ledger::{Entry, GapKind};
use crate::limits;
use crate::objects::{Found, Objects};
use crate::tables::Marks;
use dlss_flow::{Local, RESULT};
use dlss_syntax::ItemId;
use dlss_syntax::ids::{Arena, Interner, OrderedMap, OrderedSet};
use dlss_types::{Cause, Head, Ty};
use rustc_hash::FxHashMap;
use state::{State, TypesId};
use std::rc::Rc;
use summary::{Context, Frame, FrameId, HoldsId};

pub struct Paths<'a> {
    pub graph: &'a Graph<'a>,
    pub objects: &'a Objects<'a>,
    pub annotations: &'a Annotations,
    pub store: Store<'a>,
    pub summaries: Arena<SummaryId, Summary>,
    pub steps: Interner<StepId, Step>,
    pub calls: Interner<CallId, Call>,
    pub holds: Interner<HoldsId, Holds>,
    /// The limits that were reached.
    pub gaps: OrderedSet<(Option<ItemId>, Entry)>,
    /// The effects for which a call that is not walked is a step.
    pub noted: Effects,
    frames: Interner<FrameId, Frame>,
    type_sets: Interner<TypesId, Box<[Ty]>>,
    known: FxHashMap<(InstanceId, Context), SummaryId>,
    /// For each instance, how many summaries it has for guards, and how many for data without a flag and with one.
    counts: FxHashMap<InstanceId, (usize, [usize; 2])>,
    under_way: FxHashMap<InstanceId, usize>,
    weights: FxHashMap<InstanceId, Option<usize>>,
    callback_weights: FxHashMap<InstanceId, Option<usize>>,
    found: FxHashMap<(Option<InstanceId>, PlaceId), Rc<Found>>,
    slices: FxHashMap<InstanceId, Option<Rc<slice::Slice>>>,
    flag_setters: FxHashMap<InstanceId, bool>,
    folded: FxHashMap<crate::objects::Set, Rc<Found>>,
    /// The panic hook, if it can wait.
    hook: Option<InstanceId>,
    relays: relay::Relays,
    guard_types: Reach,
    lenders: Reach,
    depth: usize,
}

impl<'a> Paths<'a> {
    pub fn new(objects: &'a Objects<'a>, annotations: &'a Annotations) -> Self {
        let mut always = Effects::SYNC
            | Effects::SUSPENDS
            | Effects::UNKNOWN
            | Effects::CALLBACK
            | Effects::OPEN
            | Effects::DETACHED;
        always.set(Effects::MARKS, objects.graph.program.bodies.activities.has_marks());
        Self {
            graph: objects.graph,
            objects,
            annotations,
            store: Store::new(&objects.graph.program),
            summaries: Arena::default(),
            steps: Interner::default(),
            calls: Interner::default(),
            holds: Interner::default(),
            gaps: OrderedSet::default(),
            noted: if annotations.has_promises() { always | Effects::SPINS | Effects::MARKS } else { always },
            frames: Interner::default(),
            type_sets: Interner::default(),
            known: FxHashMap::default(),
            counts: FxHashMap::default(),
            under_way: FxHashMap::default(),
            weights: FxHashMap::default(),
            callback_weights: FxHashMap::default(),
            found: FxHashMap::default(),
            slices: FxHashMap::default(),
            flag_setters: FxHashMap::default(),
            folded: FxHashMap::default(),
            hook: objects.graph.panic_hook(),
            relays: Default::default(),
            guard_types: Reach::default(),
            lenders: Reach::default(),
            depth: 0,
        }
    }

    /// The summary of each entry that can wait, or that a promise is about.
    pub fn walk_entries(&mut self) -> OrderedMap<SummaryId, crate::calls::Entry> {
        let graph = self.graph;
        let entries = graph.entries.iter().filter(|it| {
            graph.instances[it.instance].effects.intersects(Effects::SYNC | Effects::MARKS | Effects::DETACHED)
        });
        entries.filter_map(|&it| Some((self.general(it.instance)?, it))).collect()
    }

    /// The summary of an instance for any arguments.
    pub fn general(&mut self, instance: InstanceId) -> Option<SummaryId> {
        self.summary(instance, Context::default())
    }

    fn summary(&mut self, instance: InstanceId, context: Context) -> Option<SummaryId> {
        let key = (instance, context);
        if let Some(&known) = self.known.get(&key) {
            return Some(known);
        }
        let count = &mut self.counts.entry(instance).or_default().0;
        *count += 1;
        if *count > limits::SUMMARIES || self.depth >= limits::CALL_DEPTH {
            let what = if *count > limits::SUMMARIES {
                format!("is passed guards in more than {} different ways", limits::SUMMARIES)
            } else {
                format!("is called more than {} deep", limits::CALL_DEPTH)
            };
            self.gap(instance, GapKind::Limit, &what);
            return None;
        }
        let id = self.summaries.add(Summary::open(instance, key.1.holds.len()));
        self.known.insert(key.clone(), id);
        self.depth += 1;
        *self.under_way.entry(instance).or_default() += 1;
        self.summaries[id] = walk::Walk::run(self, id, &key.1);
        self.depth -= 1;
        *self.under_way.entry(instance).or_default() -= 1;
        Some(id)
    }

    /// None if the instance has too many already. One that is `needed` may cost more.
    fn specialised(&mut self, general: SummaryId, context: Context, is_needed: bool) -> Option<SummaryId> {
        let Summary { instance, work, .. } = self.summaries[general];
        if let Some(&known) = self.known.get(&(instance, context.clone())) {
            return Some(known);
        }
        let count = &mut self.counts.entry(instance).or_default().1[usize::from(context.is_flagged)];
        let limit = match self.graph.is_visible(instance) {
            false => limits::SUMMARIES / 2,
            true if is_needed => limits::SPECIALISATIONS.min(limits::NEEDED_WORK / work.max(1)),
            true => limits::SPECIALISATIONS.min(limits::SPECIALISED_WORK / work.max(1)),
        };
        (*count < limit).then(|| *count += 1)?;
        self.summary(instance, context)
    }

    pub fn name(&self, instance: InstanceId) -> String {
        self.graph
            .item_of(instance)
            .map_or_else(|| self.graph.spell(instance), |it| self.graph.program.types.function_name(it))
    }

    pub fn gap(&mut self, instance: InstanceId, kind: GapKind, what: &str) {
        let (item, name) = (self.graph.item_of(instance), self.name(instance));
        let span = item.filter(|_| self.graph.is_visible(instance)).map(|it| self.graph.program.types.item(it).span);
        self.gaps.insert((item.filter(|_| span.is_some()), Entry::gap(kind, span, format!("`{name}` {what}"))));
    }

    pub fn assume(&mut self, what: &str) {
        self.gaps.insert((None, Entry::assumption(what.to_owned())));
    }

    pub fn is_of_note(&self, instance: InstanceId) -> bool {
        self.graph.instances[instance].effects.intersects(self.noted)
    }

    /// Whether the objects that a function is passed are stored nowhere, and cannot come back from it.
    fn keeps_nothing(&self, id: InstanceId) -> bool {
        let (objects, signature) = (self.objects, self.graph.signature(id));
        let mut passed = (0..self.graph.arity(id)).flat_map(|it| objects.of_local(id, Local::param(it)).members());
        let is_loose = |it| {
            self.marks_of(objects.all[it].ty).contains(Marks::LOCK)
                && !objects.owners.contains_key(&it)
                && !objects.is_pooled(it)
        };
        !signature.iter().any(|&it| self.lends_mutably(it))
            && signature.last().is_some_and(|&it| !objects.layouts.is_tracked(it))
            && passed.all(is_loose)
    }

    /// Whether code that is not read lends something of its receiver, which is taken to be the same each time.
    fn is_getter(&self, id: InstanceId) -> bool {
        let (types, callee) = (self.graph.program.types, &self.graph.instances[id]);
        let lends = &mut |it| {
            matches!(types.head(it), Head::Ref { is_mut: false } | Head::Unknown(Cause::Absent(_) | Cause::Unread))
        };
        matches!(callee.code, Code::Foreign(..) | Code::Unknown { is_method: true, .. } | Code::Dynamic(..))
            && !callee.effects.intersects(Effects::SYNC)
            && matches!(*self.graph.signature(id), [first, output] | [first, _, output] if matches!(types.head(first), Head::Ref { .. }) && types.contains(output, lends))
    }

    /// Whether it is a pointer to something that a thread waits at.
    fn is_handle(&self, ty: Ty) -> bool {
        let is_pointer =
            matches!(self.graph.program.types.head(ty), Head::Ref { .. }) || self.marks_of(ty).contains(Marks::COUNTED);
        is_pointer && self.objects.layouts.is_tracked(ty)
    }

    fn has_destructors(&self, ty: Ty) -> bool {
        self.graph.program.has_glue(ty)
    }

    fn can_wait_in_drop(&self, ty: Ty) -> bool {
        self.graph.glue_of(ty).is_some_and(|it| self.graph.instances[it].effects.intersects(Effects::SYNC))
    }

    /// Whether a second counted pointer to a value of this type is ever made.
    fn is_ever_shared(&self, ty: Ty) -> bool {
        let program = &self.graph.program;
        program.types.head(ty) == Head::Dyn || !program.has_code(ty) || self.graph.shared.contains(&ty)
    }

    fn lends_mutably(&self, ty: Ty) -> bool {
        let program = &self.graph.program;
        self.lenders.from(ty, &|ty| match program.types.head(ty) {
            Head::Ref { is_mut: true } | Head::Pointer { is_mut: true } | Head::Dyn => None,
            Head::Ref { .. } | Head::Pointer { .. } => Some(Vec::new()),
            _ => Some(program.parts(ty).iter().map(|it| it.ty).collect()),
        })
    }

    /// Whether a call that is passed no guard is walked: it can wait, or it is small and its result may tell something.
    fn is_walked(&mut self, instance: InstanceId) -> bool {
        let effects = self.graph.instances[instance].effects;
        effects.intersects(Effects::SYNC)
            || effects.contains(Effects::CALLBACK)
                && !self.is_getter(instance)
                && self.weight_to_callbacks(instance).is_some()
            || self.weight(instance).is_some()
    }

    /// The statements on the ways to the client's code, if they are few enough to see what that is handed.
    fn weight_to_callbacks(&mut self, id: InstanceId) -> Option<usize> {
        if let Some(&known) = self.callback_weights.get(&id) {
            return known;
        }
        self.callback_weights.insert(id, None);
        let (graph, instance) = (self.graph, &self.graph.instances[id]);
        let own = instance.body().filter(|_| graph.is_visible(id)).map_or(0, |it| it.statements.len());
        let callees = instance.callees().filter(|&it| graph.instances[it].effects.contains(Effects::CALLBACK));
        let add = |sum: usize, it| Some(sum + self.weight_to_callbacks(it)?).filter(|&it| it <= limits::WALKED_WEIGHT);
        let weight = OrderedSet::from_iter(callees).into_iter().try_fold(own, add);
        self.callback_weights.insert(id, weight);
        weight
    }

    fn weight(&mut self, id: InstanceId) -> Option<usize> {
        if let Some(&known) = self.weights.get(&id) {
            return known;
        }
        self.weights.insert(id, None);
        let (graph, instance) = (self.graph, &self.graph.instances[id]);
        let is_followed = matches!(
            instance.code,
            Code::Written(_) | Code::Derived(_) | Code::Invoke(..) | Code::Resume(_) | Code::Glue(_) | Code::Boxed(_)
        );
        let is_followed = is_followed
            || matches!(instance.candidates[..], [(_, Some(only))] if matches!(graph.instances[only].code, Code::Boxed(_)));
        let own = instance.body().map_or(0, |it| it.statements.len());
        let signature = graph.signature(id);
        let is_tracked = signature.iter().any(|&it| self.objects.layouts.is_tracked(it));
        let limit = if is_tracked { limits::WALKED_WEIGHT } else { limits::WALKED_WEIGHT / 5 };
        let sets_cell = instance.effects.contains(Effects::CELLS) && own <= limits::WALKED_WEIGHT / 5;
        let weight = match instance.intrinsic {
            Some(_) => Some(0),
            None if !is_followed
                || own > limit
                || signature.last() == Some(&Ty::UNIT)
                    && !sets_cell
                    && !signature.iter().any(|&it| self.lends_mutably(it)) =>
            {
                None
            }
            // What a table adds is walked once for all who use it.
            None => Some(
                own + instance
                    .callees()
                    .map(|it| self.weight(it).unwrap_or(0) / if graph.is_visible(it) { 1 } else { 4 })
                    .sum::<usize>(),
            )
            .filter(|&it| it <= limit),
        };
        self.weights.insert(id, weight);
        weight
    }

    /// Keeps of a frame only what its arguments lead to.
    fn keep_frame(&mut self, frame: &Frame) -> FrameId {
        let (store, mut roots, mut state) = (&self.store, OrderedSet::default(), State::default());
        frame.args.iter().for_each(|&it| store.each_place(it, &mut |it| _ = roots.insert(store.info(it).root)));
        roots.extend(
            frame
                .state
                .cells
                .keys()
                .map(|it| store.info(it).root)
                .filter(|&it| matches!(store.root_of(it), Root::Static(_))),
        );
        let mut done = 0;
        while let Some(&root) = roots.get_index(done) {
            done += 1;
            state.fresh.set(root, frame.state.fresh.get(root));
            for &(base, value) in frame.state.cells.0.iter().filter(|it| store.info(it.0).root == root) {
                state.cells.set(base, Some(value));
                store.each_place(value, &mut |it| _ = roots.insert(store.info(it).root));
            }
        }
        let (args, sources, serial) = (frame.args.clone(), frame.sources.clone(), self.store.images.serial());
        self.frames.intern(Frame { args, sources, state, serial, ..*frame })
    }

    /// The caller's name for something that a callee waits at.
    pub fn translate(&mut self, call: CallId, mut target: Target) -> Target {
        for &frame in &self.calls[call].frames {
            let frame = &self.frames[frame];
            target.place = frame.identity(&mut self.store, target.place);
            target.is_private |= Sharing::is_private(frame.state.fresh.get(self.store.info(target.place).root));
        }
        target
    }

    pub fn translate_place(&mut self, call: CallId, place: PlaceId) -> PlaceId {
        self.translate(call, Target { place, ty: Ty::UNIT, is_private: false }).place
    }

    /// What can lie at a place of a summary of this instance.
    pub fn find(&mut self, instance: InstanceId, place: PlaceId) -> Rc<Found> {
        let key = (matches!(self.store.root_of(place), Root::Param(_)).then_some(instance), place);
        if let Some(known) = self.found.get(&key) {
            return known.clone();
        }
        let objects = self.objects;
        let found = match self.store.place(place) {
            Place::Root(Root::Param(position)) => Rc::new(objects.of_local(instance, Local::param(position.into()))),
            Place::Root(Root::Static(id)) => Rc::new(objects.of_local(id, RESULT)),
            Place::Root(Root::Value(id, local)) => Rc::new(objects.of_local(id, local)),
            Place::Root(Root::Made(origin)) => self.find(instance, origin.source),
            Place::Root(Root::Local(_) | Root::Result) => Rc::default(),
            Place::Link(parent, link) => {
                let whole = self.find(instance, parent);
                match link {
                    // A recursion has been folded here.
                    Link::Changed(UNKNOWN) if !objects.objects(&whole).is_empty() => self
                        .folded
                        .entry(objects.objects(&whole))
                        .or_insert_with(|| objects.with_descendants(&whole).into())
                        .clone(),
                    Link::Changed(_) | Link::Part(_) => whole,
                    Link::Deref => Rc::new(objects.step(&whole, dlss_flow::Step::Deref, None)),
                    Link::Element(_) => {
                        Rc::new(objects.step(&whole, dlss_flow::Step::Element(dlss_flow::Position::Any), None))
                    }
                    Link::Field(owner, step) => {
                        let found = objects.step(&whole, step, Some(owner));
                        // Where the flows are lost, a declared field still says which objects can lie in it.
                        let is_declared = matches!(owner, Head::Adt(id) if !self.graph.program.is_built_in(id));
                        let is_lost = is_declared
                            && !found.is_impossible
                            && objects.objects(&objects.revealed(&whole)).is_empty();
                        Rc::new(if is_lost { objects.step(&objects.of_head(owner), step, Some(owner)) } else { found })
                    }
                    Link::Via(getter, _) => {
                        let output = self.graph.signature(getter).last().copied().unwrap_or(Ty::UNKNOWN);
                        let lent = objects.converted(&whole, output);
                        Rc::new(if lent.is_empty() { objects.of_result(getter) } else { lent })
                    }
                }
            }
        };
        self.found.insert(key, found.clone());
        found
    }

    /// A bit for each variant that write sets allow at a place of a summary of this instance.
    fn variants(&mut self, instance: InstanceId, place: PlaceId) -> Option<u64> {
        let (objects, Place::Link(holder, Link::Field(Head::Adt(owner), step))) =
            (self.objects, self.store.place(place))
        else {
            return None;
        };
        (self.graph.program.is_own(owner) && self.annotations.focus.is_none()).then_some(())?;
        let is_known = !matches!(self.store.root_of(holder), Root::Local(_) | Root::Result) && !self.graph.is_large();
        objects.variants(owner, step, || {
            if is_known { objects.objects(&objects.revealed(&self.find(instance, holder))) } else { Default::default() }
        })
    }

    pub fn marks_of(&self, ty: Ty) -> Marks {
        self.graph.program.marks_of(ty)
    }
}

impl Summary {
    fn open(instance: InstanceId, passed: usize) -> Self {
        Self {
            instance,
            passed,
            steps: Default::default(),
            exits: Vec::new(),
            inspected: Default::default(),
            published: Default::default(),
            owned: Default::default(),
            leaks: false,
            escaping: Default::default(),
            held_at_spawn: Default::default(),
            effects: Effects::empty(),
            work: 0,
            whole_work: 0,
            is_blunt: false,
            is_blurry: false,
            is_open: true,
        }
    }
}
