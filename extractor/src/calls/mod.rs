//! One call graph over instances.
//!
//! An instance is some code with all its generic arguments. Code that is not written out, or not
//! read, gets a made-up body, a shim, so that the later stages see only bodies and their calls.

mod activities;
mod bodies;
mod choose;
mod dependencies;
mod detached;
mod effects;
mod entries;
mod expand;
mod lists;
mod near;
mod parts;
mod print;
mod program;
mod sharpen;
mod shims;

pub use activities::{Activities, Activity, Deed, Expiry};
pub use bodies::Bodies;
pub use dependencies::NOTABLE_CALLS;
pub use effects::{Effects, indexes};
pub use entries::{Caller, Entry};
pub use lists::Sort;
pub use parts::{Part, Reach};
pub use program::{Own, Program};

use crate::annotations::Annotations;
use crate::ledger::Doubt;
use crate::limits;
use crate::tables::Intrinsic;
use dlss_flow::{Body, Local, Operand, RESULT};
use dlss_syntax::ids::{Arena, Id, Interner, OrderedMap, OrderedSet};
use dlss_syntax::{CrateId, ItemId, Name};
use dlss_types::{Args, Cause, Head, Ty};

use rustc_hash::FxHashSet;

dlss_syntax::ids!(InstanceId);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Code {
    /// A function, constant, static, closure or `async` block whose body is read.
    Written(Ty),
    /// A function whose body is not, with the impl that has it.
    Foreign(Ty, Option<Ty>),
    /// A trait's method that a macro wrote.
    Derived(Ty),
    /// Drops what its argument points to.
    Glue(Ty),
    /// Something done to a `dyn`, a function pointer, or a type that the client chooses.
    Dynamic(Ty, Action),
    /// A call, with this signature, of a value that is no closure.
    Invoke(Ty, Ty),
    /// An `async` method, called through a `dyn`, so that its future is erased too.
    Boxed(Ty),
    /// Runs the `async` block that its argument points to.
    Resume(Ty),
    /// Calls a value as code out of sight would.
    Given(Ty),
    /// Calls the methods that code out of sight can call through this reference to a value of ours.
    Impls(Ty),
    /// Calls the own impls that a table's function stands for.
    Registered(ItemId),
    /// A trait's method for which several impls fit.
    Overloads(Ty),
    /// A trait's method for which none is found.
    Unread(Ty),
    /// A call that inference did not resolve.
    Unknown { name: Name, cause: Cause, is_method: bool, signature: Ty },
    /// A caller out of sight, who calls a function and uses its result.
    Entry(Ty),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Action {
    Method(Ty),
    Call(Ty),
    Drop,
}

pub enum BodyRef<'a> {
    None,
    Written(&'a Body, &'a [Ty]),
    Shim(Box<Body>),
}

pub struct Instance<'a> {
    pub code: Code,
    body: BodyRef<'a>,
    pub intrinsic: Option<Intrinsic>,
    /// For each statement, what it calls or drops with, or the static that it names.
    pub targets: Box<[Option<InstanceId>]>,
    /// Of a dynamic call: each type that can be behind it, and what runs for it.
    pub candidates: Vec<(Ty, Option<InstanceId>)>,
    /// The glue of the variables that only a panic drops.
    unwound: Vec<InstanceId>,
    /// Its own, and those of all that it calls.
    pub effects: Effects,
    signature: std::sync::OnceLock<Args>,
    local_types: std::sync::OnceLock<Box<[Ty]>>,
}

pub struct Graph<'a> {
    pub program: Program<'a>,
    pub instances: Arena<InstanceId, Instance<'a>>,
    codes: Interner<InstanceId, Code>,
    /// For each `dyn` or function pointer, the types that become it.
    pub erased: OrderedMap<Ty, OrderedSet<Ty>>,
    pub entries: Vec<Entry>,
    /// The items that a client can name, and the types whose values it can get.
    pub exported: OrderedSet<ItemId>,
    /// The types to which a second counted pointer is ever made.
    pub shared: FxHashSet<Ty>,
    /// The functions that can wait, and run far from any hold.
    pub far: fixedbitset::FixedBitSet,
    pub cuts: Cuts,
}

/// What the limits have kept out of the graph.
#[derive(Default)]
pub struct Cuts {
    /// The calls whose callees were left out, because there are too many instances.
    pub calls: usize,
    /// The public functions that are checked only as the binaries call them.
    pub entries: Vec<ItemId>,
    /// The dependencies whose bodies matter and are not read, each with whether it hands out a lock.
    pub dependencies: OrderedMap<CrateId, bool>,
    /// Each function that is passed a closure as a pointer, with the glue that it then does not run.
    pub drops: Vec<(ItemId, InstanceId)>,
}

impl Instance<'_> {
    pub fn body(&self) -> Option<&Body> {
        match &self.body {
            BodyRef::None => None,
            BodyRef::Written(body, _) => Some(body),
            BodyRef::Shim(body) => Some(body),
        }
    }

    pub fn args(&self) -> &[Ty] {
        if let BodyRef::Written(_, args) = self.body { args } else { &[] }
    }

    pub fn target(&self, statement: usize) -> Option<InstanceId> {
        self.targets.get(statement).copied().flatten()
    }

    pub fn callees(&self) -> impl Iterator<Item = InstanceId> {
        self.targets
            .iter()
            .flatten()
            .copied()
            .chain(self.candidates.iter().filter_map(|it| it.1))
            .chain(self.unwound.iter().copied())
    }
}

impl<'a> Graph<'a> {
    pub fn build(bodies: &'a Bodies<'a>, own: &'a Own, annotations: &Annotations) -> Self {
        let mut exposed = OrderedSet::default();
        for round in 1.. {
            let mut graph = expand::from_entries(Program::new(bodies, own, exposed.clone()), annotations);
            graph.cuts.dependencies = dependencies::of_note(&graph);
            let more = dependencies::to_expose(&graph);
            if more.is_empty() || round + graph.instances.len() / limits::LARGE_GRAPH >= limits::DEPENDENCY_ROUNDS {
                return graph;
            }
            exposed.extend(more);
        }
        unreachable!("the last round returns")
    }

    /// What it takes for a dynamic call to run a given one of these candidates.
    pub fn dispatch_doubt<'c>(
        &self,
        candidates: impl ExactSizeIterator<Item = &'c (Ty, Option<InstanceId>)>,
        is_seen: bool,
    ) -> Option<Doubt> {
        let count = candidates.len();
        let waiting = candidates
            .filter_map(|it| it.1)
            .filter(|&it| self.instances[it].effects.intersects(Effects::SYNC | Effects::DETACHED));
        let is_closed = || {
            self.instances.len() < limits::LARGE_APPLICATION
                && self.entries.iter().all(|it| it.caller != Caller::Client)
        };
        let likely = if is_seen && is_closed() { limits::SEEN_TARGETS } else { limits::LIKELY_TARGETS };
        (count > 1).then_some(if waiting.count() > likely { Doubt::WideDispatch } else { Doubt::Dispatch })
    }

    /// None unless one is set that can wait.
    pub fn panic_hook(&self) -> Option<InstanceId> {
        let hook = self.program.types.make(Head::Item(self.program.helper("panic_hook")), &[]);
        self.find(Code::Written(hook))
            .filter(|&it| self.instances[it].effects.intersects(Effects::SYNC | Effects::DETACHED))
    }

    pub fn is_large(&self) -> bool {
        self.instances.len() > limits::LARGE_GRAPH
    }

    pub fn find(&self, code: Code) -> Option<InstanceId> {
        self.codes.find(&code)
    }

    pub fn glue_of(&self, ty: Ty) -> Option<InstanceId> {
        self.find(self.program.glue(ty)?)
    }

    pub fn local_type(&self, instance: &Instance, local: Local) -> Ty {
        self.local_types(instance).get(local.index()).copied().unwrap_or(Ty::UNKNOWN)
    }

    pub fn local_types<'i>(&self, instance: &'i Instance) -> &'i [Ty] {
        let locals = || instance.body().into_iter().flat_map(|it| it.locals.values());
        instance.local_types.get_or_init(|| locals().map(|it| self.program.concrete(it.ty, instance.args())).collect())
    }

    pub fn operand_type(&self, instance: &Instance, operand: &Operand) -> Ty {
        instance.body().map_or(Ty::UNKNOWN, |body| expand::operand_type(&self.program, body, instance.args(), operand))
    }

    /// The types of its parameters, and then that of its result.
    pub fn signature(&self, id: InstanceId) -> &[Ty] {
        self.instances[id].signature.get_or_init(|| self.signature_of(&self.instances[id]))
    }

    fn signature_of(&self, instance: &Instance) -> Args {
        let types = self.program.types;
        match (instance.body(), instance.code) {
            (Some(body), _) => body.param_locals().chain([RESULT]).map(|it| self.local_type(instance, it)).collect(),
            (_, Code::Written(item) | Code::Dynamic(_, Action::Method(item))) => {
                self.program.signature(item).unwrap_or_default()
            }
            (_, Code::Dynamic(_, Action::Call(signature))) => types.args(signature).into(),
            (_, Code::Dynamic(object, Action::Drop)) => [types.reference(object, true), Ty::UNIT].into_iter().collect(),
            _ => Args::new(),
        }
    }

    pub fn arity(&self, id: InstanceId) -> usize {
        self.instances[id].body().map_or_else(|| self.signature(id).len().saturating_sub(1), |it| it.params)
    }

    pub fn generics(&self, id: InstanceId) -> &[Ty] {
        if let Code::Written(item) = self.instances[id].code { self.program.types.args(item) } else { &[] }
    }

    /// The item that an instance's code is written in.
    pub fn item_of(&self, id: InstanceId) -> Option<ItemId> {
        let Code::Written(ty) = self.instances[id].code else { return None };
        match self.program.types.head(ty) {
            Head::Item(id) | Head::Closure(id, _) | Head::Coroutine(id, _) => Some(id),
            _ => None,
        }
    }

    /// Whether it gives a static its value, at once or on first use.
    pub fn is_initialiser(&self, id: InstanceId) -> bool {
        self.is_static(id) || self.program.is_initialiser(self.instances[id].code)
    }

    /// Whether its steps have places that a user can look at.
    pub fn is_visible(&self, id: InstanceId) -> bool {
        self.item_of(id).is_some_and(|it| !self.program.is_built_in(it))
    }
}
