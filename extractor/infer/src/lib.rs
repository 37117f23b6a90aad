//! For one body: the type of each expression, each adjustment, and each callee.
//!
//! Inference is a function of the body and of declarations alone. It never rejects a body: what it
//! cannot find is an unknown type, which spoils only what depends on it.

mod autoderef;
mod call;
mod closure;
mod coerce;
mod expr;
mod method;
mod operator;
mod path;
mod pattern;
mod print;

use dlss_syntax::ids::Arena;
use dlss_syntax::tree::{Body, NodeId, Type};
use dlss_syntax::{ItemId, ItemKind, Name};
use dlss_types::{Cause, Head, Lowering, Table, Ty, Types, VarKind};
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

pub struct Inference {
    /// Of each expression before its adjustments, and of what each pattern matches.
    pub types: Arena<NodeId, Ty>,
    pub resolutions: Arena<NodeId, Resolution>,
    /// What is done to the value of an expression, or to a value before a pattern matches it.
    pub adjustments: FxHashMap<NodeId, Adjustments>,
    /// The type behind each `impl Trait` in the result.
    pub opaques: Vec<Ty>,
    pub params: Vec<Ty>,
    pub output: Ty,
    /// Those of the body's types that are known not to be `Copy`.
    pub moving: FxHashSet<Ty>,
    /// Those of them that implement `Drop`, if the body has a closure.
    pub dropping: FxHashSet<Ty>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Resolution {
    /// There is nothing to resolve, or the language itself does the operation.
    Builtin,
    /// A variable, by the pattern that declares it.
    Local(NodeId),
    /// A function, constructor, constant or const parameter, or the method behind a call or an operator.
    Item(Ty),
    /// Of a struct literal, a pattern or a unit value.
    Variant(u32),
    Field(u32),
    /// A pattern that declares a variable, which borrows what it matches or else takes it.
    Binding {
        borrows: Option<Mutability>,
    },
    /// A call of a closure or function pointer.
    Value {
        consumes: bool,
    },
    Deref(Deref),
    Unresolved(Cause),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mutability {
    Shared,
    Mutable,
}

pub type Adjustments = SmallVec<[Adjustment; 2]>;

#[derive(Clone, Copy, Debug)]
pub struct Adjustment {
    pub kind: Adjust,
    pub target: Ty,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Adjust {
    Deref(Deref),
    Borrow(Mutability),
    /// To a `dyn`, a slice or a function pointer.
    Unsize,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Deref {
    /// Of a reference or a raw pointer.
    Builtin,
    /// A table's `#[pointer]` type, whose first field points to its target.
    Pointer,
    /// A table's `#[wraps]` type, whose first field is its target.
    Wrapped,
    /// A call of `deref` or `deref_mut`.
    Overloaded,
    /// A type that is not in sight is taken to lead to its first argument.
    Guessed,
    /// It leads nowhere, as a field does where a macro would have made it a reference.
    Nothing,
}

/// What a `break` can leave.
struct Breakable {
    label: Option<Name>,
    is_loop: bool,
    branches: coerce::Branches,
}

struct Inferrer<'a> {
    types: &'a Types<'a>,
    table: Table<'a>,
    lowering: Lowering<'a>,
    node_types: Arena<NodeId, Ty>,
    resolutions: Arena<NodeId, Resolution>,
    adjustments: FxHashMap<NodeId, Adjustments>,
    /// The declarations in scope of each name, the innermost last, and the names in order of declaration.
    variables: FxHashMap<Name, SmallVec<[NodeId; 2]>>,
    declared: Vec<Name>,
    breakables: Vec<Breakable>,
    /// What `return` gives.
    /// Each `as _`, with its two types. Only a later use says what it casts to.
    open_casts: Vec<(NodeId, Ty, Ty)>,
    output: Ty,
    /// Whether the code so far never gets to its end.
    diverges: bool,
}

pub fn infer(types: &Types, item: ItemId, body: &Body) -> Inference {
    let mut inferrer = Inferrer {
        types,
        table: Table::new(types, types.environment(item)),
        lowering: Lowering::new(types, item),
        node_types: Arena::filled(Ty::UNKNOWN, body.nodes),
        resolutions: Arena::filled(Resolution::Builtin, body.nodes),
        adjustments: FxHashMap::default(),
        variables: FxHashMap::default(),
        declared: Vec::new(),
        breakables: Vec::new(),
        open_casts: Vec::new(),
        output: Ty::UNKNOWN,
        diverges: false,
    };
    let signature = types.signature(item);
    let params: Vec<_> = signature.params.iter().map(|&it| inferrer.table.normalised(it)).collect();
    for (pattern, &ty) in body.params.iter().zip(&params) {
        inferrer.pattern(pattern, ty);
    }
    let opaques: Vec<_> = signature.opaques.iter().map(|_| inferrer.table.var()).collect();
    for &predicate in signature.opaques.iter().flatten() {
        let predicate = inferrer.defining(predicate, &opaques);
        inferrer.table.require(predicate);
    }
    let written =
        if types.item(item).kind == ItemKind::Function { signature.output() } else { types.declared_type(item) };
    let output = inferrer.defining(written, &opaques);
    inferrer.output = inferrer.table.normalised(output);
    inferrer.coerced(&body.value, inferrer.output);
    inferrer.finish(params, opaques)
}

impl Inferrer<'_> {
    /// In its own body, a function's `impl Trait` is a variable.
    fn defining(&mut self, ty: Ty, opaques: &[Ty]) -> Ty {
        match self.table.parts(ty) {
            _ if opaques.is_empty() => ty,
            (Head::Opaque(id, position), _) if id == self.lowering.item => opaques[position as usize],
            (head, mut args) => {
                args.iter_mut().for_each(|it| *it = self.defining(*it, opaques));
                self.table.make(head, &args)
            }
        }
    }

    fn written(&mut self, ty: &Type) -> Ty {
        self.instantiated(self.lowering.ty(ty))
    }

    fn instantiated(&mut self, ty: Ty) -> Ty {
        let ty = self.table.fill_holes(ty);
        self.table.normalised(ty)
    }

    /// A declaration's type, for some generic arguments.
    fn substituted(&mut self, ty: Ty, args: &[Ty]) -> Ty {
        let ty = self.table.substitute(ty, args);
        self.table.normalised(ty)
    }

    /// A type that is unknown unless its use shows what it is.
    fn unknown(&mut self, cause: Cause) -> Ty {
        self.table.var_of(VarKind::General, Some(self.types.unknown(cause)))
    }

    /// As much of a type as can be known now.
    fn known(&mut self, ty: Ty) -> Ty {
        if self.table.open(ty).is_some() {
            self.table.solve_pending();
        }
        self.table.shallow(ty)
    }

    /// Why nothing can be looked up in this type, if that is so.
    fn obscurity(&self, ty: Ty) -> Option<Cause> {
        let ty = match self.table.open(ty) {
            Some(VarKind::General) => self.table.fallback(ty).unwrap_or(Ty::UNKNOWN),
            _ => ty,
        };
        self.types.cause(self.table.head(ty))
    }

    /// The variables that `work` declares end with it.
    fn scoped<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        let count = self.declared.len();
        let result = work(self);
        for name in self.declared.drain(count..) {
            self.variables.entry(name).or_default().pop();
        }
        result
    }

    fn finish(mut self, mut params: Vec<Ty>, mut opaques: Vec<Ty>) -> Inference {
        self.finish_casts();
        self.table.apply_fallbacks();
        let table = &mut self.table;
        let callees = self.resolutions.values_mut().iter_mut().filter_map(|it| match it {
            Resolution::Item(ty) => Some(ty),
            _ => None,
        });
        let targets = self.adjustments.values_mut().flatten().map(|it| &mut it.target);
        let others = params.iter_mut().chain(&mut opaques).chain([&mut self.output]);
        for ty in self.node_types.values_mut().iter_mut().chain(callees).chain(targets).chain(others) {
            *ty = table.settled(*ty);
        }
        let targets = self.adjustments.values().flatten().map(|it| it.target);
        let mut moving: FxHashSet<_> =
            self.node_types.values().iter().copied().chain(targets).chain(params.iter().copied()).collect();
        moving.retain(|&ty| match self.types.head(ty) {
            Head::Adt(_) | Head::Tuple | Head::Array | Head::Param(..) | Head::Projection(_) | Head::Opaque(..) => {
                let is_closure = |it| matches!(self.types.head(it), Head::Closure(..) | Head::Coroutine(..));
                self.types.contains(ty, &mut { is_closure }) || !table.may_implement(ty, self.types.lang.copy)
            }
            head => matches!(head, Head::Closure(..) | Head::Coroutine(..) | Head::Dyn | Head::Slice),
        });
        let has_closure =
            moving.iter().any(|&it| matches!(self.types.head(it), Head::Closure(..) | Head::Coroutine(..)));
        let structs = moving.iter().copied().filter(|&it| has_closure && matches!(self.types.head(it), Head::Adt(_)));
        let dropping = structs.filter(|&it| table.may_implement(it, self.types.lang.drop_trait)).collect();
        Inference {
            dropping,
            types: self.node_types,
            resolutions: self.resolutions,
            adjustments: self.adjustments,
            opaques,
            params,
            output: self.output,
            moving,
        }
    }
}

impl Mutability {
    pub fn of(is_mut: bool) -> Self {
        if is_mut { Self::Mutable } else { Self::Shared }
    }

    pub fn is_mut(self) -> bool {
        self == Self::Mutable
    }
}
