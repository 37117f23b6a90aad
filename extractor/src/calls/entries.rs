//! Where threads start: each `main`, and whatever a caller out of sight may call.

use super::expand::Builder;
use super::{Code, InstanceId, Program};
use crate::annotations::Annotations;
use crate::limits;
use dlss_syntax::ids::{Id, OrderedSet};
use dlss_syntax::{CrateId, ItemId, ItemKind, Visibility};
use dlss_types::{Head, Ty};
use dlss_workspace::Role;
use rustc_hash::FxHashSet;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Caller {
    Main,
    /// Any user of a library.
    Client,
    /// A user of a library that only the checked binaries are known to use.
    Missing {
        is_published: bool,
    },
    /// Foreign code or a macro, for a function that nothing in sight calls.
    Unseen,
}

#[derive(Clone, Copy, Debug)]
pub struct Entry {
    pub instance: InstanceId,
    pub function: ItemId,
    pub caller: Caller,
}

pub struct Finder<'b, 'a> {
    builder: &'b mut Builder<'a>,
    annotations: &'b Annotations,
    /// The items that a client can name, and the types whose values it can get.
    exported: OrderedSet<ItemId>,
    /// The libraries that a checked binary uses.
    used: FxHashSet<CrateId>,
    supplied: FxHashSet<Ty>,
}

impl<'b, 'a> Finder<'b, 'a> {
    pub fn new(builder: &'b mut Builder<'a>, annotations: &'b Annotations) -> Self {
        let types = builder.graph.program.types;
        let plans = || types.syntax.workspace().crates().iter().enumerate().map(|(at, plan)| (CrateId::new(at), plan));
        let exported =
            plans().filter(|it| it.1.role == Role::Library).flat_map(|it| types.names.exported(it.0)).collect();
        let mut pending: Vec<_> =
            plans().filter(|it| it.1.role == Role::Executable && it.1.target.kind == "bin").map(|it| it.0).collect();
        let mut used = FxHashSet::default();
        while let Some(krate) = pending.pop() {
            let sources = types.syntax.krate(krate).dependencies.iter().filter_map(|it| it.source);
            pending.extend(sources.filter(|&it| types.syntax.krate(it).is_whole && used.insert(it)));
        }
        Self { builder, annotations, exported, used, supplied: FxHashSet::default() }
    }

    fn program(&self) -> &Program<'a> {
        &self.builder.graph.program
    }

    pub fn run(mut self) {
        if let Some(focus) = &self.annotations.focus {
            focus.iter().for_each(|&it| self.enter(it, self.caller_of(it).unwrap_or(Caller::Client)));
            self.builder.settle();
            self.builder.graph.exported = self.exported;
            return;
        }
        let is_checked = |&it: &ItemId| {
            self.program().plan(it).is_some_and(|it| matches!(it.role, Role::Library | Role::Executable))
        };
        let mut left: Vec<_> = self.program().own.functions.iter().copied().filter(is_checked).collect();
        self.enter_all(&mut left, &|_, caller| !matches!(caller, Caller::Missing { .. }));
        // Of a large application's libraries, other callers are tried only for what it does not call itself.
        let graph = &self.builder.graph;
        let called = graph.instances.ids().filter(|_| graph.instances.len() > limits::LARGE_APPLICATION);
        let called: FxHashSet<_> = called.filter_map(|it| graph.item_of(it)).collect();
        self.enter_all(&mut left, &|function, _| !called.contains(&function));
        self.builder.graph.cuts.entries = left.iter().copied().filter(|&it| self.caller_of(it).is_some()).collect();
        self.supply_unimplemented();
        // A function that one of these calls needs no entry, so those of foreign traits go first.
        for is_late in [false, true] {
            let graph = &self.builder.graph;
            let called: FxHashSet<_> = graph.instances.ids().filter_map(|it| graph.item_of(it)).collect();
            let unseen: Vec<_> = left
                .iter()
                .copied()
                .filter(|&it| {
                    (!called.contains(&it) || !is_late && self.is_served(it)) && self.may_be_called_unseen(it, is_late)
                })
                .collect();
            unseen.into_iter().for_each(|it| self.enter(it, Caller::Unseen));
            self.builder.settle();
        }
        self.builder.graph.exported = self.exported;
    }

    fn enter_all(&mut self, left: &mut Vec<ItemId>, admits: &dyn Fn(ItemId, Caller) -> bool) {
        // What one function returns makes the methods of that type public.
        loop {
            let known = self.exported.len();
            left.retain(|&function| {
                self.caller_of(function).filter(|&it| admits(function, it)).map(|it| self.enter(function, it)).is_none()
            });
            if self.exported.len() == known {
                break;
            }
        }
        self.builder.settle();
    }

    /// Whatever way it takes there, only the client can be behind a public trait that nothing in sight implements.
    fn supply_unimplemented(&mut self) {
        let (graph, types) = (&self.builder.graph, self.builder.graph.program.types);
        let object = |it: &super::Instance| match it.code {
            Code::Dynamic(object, _) if it.candidates.is_empty() && types.head(object) == Head::Dyn => Some(object),
            _ => None,
        };
        let is_public = |&object: &Ty| matches!(types.principal(types.args(object).iter().map(|&it| types.head(it))), Some(Head::Trait(id)) if self.exported.contains(&id) && graph.program.is_own(id));
        let objects: Vec<_> = graph.instances.values().iter().filter_map(object).filter(is_public).collect();
        objects.into_iter().for_each(|it| self.builder.coerce(Ty::CLIENT, it));
        self.builder.settle();
    }

    fn caller_of(&self, id: ItemId) -> Option<Caller> {
        let (program, types) = (self.program(), self.program().types);
        let (item, plan, declaration) = (types.item(id), program.plan(id)?, types.syntax.declaration(id));
        let is_at_root = item.parent().is_none() && types.syntax.outline(item.krate).root == item.module;
        if is_at_root && item.name == "main" && (plan.role == Role::Executable || plan.is_lone_file)
            || declaration.attribute("test").is_some()
        {
            return Some(Caller::Main);
        }
        if declaration.signature().is_some_and(|it| it.is_exported) || self.annotations.is_entry(id) {
            return Some(Caller::Client);
        }
        let is_public = |ty| {
            !types.contains(ty, &mut |it| matches!(types.head(it), Head::Adt(id) | Head::Trait(id) if program.is_own(id) && !self.exported.contains(&id)))
        };
        let is_exported = match item.parent() {
            _ if plan.role != Role::Library => false,
            None => self.exported.contains(&id),
            Some(owner) if types.item(owner).kind == ItemKind::Trait => self.exported.contains(&owner),
            Some(owner) => match types.header(owner).implemented {
                Some(implemented) => is_public(implemented) && is_public(types.header(owner).self_ty),
                None => item.visibility == Visibility::Public && is_public(types.header(owner).self_ty),
            },
        };
        is_exported.then(|| {
            if self.used.contains(&item.krate) {
                Caller::Missing { is_published: plan.is_published }
            } else {
                Caller::Client
            }
        })
    }

    /// Whether it implements a dependency's trait that lets many threads call it at once.
    fn is_served(&self, id: ItemId) -> bool {
        let (program, types) = (self.program(), self.program().types);
        let implemented = types
            .item(id)
            .parent()
            .filter(|&it| types.item(it).kind == ItemKind::Impl)
            .and_then(|it| types.header(it).implemented);
        let Some(Head::Trait(owner)) = implemented.map(|it| types.head(it)) else { return false };
        !program.is_read(owner) && types.implied(owner).iter().any(|&it| types.head(it) == Head::Trait(types.lang.send))
    }

    fn may_be_called_unseen(&self, id: ItemId, is_late: bool) -> bool {
        let (program, types) = (self.program(), self.program().types);
        let item = types.item(id);
        let owner = item.parent().filter(|&it| types.item(it).kind == ItemKind::Impl);
        let foreign_trait = owner
            .and_then(|it| types.header(it).implemented)
            .map(|it| types.head(it))
            .filter(|it| !matches!(*it, Head::Trait(id) if program.is_own(id)));
        // The standard library runs an impl only by a bound, which the shims follow.
        let is_standard = |id| {
            program.is_built_in(id)
                && types.syntax.krate(types.item(id).krate).name == types.syntax.krate(types.syntax.std()).name
        };
        if !is_late {
            return foreign_trait.is_some_and(|it| !matches!(it, Head::Trait(id) if is_standard(id)));
        }
        let has_macro = |id| {
            types.syntax.declaration(id).attributes.iter().any(|it| it.path.first().is_some_and(|it| *it != "dlss"))
        };
        // A client comes to it through a derived impl of a public type, or through a `dyn` that it is handed.
        let is_behind_api = program.plan(id).is_some_and(|it| it.role == Role::Library)
            && types.signature(id).has_self
            && foreign_trait.is_some_and(|it| it != Head::Trait(types.lang.drop_trait));
        is_behind_api
            || has_macro(id)
            || item.parent().is_some_and(has_macro)
            || types.syntax.outline(item.krate).mentions.contains(&item.name)
    }

    fn enter(&mut self, function: ItemId, caller: Caller) {
        let types = self.program().types;
        let choice = if caller == Caller::Unseen { Ty::FOREIGN } else { Ty::CLIENT };
        let item = types.make(Head::Item(function), &vec![choice; types.generics(function).names.len()]);
        let instance = self.builder.add(Code::Entry(item));
        self.builder.graph.entries.push(Entry { instance, function, caller });
        let Some(signature) = self.program().signature(item) else { return };
        let (&output, params) = signature.split_last().unwrap_or((&Ty::UNIT, &[]));
        params.iter().for_each(|&it| self.supply(it, choice));
        if caller != Caller::Unseen {
            self.hand_out(output);
        }
    }

    /// A caller out of sight makes a value of this type, and so chooses what stands behind each `dyn` in it.
    fn supply(&mut self, ty: Ty, choice: Ty) {
        if !self.supplied.insert(ty) {
            return;
        }
        let types = self.program().types;
        if matches!(types.head(ty), Head::Dyn | Head::FnPointer) {
            let principal = types.principal(types.args(ty).iter().map(|&it| types.head(it)));
            if !matches!(principal, Some(Head::Trait(id)) if self.program().is_own(id) && !self.exported.contains(&id))
            {
                self.builder.coerce(choice, ty);
            }
            return;
        }
        let is_own = matches!(types.head(ty), Head::Adt(id) if self.program().is_own(id));
        let parts: Vec<_> =
            self.program().parts(ty).iter().filter(|it| it.is_public || !is_own).map(|it| it.ty).collect();
        parts.into_iter().for_each(|it| self.supply(it, choice));
    }

    fn hand_out(&mut self, ty: Ty) {
        let (program, mut found) = (&self.builder.graph.program, Vec::new());
        program.types.contains(ty, &mut |it| {
            found.extend(if let Head::Adt(id) = program.types.head(it) {
                program.is_own(id).then_some((id, it))
            } else {
                None
            });
            false
        });
        for (id, ty) in found {
            if self.exported.insert(id) {
                let parts: Vec<_> = self.program().parts(ty).iter().filter(|it| it.is_public).map(|it| it.ty).collect();
                parts.into_iter().for_each(|it| self.hand_out(it));
            }
        }
    }
}
