//! Which functions a call may reach, and how doubtful each is.

use super::value::Value;
use super::walk::Walk;
use crate::flow::body::{Callee, Tag};
use crate::identity::Doubt;
use crate::names::{AdtId, FunctionId, Owner, TraitId};
use crate::types::{Bindings, Implemented, Ty, may_match};
use std::rc::Rc;

const FEW_IMPLEMENTATIONS: usize = 4;
/// A call that may reach more functions than this is not followed, which under a lock is a gap.
const MAX_TARGETS: usize = 12;

/// The functions that a call may reach.
pub struct Targets {
    pub functions: Vec<(FunctionId, Rc<Bindings>, Option<Doubt>)>,
    /// It may also reach code that the program does not contain.
    pub is_open: bool,
    /// There are too many, and none is listed.
    pub is_cut: bool,
}

impl Walk<'_, '_> {
    pub fn targets(&mut self, callee: &Callee, receiver: Option<&Value>) -> Targets {
        let bindings: Bindings = callee.bindings.iter().map(|(name, ty)| (*name, self.actual(ty))).collect();
        let declared = &self.types.index.functions[callee.function];
        let doubt = callee.is_guess.then_some(Doubt::GuessedCallee);
        let Owner::Trait(declarer) = declared.owner else {
            let functions = vec![(callee.function, self.reduced(bindings), doubt)];
            return Targets { functions, is_open: false, is_cut: false };
        };
        let mut self_ty = self.actual(&callee.self_ty());
        if let (Some(Tag::Variant(adt, _)), true, false) = (
            receiver.and_then(Value::tag),
            declared.syntax.has_self,
            matches!(self.types.pointee(&self_ty), Ty::Adt(..)),
        ) {
            self_ty = Ty::Adt(adt, [].into());
        }
        // A blanket impl that hands the call on to what it points at does not call itself.
        let is_dynamic = matches!(self.types.pointee(&self_ty), Ty::Traits(_) | Ty::Param(_) | Ty::Unknown);
        let exact = self.types.implementation(callee.function, &self_ty);
        let exact = exact.filter(|&function| !is_dynamic || Some(function) != self.body.function);
        let (reach, everything) = (self.paths.bodies.reach(), self.paths.follows_everything);
        let telling = || {
            let mut all = if everything
                || reach.method(callee.function)
                    && self.types.dispatches_widely(self.body.function, callee.function, &callee.self_ty())
            {
                self.types.implementations(callee.function)
            } else {
                Vec::new()
            };
            all.retain(|&(function, _)| (everything || reach.function(function)) && !self.only_forwards(function));
            all
        };
        let mut candidates =
            exact.map_or_else(telling, |function| vec![(function, self.types.pointee(&self_ty).clone())]);
        let is_cut = candidates.len() > MAX_TARGETS && !everything;
        if is_cut {
            candidates.clear();
        }
        let dispatch = dispatch_among(self.types.all_implementations(callee.function).skip(1).count());
        let caller = self.body.function.filter(|_| exact.is_none());
        let is_in_decorator = caller.is_some_and(|it| self.decorates(&self.types.signature(it).self_ty, declarer));
        let is_default_only = candidates.is_empty() && declared.syntax.body.is_some();
        let functions = candidates.into_iter().chain(is_default_only.then_some((callee.function, Ty::Unknown))).map(
            |(function, ty)| {
                let mut bindings: Bindings = bindings.iter().filter(|(name, _)| name != "Self").cloned().collect();
                self.types.signature(function).self_ty.without_refs().bind(&ty, &mut bindings);
                let dispatch = if is_in_decorator && self.decorates(&ty, declarer) { Doubt::Stacked } else { dispatch };
                (function, self.reduced(bindings), doubt.or(exact.is_none().then_some(dispatch)))
            },
        );
        let mut functions: Vec<_> = functions.collect();
        let overloads = exact.filter(|_| everything).map(|exact| self.types.overloads(exact)).unwrap_or_default();
        let fits = |&function: &FunctionId| {
            self.types.trait_of(function) == Some(declarer)
                && may_match(self.types.signature(function).self_ty.without_refs(), self.types.pointee(&self_ty))
                && reach.function(function)
        };
        functions.extend(overloads.into_iter().filter(fits).map(|it| (it, Rc::default(), Some(Doubt::GuessedCallee))));
        Targets { functions, is_open: exact.is_none(), is_cut }
    }

    /// Whether a type implements a trait and holds another implementor. Such types stack in one order only.
    fn decorates(&self, ty: &Ty, id: TraitId) -> bool {
        let &Ty::Adt(adt, _) = self.types.pointee(ty) else { return false };
        let is_wrapped = |field| match self.types.core(self.types.declared_field(field)) {
            Ty::Param(_) => true,
            ty => ty.contains(&|ty| matches!(ty, Ty::Traits(ids) if ids.contains(&id))),
        };
        self.types.impls_of(adt).iter().any(|&it| self.types.headers[it].implemented == Implemented::Own(id))
            && self.types.index.all_fields(adt).any(is_wrapped)
    }

    /// Whether a method of a generic wrapper, such as a pair, does no more than call the same method on its parts.
    fn only_forwards(&self, function: FunctionId) -> bool {
        let (declared, bodies) = (&self.types.index.functions[function], self.paths.bodies);
        let is_generic =
            self.types.signature(function).self_ty.contains(&|ty| matches!(ty, Ty::Param(name) if name != "Self"));
        is_generic
            && declared.mentions.has(&declared.syntax.name)
            && bodies.get(bodies.of_function(function)).sites.is_empty()
    }

    /// Only the types that choose a callee or a destructor tell instances apart.
    pub fn reduced(&mut self, mut bindings: Bindings) -> Rc<Bindings> {
        bindings.retain(|(_, ty)| {
            self.paths.bodies.is_droppable(ty)
                || matches!(self.types.pointee(ty), Ty::Adt(adt, _) if self.is_dispatching(*adt))
        });
        Rc::new(bindings)
    }

    fn is_dispatching(&mut self, adt: AdtId) -> bool {
        let (types, reach) = (self.types, self.paths.bodies.reach());
        let matters = |&method: &FunctionId| types.all_implementations(method).any(|function| reach.function(function));
        *self.paths.dispatching.entry(adt).or_insert_with(|| {
            types.impls_of(adt).iter().any(|&id| matches!(types.headers[id].implemented, Implemented::Own(own) if types.index.traits[own].functions.iter().any(matters)))
        })
    }
}

pub fn dispatch_among(targets: usize) -> Doubt {
    if targets > FEW_IMPLEMENTATIONS { Doubt::WideDispatch } else { Doubt::Dispatch }
}
