//! Grows the graph from the entries, a layer at a time. Each layer is read in parallel and
//! numbered in order, so the graph does not depend on the number of threads.

use super::entries::Finder;
use super::{Action, BodyRef, Code, Effects, Graph, Instance, InstanceId, Program, effects, shims};
use crate::annotations::Annotations;
use crate::limits;
use crate::tables::{Intrinsic, Marks};
use dlss_flow::{Body, Callee, Constant, Operand, Rvalue, StatementKind};
use dlss_syntax::ids::{Arena, Id, Interner, OrderedMap};
use dlss_types::{Head, Ty, Types};
use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

/// How many callers up a function is looked for.
const MAX_LINE: usize = 256;

struct Expansion<'a> {
    instance: Instance<'a>,
    callees: Vec<(usize, Code)>,
    unwound: Vec<Code>,
    /// Each type with the `dyn` or function pointer that it becomes.
    coercions: Vec<(Ty, Ty)>,
}

pub struct Builder<'a> {
    pub graph: Graph<'a>,
    /// The dynamic calls on each erased type.
    dynamic: FxHashMap<Ty, Vec<InstanceId>>,
    /// The erased types that each one is coerced to.
    upcasts: FxHashMap<Ty, Vec<Ty>>,
    /// Dynamic calls that have yet to get a type as a candidate.
    unmatched: Vec<(InstanceId, Ty)>,
    /// The instance that first called each.
    parents: Arena<InstanceId, Option<InstanceId>>,
    deep_instances: FxHashMap<dlss_syntax::ItemId, usize>,
    is_focused: bool,
}

pub fn from_entries<'a>(program: Program<'a>, annotations: &Annotations) -> Graph<'a> {
    let graph = Graph {
        program,
        instances: Arena::default(),
        codes: Interner::default(),
        erased: OrderedMap::default(),
        entries: Vec::new(),
        exported: Default::default(),
        shared: Default::default(),
        far: Default::default(),
        cuts: Default::default(),
    };
    let mut builder = Builder {
        graph,
        dynamic: FxHashMap::default(),
        upcasts: FxHashMap::default(),
        unmatched: Vec::new(),
        parents: Arena::default(),
        deep_instances: FxHashMap::default(),
        is_focused: annotations.focus.is_some(),
    };
    Finder::new(&mut builder, annotations).run();
    effects::propagate(&mut builder.graph, annotations);
    builder.graph.shared = shared(&builder.graph);
    builder.graph
}

fn shared(graph: &Graph) -> FxHashSet<Ty> {
    let (program, types) = (&graph.program, graph.program.types);
    let mut shared = FxHashSet::default();
    let mut note = |ty| {
        types.contains(ty, &mut |it| {
            shared.extend(program.marks_of(it).contains(Marks::COUNTED).then(|| types.args(it)[0]));
            false
        })
    };
    for (id, instance) in graph.instances.iter() {
        let shares = graph.item_of(id).is_some_and(|it| program.marks(it).contains(Marks::SHARES));
        if shares || matches!(instance.code, Code::Entry(_) | Code::Foreign(..) | Code::Unknown { .. }) {
            graph.signature(id).iter().for_each(|&it| _ = note(it));
        }
    }
    shared
}

impl<'a> Builder<'a> {
    pub fn add(&mut self, code: Code) -> InstanceId {
        self.graph.find(code).unwrap_or_else(|| self.create(code, None))
    }

    fn create(&mut self, code: Code, parent: Option<InstanceId>) -> InstanceId {
        self.parents.add(parent);
        self.graph.codes.intern(code)
    }

    pub fn coerce(&mut self, from: Ty, to: Ty) {
        let types = self.graph.program.types;
        if types.head(from) == Head::Dyn && types.head(to) == Head::Dyn {
            if !self.upcasts.entry(from).or_default().contains(&to) {
                self.upcasts.entry(from).or_default().push(to);
                self.graph.erased.get(&from).cloned().into_iter().flatten().for_each(|it| self.coerce(it, to));
            }
        } else if self.graph.erased.entry(to).or_default().insert(from) {
            self.unmatched.extend(self.dynamic.get(&to).into_iter().flatten().map(|&it| (it, from)));
            self.upcasts.get(&to).cloned().into_iter().flatten().for_each(|it| self.coerce(from, it));
        }
    }

    /// Expands all that has been added, and all that it leads to.
    pub fn settle(&mut self) {
        while self.graph.instances.len() < self.graph.codes.len() || !self.unmatched.is_empty() {
            let (graph, first) = (&self.graph, self.graph.instances.len());
            let last = graph.codes.len().min(first + limits::LAYER);
            let layer: Vec<_> = (first..last)
                .into_par_iter()
                .map(|it| expand(&graph.program, graph.codes[InstanceId::new(it)]))
                .collect();
            layer.into_iter().for_each(|it| self.enter(it));

            let (unmatched, graph) = (std::mem::take(&mut self.unmatched), &self.graph);
            let choose = |&(call, ty): &(InstanceId, Ty)| match graph.codes[call] {
                Code::Dynamic(object, action) => graph.program.candidate(object, action, ty),
                _ => None,
            };
            let chosen: Vec<_> = unmatched.par_iter().map(choose).collect();
            for ((call, ty), code) in unmatched.into_iter().zip(chosen) {
                let target = code.and_then(|it| self.callee(call, it));
                self.graph.instances[call].candidates.push((ty, target));
            }
        }
    }

    fn callee(&mut self, caller: InstanceId, code: Code) -> Option<InstanceId> {
        let code = self.with_erased_closures(code);
        let known = self.graph.find(code).or_else(|| self.folded(caller, code));
        if known.is_none() && (self.graph.codes.len() >= limits::INSTANCES || self.is_out_of_focus(code)) {
            self.graph.cuts.calls += 1;
            return None;
        }
        known.or_else(|| Some(self.create(code, Some(caller))))
    }

    /// An editor's quick check leaves distant functions out, but none that may take or end a guard for its caller.
    fn is_out_of_focus(&self, code: Code) -> bool {
        let (program, Code::Written(ty)) = (&self.graph.program, code) else { return false };
        self.is_focused
            && self.graph.codes.len() >= limits::FOCUSED_INSTANCES
            && matches!(program.types.head(ty), Head::Item(id) if !program.is_built_in(id))
            && !program.signature(ty).into_iter().flatten().any(|it| program.is_guard(it))
    }

    /// Closures that wrap closures would give a function an instance for each chain of callers. Past
    /// some, one that lies deep is passed as a function pointer.
    fn with_erased_closures(&mut self, code: Code) -> Code {
        let (types, Code::Written(item)) = (self.graph.program.types, code) else { return code };
        let is_deep =
            |ty| matches!(types.head(ty), Head::Closure(..)) && wraps_closures(types, ty, limits::CLOSURE_DEPTH);
        let Head::Item(id) = types.head(item) else { return code };
        if self.graph.program.is_built_in(id)
            || !types.args(item).iter().any(|&it| is_deep(it))
            || self.graph.find(code).is_some()
        {
            return code;
        }
        let count = self.deep_instances.entry(id).or_default();
        *count += 1;
        if *count <= limits::DEEP_INSTANCES && self.deep_instances.len() <= limits::DEEP_FUNCTIONS {
            return code;
        }
        let erase = |&arg: &Ty| {
            let pointer = Some(arg).filter(|&it| is_deep(it)).map(|it| types.args(it)[0]);
            let Some(pointer) = pointer else { return arg };
            self.coerce(arg, pointer);
            let glue = self.graph.program.glue(arg).map(|it| (id, self.add(it)));
            self.graph.cuts.drops.extend(glue);
            pointer
        };
        Code::Written(types.make(Head::Item(id), &types.args(item).iter().map(erase).collect::<Vec<_>>()))
    }

    /// The instance that stands for a function whose generic arguments grow each time that it comes back to itself.
    fn folded(&self, caller: InstanceId, code: Code) -> Option<InstanceId> {
        let types = self.graph.program.types;
        let (Code::Written(ty) | Code::Foreign(ty, _) | Code::Derived(ty)) = code else { return None };
        if types.args(ty).iter().all(|&it| types.args(it).is_empty()) {
            return None;
        }
        let is_smaller = |&earlier: &InstanceId| {
            let (Code::Written(old) | Code::Foreign(old, _) | Code::Derived(old)) = self.graph.codes[earlier] else {
                return false;
            };
            let mut pairs = types.args(old).iter().zip(types.args(ty));
            types.head(old) == types.head(ty) && pairs.all(|(&old, &new)| types.contains(new, &mut |it| it == old))
        };
        let line = std::iter::successors(Some(caller), |&it| self.parents[it]).take(MAX_LINE);
        let smaller: Vec<_> = line.filter(is_smaller).take(limits::GROWTH).collect();
        smaller.first().copied().filter(|_| smaller.len() == limits::GROWTH)
    }

    fn enter(&mut self, Expansion { mut instance, callees, unwound, coercions }: Expansion<'a>) {
        let (id, code) = (InstanceId::new(self.graph.instances.len()), instance.code);
        callees.into_iter().for_each(|(at, code)| instance.targets[at] = self.callee(id, code));
        instance.unwound = unwound.into_iter().filter_map(|it| self.callee(id, it)).collect();
        self.graph.instances.add(instance);
        match code {
            Code::Dynamic(Ty::CLIENT, _) => self.unmatched.extend(coercions.into_iter().map(|it| (id, it.0))),
            _ => {
                if let Code::Dynamic(object, _) = code {
                    self.dynamic.entry(object).or_default().push(id);
                    self.unmatched.extend(self.graph.erased.get(&object).into_iter().flatten().map(|&it| (id, it)));
                }
                coercions.into_iter().for_each(|(from, to)| self.coerce(from, to));
            }
        }
    }
}

/// Whether closures lie so deep in each other's generic arguments.
fn wraps_closures(types: &Types, ty: Ty, depth: usize) -> bool {
    depth == 0
        || matches!(types.head(ty), Head::Closure(..))
            && types.args(ty)[1..].iter().any(|&it| wraps_closures(types, it, depth - 1))
}

fn expand<'a>(program: &Program<'a>, code: Code) -> Expansion<'a> {
    let (types, mut coercions, mut intrinsic) = (program.types, Vec::new(), None);
    let body = match code {
        Code::Written(ty) => {
            if let Head::Item(id) = types.head(ty) {
                intrinsic = program
                    .marks(id)
                    .contains(Marks::INTRINSIC)
                    .then(|| Intrinsic::named(&types.item(id).name))
                    .flatten();
            }
            program.body(ty).map_or(BodyRef::None, |(body, args)| BodyRef::Written(body, args))
        }
        Code::Dynamic(object, action) => {
            coercions = implementors(program, object, action).into_iter().map(|it| (it, object)).collect();
            BodyRef::None
        }
        _ => BodyRef::Shim(Box::new(shims::write(program, code, &mut coercions))),
    };
    let mut instance = Instance {
        code,
        body,
        intrinsic,
        targets: Box::default(),
        candidates: Vec::new(),
        unwound: Vec::new(),
        effects: Effects::empty(),
        signature: Default::default(),
        local_types: Default::default(),
    };
    let mut callees = Vec::new();
    if let Some(body) = instance.body() {
        let starts = body.blocks.ids().flat_map(|it| {
            let first = body.statements_of(it).next().map_or(0, |it| it.0);
            body.statements_of(it).map(move |(at, _)| (at, first))
        });
        let mut starts: Vec<_> = starts.collect();
        starts.sort_unstable();
        for (at, first) in starts {
            let statement = &body.statements[at];
            // The walk does what an intrinsic does, so only the code that it is handed runs.
            if (intrinsic.is_none() || matches!(statement.kind, StatementKind::Call { .. }))
                && !ends_callback(program, body, instance.args(), at)
            {
                let callee = match program.sharpened(body, instance.args(), &body.statements[first..=at]) {
                    Some(item) => program.item(item),
                    None => callee_of(program, body, instance.args(), &statement.kind, &mut coercions),
                };
                callees.extend(callee.map(|it| (at, it)));
            }
        }
        instance.targets = vec![None; if callees.is_empty() { 0 } else { body.statements.len() }].into();
    }
    let unwound = unwound(program, &instance, &callees);
    Expansion { instance, callees, unwound, coercions }
}

/// A variable that is always forgotten, handed on or left by a panic has no statement that drops it.
fn unwound(program: &Program, instance: &Instance, callees: &[(usize, Code)]) -> Vec<Code> {
    let (Code::Written(code), Some(body)) = (instance.code, instance.body()) else { return Vec::new() };
    if !matches!(program.types.head(code), Head::Item(id) | Head::Closure(id, _) | Head::Coroutine(id, _) if program.is_own(id))
    {
        return Vec::new();
    }
    let variables = body.locals.iter().filter(|it| it.0.index() > body.params && !it.1.name.is_empty());
    variables
        .map(|it| program.concrete(it.1.ty, instance.args()))
        .filter(|&it| program.has_destructor(it) && !program.marks_of(it).contains(Marks::COUNTED))
        .filter_map(|it| program.glue(it))
        .filter(|&glue| callees.iter().all(|it| it.1 != glue))
        .collect()
}

/// Whether a statement drops a client's closure that the last one has used up. That is a part of the call.
fn ends_callback(program: &Program, body: &Body, args: &[Ty], at: usize) -> bool {
    let (StatementKind::Drop(_, ty), Some(last)) = (&body.statements[at].kind, at.checked_sub(1)) else { return false };
    matches!(body.statements[last].kind, StatementKind::Call { callee: Callee::Value(called), .. } if called == *ty)
        && program.concrete(*ty, args) == Ty::CLIENT
}

fn callee_of(
    program: &Program,
    body: &Body,
    args: &[Ty],
    statement: &StatementKind,
    coercions: &mut Vec<(Ty, Ty)>,
) -> Option<Code> {
    match *statement {
        StatementKind::Call { result, callee, args: ref operands } => program.callee(callee, args, || {
            let operands = operands.iter().map(|it| operand_type(program, body, args, it));
            program.types.make(
                Head::FnPointer,
                &operands.chain([program.concrete(body.locals[result].ty, args)]).collect::<Vec<_>>(),
            )
        }),
        StatementKind::Drop(_, ty) => program.glue(program.concrete(ty, args)),
        StatementKind::Assign(_, Rvalue::Static(id)) => program.item(program.types.make(Head::Item(id), &[])),
        StatementKind::Assign(_, Rvalue::Unsize { from, to, .. }) => {
            coercions.extend(program.erasure(program.concrete(from, args), program.concrete(to, args)));
            None
        }
        _ => None,
    }
}

pub fn operand_type(program: &Program, body: &Body, args: &[Ty], operand: &Operand) -> Ty {
    match *operand {
        Operand::Constant(Constant::Item(item)) => program.concrete(item, args),
        Operand::Constant(_) => Ty::UNIT,
        Operand::Copy(place) | Operand::Move(place) => {
            let whole = program.concrete(body.locals[place.local].ty, args);
            body.steps(place).iter().fold(whole, |ty, &step| program.part(ty, step).map_or(Ty::UNKNOWN, |it| it.ty))
        }
    }
}

/// The own types that implement an own trait, which a caller out of sight may pass for it, and that caller's own.
fn implementors(program: &Program, object: Ty, action: Action) -> Vec<Ty> {
    let types = program.types;
    let implemented = match action {
        Action::Method(method) if object == Ty::CLIENT => {
            if let Head::Item(id) = types.head(method) {
                types.trait_of(id).map(Head::Trait)
            } else {
                None
            }
        }
        _ => types
            .principal(types.args(object).iter().map(|&it| types.head(it)))
            .filter(|_| types.head(object) == Head::Dyn),
    };
    let Some(Head::Trait(id)) = implemented.filter(|it| matches!(it, Head::Trait(id) if program.is_own(*id))) else {
        return Vec::new();
    };
    let chosen = |it| program.concrete(types.declared_type(it), &vec![Ty::CLIENT; types.generics(it).names.len()]);
    let own =
        types.own_impls_of(id).map(chosen).filter(|&it| matches!(types.head(it), Head::Adt(id) if program.is_own(id)));
    let fits = |&ty: &Ty| {
        object == Ty::CLIENT
            || program
                .with_table(|table| table.predicates_of_object(object, ty).into_iter().all(|it| table.may_hold(it)))
    };
    own.filter(fits).chain((object == Ty::CLIENT).then_some(Ty::CLIENT)).collect()
}
