//! The program as instances see it: types without parameters, and which code is read.

use super::bodies::Bodies;
use crate::tables::Marks;
use dashmap::DashMap;
use dlss_flow::Body;
use dlss_names::Namespace;
use dlss_syntax::ids::{Id, OrderedSet};
use dlss_syntax::lazy::Lazy;
use dlss_syntax::memo::Memo;
use dlss_syntax::{CrateId, ItemId, ItemKind, ModuleId, Name};
use dlss_types::{Args, Head, Selection, Table, Ty, Types};
use dlss_workspace::CratePlan;
use rustc_hash::{FxBuildHasher, FxHashMap};
use std::cell::Cell;

/// `impl Trait`s behind each other.
const MAX_REVEALS: usize = 64;

thread_local! {
    static REVEALS: Cell<usize> = const { Cell::new(0) };
}

pub struct Program<'a> {
    pub types: &'a Types<'a>,
    pub bodies: &'a Bodies<'a>,
    pub own: &'a Own,
    /// The dependencies whose bodies are read.
    pub exposed: OrderedSet<CrateId>,
    concrete: Memo<Ty>,
    selections: DashMap<Ty, Selection, FxBuildHasher>,
    marks: Lazy<ItemId, Marks>,
    pub(super) shapes: super::parts::Shapes,
    helpers: FxHashMap<Name, ItemId>,
}

/// The items of the crates that are read whole.
#[derive(Default)]
pub struct Own {
    pub items: Vec<ItemId>,
    /// Those with a body.
    pub functions: Vec<ItemId>,
    /// Those of traits that another crate declares, by the type that they are for.
    pub foreign_impls: FxHashMap<ItemId, Vec<ItemId>>,
    /// Those with a receiver, by name.
    pub methods: FxHashMap<Name, Vec<ItemId>>,
    /// By the last name of their trait.
    pub impls: FxHashMap<Name, Vec<ItemId>>,
}

impl Own {
    pub fn collect(types: &Types, modules: &[ModuleId]) -> Self {
        let mut own = Self::default();
        for id in modules.iter().flat_map(|&it| types.syntax.items_in(it)) {
            let item = types.item(id);
            own.items.push(id);
            match item.kind {
                ItemKind::Function if item.has_body => {
                    own.functions.push(id);
                    if item.parent().is_some() {
                        own.methods.entry(item.name).or_default().push(id);
                    }
                }
                ItemKind::Impl if let Some(name) = item.trait_name => {
                    own.impls.entry(name).or_default().push(id);
                    let header = types.header(id);
                    let is_own = header.implemented.is_some_and(|it| matches!(types.head(it), Head::Trait(it) if types.syntax.krate(types.item(it).krate).is_whole));
                    if let (Head::Adt(adt), false) = (types.head(header.self_ty), is_own) {
                        own.foreign_impls.entry(adt).or_default().push(id);
                    }
                }
                _ => {}
            }
        }
        own
    }
}

impl<'a> Program<'a> {
    pub fn new(bodies: &'a Bodies<'a>, own: &'a Own, exposed: OrderedSet<CrateId>) -> Self {
        let types = bodies.types;
        let module = types.names.standard("model::Hold", Namespace::Types).map(|it| types.item(it).module);
        let helpers =
            module.into_iter().flat_map(|it| types.syntax.items_in(it)).filter(|&it| types.item(it).parent().is_none());
        let helpers = helpers.map(|it| (types.item(it).name, it)).collect();
        Self {
            types,
            bodies,
            own,
            exposed,
            concrete: Memo::default(),
            selections: DashMap::default(),
            marks: Lazy::default(),
            shapes: Default::default(),
            helpers,
        }
    }

    /// An item of `std::model`.
    pub fn helper(&self, name: &str) -> ItemId {
        self.helpers[&Name::from(name)]
    }

    pub fn member(&self, owner: ItemId, name: &str) -> Option<ItemId> {
        self.types.member(owner, Name::from(name), |_| true)
    }

    pub fn marks(&self, id: ItemId) -> Marks {
        *self.marks.get(id, || Marks::of(self.types, id))
    }

    pub fn marks_of(&self, ty: Ty) -> Marks {
        if let Head::Adt(id) = self.types.head(ty) { self.marks(id) } else { Marks::empty() }
    }

    pub fn plan(&self, id: ItemId) -> Option<&'a CratePlan> {
        self.types.syntax.workspace().crates().get(self.types.item(id).krate.index())
    }

    pub fn is_own(&self, id: ItemId) -> bool {
        self.types.syntax.krate(self.types.item(id).krate).is_whole
    }

    /// Whether it is in a table, or among the standard library's signatures.
    pub fn is_built_in(&self, id: ItemId) -> bool {
        self.types.syntax.krate(self.types.item(id).krate).is_built_in()
    }

    pub fn is_read(&self, id: ItemId) -> bool {
        let krate = self.types.item(id).krate;
        self.is_own(id) || self.types.is_in_table(id) || self.exposed.contains(&krate)
    }

    pub fn is_destructor(&self, id: ItemId) -> bool {
        let owner = self.types.item(id).parent().filter(|&it| self.types.item(it).kind == ItemKind::Impl);
        let implemented = owner.and_then(|it| self.types.header(it).implemented);
        implemented.is_some_and(|it| self.types.head(it) == Head::Trait(self.types.lang.drop_trait))
    }

    /// That of a function, a constant, a closure or an `async` block, with its generic arguments.
    pub fn body(&self, code: Ty) -> Option<(&'a Body, &'a [Ty])> {
        let args = self.types.args(code);
        match self.types.head(code) {
            Head::Item(id) => Some((&self.bodies.get(id)?.flow.body, args)),
            Head::Closure(id, node) | Head::Coroutine(id, node) => {
                Some((self.bodies.get(id)?.flow.closure(node)?, &args[1..]))
            }
            _ => None,
        }
    }

    /// A declared type for some arguments, with no projection and no `impl Trait` that can be seen through.
    pub fn concrete(&self, ty: Ty, args: &[Ty]) -> Ty {
        let ty = self.types.substitute(ty, args);
        let data = self.types.get(ty);
        if !data.has_projections() && !data.has_opaques() {
            return ty;
        }
        if let Some(known) = self.concrete.get(ty) {
            return Ty::new(known as usize);
        }
        let mut args: Args = data.args.iter().map(|&it| self.concrete(it, &[])).collect();
        let found = match data.head {
            // Its sides are about itself, and stay as they are.
            Head::Equals => {
                let inner: Args = self.types.args(data.args[0]).iter().map(|&it| self.concrete(it, &[])).collect();
                args[0] = self.types.make(self.types.head(data.args[0]), &inner);
                self.types.make(data.head, &args)
            }
            Head::Projection(_) if args[0] != Ty::ERASED => self.project(self.types.make(data.head, &args)),
            Head::Opaque(id, position) => {
                self.reveal(id, position, &args).unwrap_or_else(|| self.types.make(data.head, &args))
            }
            head => self.types.make(head, &args),
        };
        self.concrete.set(ty, found.index() as u32);
        found
    }

    /// Runs a query on types without parameters.
    pub fn with_table<T>(&self, query: impl FnOnce(&mut Table) -> T) -> T {
        let reveal = |ty| Some(self.concrete(ty, &[])).filter(|&it| !matches!(self.types.head(it), Head::Opaque(..)));
        query(&mut Table::revealing(self.types, &reveal))
    }

    fn project(&self, projection: Ty) -> Ty {
        let value = self.with_table(|table| {
            let value = table.normalised(projection);
            table.solve_pending();
            table.settled(value)
        });
        let data = self.types.get(value);
        match data.head {
            Head::Projection(_) => Ty::FOREIGN,
            _ => self.nested(|| Some(self.concrete(value, &[]))).unwrap_or(Ty::UNKNOWN),
        }
    }

    fn nested<T>(&self, step: impl FnOnce() -> Option<T>) -> Option<T> {
        let depth = REVEALS.replace(REVEALS.get() + 1);
        let result = if depth < MAX_REVEALS { step() } else { None };
        REVEALS.set(depth);
        result
    }

    fn reveal(&self, id: ItemId, position: u32, args: &[Ty]) -> Option<Ty> {
        self.nested(|| {
            let is_erased = args.first().is_some_and(|&it| it == Ty::CLIENT || self.types.head(it) == Head::Dyn);
            if let Some(boxed) = self.boxed(id, args).filter(|_| is_erased && position == 0) {
                let output = self.types.signature(self.helper("boxed")).output();
                return Some(self.concrete(output, &[Ty::UNIT, self.types.args(boxed)[1]]));
            }
            if let Some((method, own_args)) = self.types.trait_of(id).and_then(|_| self.implementation(id, args).1) {
                let written = self.types.make(Head::Opaque(id, position), &self.types.generics(id).identity);
                let found =
                    self.matching(self.types.signature(id).output(), self.types.signature(method).output(), written)?;
                return Some(self.concrete(found, &own_args));
            }
            let hidden = self.is_read(id).then(|| self.bodies.get(id)?.opaques.get(position as usize)).flatten()?;
            Some(self.concrete(*hidden, args))
        })
    }

    /// For an `async` method of a trait whose source is read, the instance of `std::model::boxed` that erases its future.
    pub(super) fn boxed(&self, id: ItemId, args: &[Ty]) -> Option<Ty> {
        let (types, signature) = (self.types, self.types.signature(id));
        types.trait_of(id).filter(|&it| !self.is_built_in(it) && signature.has_self)?;
        let bounds = signature.opaques.first().filter(|_| types.head(signature.output()) == Head::Opaque(id, 0))?;
        bounds.iter().find(|&&it| types.head(it) == Head::Trait(types.lang.future))?;
        let output = bounds.iter().find(|&&it| types.head(it) == Head::Equals).map(|&it| types.args(it)[1])?;
        let future = types.substitute(signature.output(), args);
        Some(types.make(Head::Item(self.helper("boxed")), &[future, self.concrete(output, args)]))
    }

    /// What stands in one type where `wanted` stands in another.
    fn matching(&self, pattern: Ty, ty: Ty, wanted: Ty) -> Option<Ty> {
        let mut pairs = self.types.args(pattern).iter().zip(self.types.args(ty));
        if pattern == wanted { Some(ty) } else { pairs.find_map(|(&pattern, &ty)| self.matching(pattern, ty, wanted)) }
    }

    /// How a trait's member is implemented for these arguments, and the impl's member with its own.
    pub fn implementation(&self, member: ItemId, args: &[Ty]) -> (Selection, Option<(ItemId, Args)>) {
        let Some(owner) = self.types.trait_of(member) else { return (Selection::None, None) };
        let (inherited, own) = args.split_at(self.types.generics(owner).names.len().min(args.len()));
        let goal = self.types.make(Head::Trait(owner), inherited);
        let known = self.selections.get(&goal).map(|it| it.clone());
        let selection = known.unwrap_or_else(|| {
            let found = self.select(owner, inherited);
            self.selections.insert(goal, found.clone());
            found
        });
        let found = match &selection {
            Selection::Impl(id, found) => self
                .types
                .member(*id, self.types.item(member).name, |it| it != ItemKind::Alias)
                .map(|it| (it, self.padded(it, found, own))),
            _ => None,
        };
        (selection, found)
    }

    pub(super) fn select(&self, owner: ItemId, inherited: &[Ty]) -> Selection {
        self.with_table(|table| {
            let mut nested = Vec::new();
            let Selection::Impl(id, found) = (match table.select(owner, inherited, &mut nested) {
                selection @ Selection::Impl(..) => selection,
                other => return other,
            }) else {
                return Selection::None;
            };
            nested.into_iter().for_each(|it| table.require(it));
            table.solve_pending();
            Selection::Impl(id, found.into_iter().map(|it| self.concrete(table.settled(it), &[])).collect())
        })
    }

    /// The arguments of a member: those of its impl, its own, and the client's choice for any that are left.
    pub fn padded(&self, member: ItemId, inherited: &[Ty], own: &[Ty]) -> Args {
        let all = inherited.iter().chain(own).copied().chain(std::iter::repeat(Ty::FOREIGN));
        all.take(self.types.generics(member).names.len()).collect()
    }

    /// The parameters and then the result of whatever can be called.
    pub fn signature(&self, ty: Ty) -> Option<Args> {
        let args = self.types.args(ty);
        match self.types.head(ty) {
            Head::Item(id) if self.types.item(id).kind != ItemKind::Function => {
                Some([self.concrete(self.types.declared_type(id), args)].into_iter().collect())
            }
            Head::Item(id) => {
                let signature = self.types.signature(id);
                Some(signature.params.iter().chain([&signature.output()]).map(|&it| self.concrete(it, args)).collect())
            }
            head if self.with_table(|table| table.calls_through(head)) => self.signature(args[0]),
            Head::Dyn | Head::Opaque(..) => self.with_table(|table| {
                let bounds = table.bounds(ty);
                let inputs =
                    bounds.iter().map(|&it| table.parts(it)).find(|it| it.0 == Head::Trait(self.types.lang.fn_once))?.1
                        [1];
                let output = self.types.make(Head::Projection(self.types.lang.fn_output), &[ty, inputs]);
                Some(self.types.args(inputs).iter().chain([&output]).map(|&it| self.concrete(it, &[])).collect())
            }),
            _ => self.with_table(|table| {
                table.signature_of(ty, &mut Vec::new()).map(|it| it.into_iter().map(|it| table.settled(it)).collect())
            }),
        }
    }

    pub fn implements(&self, ty: Ty, id: ItemId) -> bool {
        self.types.cause(self.types.head(ty)).is_none() && self.with_table(|table| table.may_implement(ty, id))
    }
}
