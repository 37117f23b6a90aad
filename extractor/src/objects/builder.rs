//! Makes the constraints of the whole program, and solves them together with its dynamic calls.

use super::layout::Layouts;
use super::plan::Plan;
use super::solver::{End, NodeId, ObjectId, Solver, WatchId};
use super::values::Value;
use super::{Making, Object, Source};
use crate::calls::{Code, Graph, InstanceId, Part};
use crate::limits;
use crate::tables::Marks;
use dlss_flow::{Local, RESULT, Step};
use dlss_syntax::ItemId;
use dlss_syntax::ids::{Arena, OrderedMap};
use dlss_syntax::source::Span;
use dlss_types::{Head, Ty};
use rustc_hash::{FxHashMap, FxHashSet};
use std::rc::Rc;

/// Where an object is made and for which caller, with its type and the one that stands behind it.
type Site = ([Option<Span>; 2], Ty, Option<Ty>);

/// The frame that the callers of an instance share.
pub struct Home {
    pub params: Vec<Value>,
    pub result: Value,
}

/// A dynamic call, waiting to see what its receiver can be.
struct Dispatch {
    call: InstanceId,
    args: Vec<Value>,
    result: Value,
    making: Making,
    /// For each type that has come there, the objects that it stands behind.
    seen: FxHashMap<Ty, NodeId>,
}

pub struct Builder<'a> {
    pub graph: &'a Graph<'a>,
    pub layouts: &'a Layouts<'a>,
    pub plans: &'a Arena<InstanceId, Plan>,
    pub solver: Solver,
    pub objects: Arena<ObjectId, Object>,
    pub homes: FxHashMap<InstanceId, Rc<Home>>,
    /// For each type, the objects that code out of sight has, and whether it hands any back.
    pub pools: OrderedMap<Ty, (NodeId, bool)>,
    pub observed: FxHashMap<(InstanceId, Local), Vec<Value>>,
    /// The declared fields that are written after their object has been made.
    pub written: FxHashSet<(ItemId, Step)>,
    pub sizes: Vec<(End, Option<u64>)>,
    /// What threads and tasks are started with.
    pub spawned: Vec<(End, super::Escape)>,
    /// The variant that an object's flag is made with, if that is known.
    pub flags: Vec<(End, Step, Option<u64>)>,
    /// The values that an array has many times over.
    pub repeated: Vec<End>,
    unframed: Vec<InstanceId>,
    /// The frames that each constructor has got at each place. A recursion would make them for ever.
    constructing: FxHashMap<(InstanceId, Option<Span>), usize>,
    /// The objects that one place may make, other than those that threads wait at.
    per_site: usize,
    dispatches: Arena<WatchId, Dispatch>,
    /// The frame that all callers share of a dynamic call with many candidates.
    wide: FxHashMap<InstanceId, Rc<Home>>,
    /// How many objects a place has made, and the last.
    sites: FxHashMap<Site, (usize, ObjectId)>,
}

impl<'a> Builder<'a> {
    pub fn new(
        graph: &'a Graph<'a>,
        layouts: &'a Layouts<'a>,
        plans: &'a Arena<InstanceId, Plan>,
        per_site: usize,
    ) -> Self {
        Self {
            graph,
            layouts,
            plans,
            solver: Solver::default(),
            objects: Arena::default(),
            homes: FxHashMap::default(),
            pools: OrderedMap::default(),
            observed: FxHashMap::default(),
            written: FxHashSet::default(),
            sizes: Vec::new(),
            spawned: Vec::new(),
            flags: Vec::new(),
            repeated: Vec::new(),
            unframed: Vec::new(),
            constructing: FxHashMap::default(),
            per_site,
            dispatches: Arena::default(),
            wide: FxHashMap::default(),
            sites: FxHashMap::default(),
        }
    }

    /// False if the sets grow too large.
    pub fn run(&mut self) -> bool {
        self.plans.iter().filter(|it| !it.1.is_cloned && !it.1.types.is_empty()).for_each(|it| _ = self.home(it.0));
        for entry in &self.graph.entries {
            let home = self.home(entry.instance);
            home.params.iter().for_each(|it| self.supply(it));
            self.hand_out(&home.result, Self::give_to_client);
        }
        loop {
            while let Some(id) = self.unframed.pop() {
                self.frame_home(id);
            }
            if !self.solver.propagate(if self.per_site > 0 { limits::FLOWS } else { usize::MAX }) {
                return false;
            }
            let sightings = std::mem::take(&mut self.solver.sightings);
            if sightings.is_empty() && !self.seed() {
                return true;
            }
            sightings.into_iter().for_each(|(watch, object)| self.sight(watch, object));
        }
    }

    pub fn home(&mut self, id: InstanceId) -> Rc<Home> {
        if let Some(home) = self.homes.get(&id) {
            return home.clone();
        }
        let params = self.graph.instances[id].body().into_iter().flat_map(|it| it.param_locals());
        let home = Rc::new(Home {
            params: params.map(|it| self.fresh(self.plans[id].ty(it))).collect(),
            result: self.fresh(self.plans[id].ty(RESULT)),
        });
        self.homes.insert(id, home.clone());
        self.unframed.push(id);
        home
    }

    pub fn call_home(&mut self, id: InstanceId, args: &[Value]) -> Value {
        let home = self.home(id);
        self.enter(&home, args)
    }

    fn enter(&mut self, home: &Home, args: &[Value]) -> Value {
        args.iter().zip(&home.params).for_each(|(arg, param)| self.write(arg.clone(), &param.clone().into()));
        home.result.clone()
    }

    /// A node with a new object.
    pub fn make(&mut self, ty: Ty, behind: Option<Ty>, making: Making) -> NodeId {
        let is_waited = self.is_waited(ty);
        let most = if is_waited && self.per_site > 1 { limits::OBJECTS_PER_SITE[0] } else { self.per_site.max(1) };
        let spans = [making.span.filter(|_| is_waited || self.per_site > 0), making.caller.filter(|_| is_waited)];
        let (site, next) = ((spans, ty, behind), self.objects.len());
        let (count, last) = self.sites.entry(site).or_insert((0, dlss_syntax::ids::Id::new(next)));
        if *count >= most && matches!(making.source, Source::Made(id) if !self.graph.is_initialiser(id)) {
            self.objects[*last].making.is_repeated = true;
        } else {
            (*count, *last) = (*count + 1, self.objects.add(Object { ty, behind, making, size: None }));
        }
        self.solver.node_of(*last)
    }

    /// Whether threads wait at it, or it is a generic wrapper that has nothing else to tell its lock from others.
    fn is_waited(&self, ty: Ty) -> bool {
        let program = &self.graph.program;
        let is_around = |part: &Part| {
            self.layouts.of_part(ty, part).any(|it| {
                it.is_inline
                    && it.ty != ty
                    && self.is_waited(it.ty)
                    && program.types.args(it.ty).first() == program.types.args(ty).first()
            })
        };
        program.marks_of(ty).intersects(Marks::WAITED)
            || !program.types.args(ty).is_empty() && program.parts(ty).iter().any(is_around)
    }

    pub fn declared_field(&self, ty: Ty, step: Step) -> Option<(ItemId, Step)> {
        match self.graph.program.types.head(ty) {
            Head::Adt(id) if !self.graph.program.is_built_in(id) => Some((id, step)),
            _ => None,
        }
    }

    pub fn dispatch(&mut self, call: InstanceId, object: Ty, args: Vec<Value>, output: Ty, making: Making) -> Value {
        if self.graph.instances[call].candidates.len() <= limits::SEPARATE_CANDIDATES {
            return self.dispatch_apart(call, object, args, output, making);
        }
        let home = self.wide.get(&call).cloned().unwrap_or_else(|| {
            let params: Vec<_> = args.iter().map(|it| self.fresh(it.ty)).collect();
            let result = self.dispatch_apart(call, object, params.clone(), output, making);
            self.wide.entry(call).or_insert(Rc::new(Home { params, result })).clone()
        });
        self.enter(&home, &args)
    }

    fn dispatch_apart(&mut self, call: InstanceId, object: Ty, args: Vec<Value>, output: Ty, making: Making) -> Value {
        let result = self.fresh(output);
        let receiver = args.first().and_then(|it| {
            self.layouts.slots(it.ty).iter().zip(&it.ends).find(|it| it.0.ty == object && !it.0.is_backward)
        });
        match receiver.map(|it| *it.1) {
            Some(end) => {
                let Some(receiver) = self.solver.read(end) else { return result };
                let watch = self.dispatches.add(Dispatch {
                    call,
                    args,
                    result: result.clone(),
                    making,
                    seen: FxHashMap::default(),
                });
                self.solver.watch(receiver, watch);
            }
            None if args.iter().chain([&result]).all(|it| it.ends.is_empty()) => {}
            None => {
                for target in self.graph.instances[call].callees() {
                    let value = self.call_candidate(target, &args, making);
                    self.write(value, &result.clone().into());
                }
            }
        }
        result
    }

    fn call_candidate(&mut self, target: InstanceId, args: &[Value], making: Making) -> Value {
        match self.graph.instances[target].code {
            Code::Dynamic(object, _) => self.dispatch(target, object, args.to_vec(), Ty::UNIT, making),
            // A constructor behind a function pointer makes another object for each caller.
            _ if self.plans[target].is_cloned
                && args.len() == 1
                && matches!(self.graph.instances[target].code, Code::Invoke(..))
                && *self.constructing.entry((target, making.span)).and_modify(|it| *it += 1).or_default()
                    < self.per_site =>
            {
                self.frame(target, args.to_vec(), &[], making)
            }
            _ => self.call_home(target, args),
        }
    }

    fn sight(&mut self, watch: WatchId, object: ObjectId) {
        let dispatch = &mut self.dispatches[watch];
        let Some(ty) = self.objects[object].behind else { return };
        if let Some(&known) = dispatch.seen.get(&ty) {
            return self.solver.add(known, &[object]);
        }
        let receiver = self.solver.node_of(object);
        dispatch.seen.insert(ty, receiver);
        let Some(target) =
            self.graph.instances[dispatch.call].candidates.iter().find(|it| it.0 == ty).and_then(|it| it.1)
        else {
            return;
        };
        let (mut args, result, making) = (dispatch.args.clone(), dispatch.result.clone(), dispatch.making);
        args[0] = self.behind(End::Node(receiver), ty);
        let value = self.call_candidate(target, &args, making);
        self.write(value, &result.into());
    }
}
