//! The program's impls of standard traits, which library code and derived impls run.

use super::body::{Access, Callee, Statement};
use super::builder::{Lowering, Typed};
use super::calls::Argument;
use crate::library::{Flag, Shape};
use crate::names::FunctionId;
use crate::syntax::tree::{Name, Path};
use crate::types::{Implemented, Ty};

/// How many derived impls and containers are looked through for a written impl.
const DERIVED_DEPTH: usize = 4;

impl<'a> Lowering<'a> {
    /// Calls an own type's impl of a foreign trait's method, if it has one.
    pub fn call_foreign_impl(&mut self, value: &Typed, trait_name: &str, method: &str, other: Option<&Typed>) {
        let found = self.autoderef(&value.ty, |ty| {
            matches!(ty, Ty::Adt(..)).then(|| (self.types.foreign_impl(ty, trait_name, method), ty.clone()))
        });
        if let Some((steps, (Some(function), ty))) = found
            && (self.index.has_promises || self.bodies.relevance.reaches_lock(function))
        {
            let target = self.deref_times(value.clone(), steps);
            let second = other.cloned().unwrap_or_else(|| self.unknown(Ty::Unknown));
            let result = self.slot(Ty::Unknown);
            self.emit(Statement::Call(
                result.at.local,
                self.callee(function, &ty, std::iter::empty()),
                vec![target.borrow(), second.borrow()],
            ));
        }
    }

    pub fn debug(&mut self, value: &Typed) {
        if self.bodies.relevance.has_impl_that_matters("fmt") {
            self.call_within(value, "Debug", "fmt", DERIVED_DEPTH);
        }
    }

    pub fn clone_parts(&mut self, value: &Typed) {
        if self.bodies.relevance.has_impl_that_matters("clone") {
            self.call_within(value, "Clone", "clone", DERIVED_DEPTH);
        }
    }

    pub fn compare_parts(&mut self, left: &Typed, right: &Typed) {
        if self.types.foreign_impl(self.types.pointee(&left.ty), "PartialEq", "eq").is_some() {
            self.call_foreign_impl(left, "PartialEq", "eq", Some(right));
        } else if self.bodies.relevance.has_impl_that_matters("eq") {
            self.call_within(left, "PartialEq", "eq", DERIVED_DEPTH);
        }
    }

    pub fn default_parts(&mut self, ty: &Ty) {
        if self.bodies.relevance.has_impl_that_matters("default") {
            let made = self.unknown(ty.clone());
            self.call_within(&made, "Default", "default", DERIVED_DEPTH);
        }
    }

    /// The own impl that a call such as `Display::fmt(&value, f)` runs. It lowers the first argument to find out.
    pub fn foreign_trait_call(&mut self, path: &Path, arguments: &mut [Argument<'a>]) -> Option<Callee> {
        let [.., implemented, method] = &*path.segments else { return None };
        let first = arguments.first_mut().filter(|_| self.types.has_own_method(method.name))?;
        let value = self.lent(first, &Ty::Unknown);
        let owner = self.types.pointee(&value.ty).clone();
        *first = Argument::Lowered(value);
        let function = self.types.trait_member(&owner, implemented.name, method.name)?;
        Some(self.callee(function, &owner, std::iter::empty()))
    }

    /// A foreign trait's `write_all` or `read_to_end` runs the type's own `write` or `read`.
    pub fn provided_method(&mut self, receiver: &Typed, name: Name) {
        match name.split_once('_') {
            Some(("write", _)) => self.call_foreign_impl(receiver, "Write", "write", None),
            Some(("read", _)) => self.call_foreign_impl(receiver, "Read", "read", None),
            _ => {}
        }
    }

    /// Runs a value's own impl, or those of its parts where it is a container or a struct that derives the trait.
    fn call_within(&mut self, value: &Typed, trait_name: &str, method: &str, depth: usize) {
        let ty = value.ty.without_refs();
        if depth == 0 || trait_name == "Clone" && self.types.has_flag(ty, Flag::Shared) {
            return;
        }
        let (is_made, follows_all) = (trait_name == "Default", self.index.has_promises);
        let parts = match (ty, self.types.shape(ty)) {
            (Ty::Adt(..), _) if self.types.foreign_impl(ty, trait_name, method).is_some() => {
                return self.call_foreign_impl(value, trait_name, method, None);
            }
            _ if !follows_all && !is_made && !self.types.bears_locks(ty) && ty.arguments().is_empty() => return,
            (Ty::Adt(adt, arguments), _) => {
                let syntax = self.index.adts[*adt].syntax;
                let is_derived = (!syntax.is_enum || follows_all && !is_made)
                    && syntax.derives.iter().any(|name| name == trait_name);
                let fields = self.index.all_fields(*adt).filter(|_| is_derived);
                let whole = value.then(Access::Pointee, Ty::Unknown);
                fields.map(|field| whole.then(Access::Field(field), self.types.field_type(field, arguments))).collect()
            }
            (_, Some(Shape::Pointer | Shape::Guard)) => vec![value.then(Access::Pointee, ty.argument(0))],
            (_, Some(Shape::Lock)) if is_made => vec![value.then(Access::Inside, ty.argument(0))],
            _ if is_made => return,
            (_, Some(Shape::Maybe)) => vec![value.then(Access::Success, ty.argument(0))],
            (_, Some(Shape::Sequence | Shape::Map)) if follows_all || self.types.bears_locks(ty) => {
                let key = self.unknown(Ty::Unknown);
                vec![self.element(value, &key, ty.last_argument())]
            }
            _ => return,
        };
        // Cloning a reference runs nothing.
        for part in parts.iter().filter(|part| trait_name != "Clone" || !matches!(part.ty, Ty::Ref(..))) {
            self.call_within(part, trait_name, method, depth - 1);
        }
    }

    /// Whether this is one of several conversions into one type.
    pub fn is_overloaded(&self, function: FunctionId) -> bool {
        let syntax = self.index.functions[function].syntax;
        let is_rival = |&other: &FunctionId| {
            other != function && self.types.signature(other).self_ty.same_head(&self.types.signature(function).self_ty)
        };
        let namesakes = self.bodies.relevance.impls_of_method(&syntax.name);
        syntax.name.ends_with("from") && namesakes.contains(&function) && namesakes.iter().any(is_rival)
    }

    /// `Type::from(source)`. Unless the source's type chooses an impl, the first is a guess.
    pub fn call_overloaded(&mut self, first: Callee, arguments: Vec<Argument<'a>>) -> Typed {
        let Some(source) = arguments.first().map(|source| self.lowered(source, &Ty::Unknown)) else {
            return self.unknown(Ty::Unknown);
        };
        let target = self.types.signature(first.function).self_ty.substitute(&first.bindings);
        let callee = match self.conversion(&source.ty, &target, &self.index.functions[first.function].syntax.name) {
            Some(function) => self.callee(function, &target, std::iter::empty()),
            None => {
                self.may_run(self.types.overloads(first.function), std::slice::from_ref(&source));
                Callee { is_guess: true, ..first }
            }
        };
        self.own_call(callee, None, vec![Argument::Lowered(source)])
    }

    /// The own `From` or `TryFrom` impl for this source, if only one fits.
    fn conversion(&self, source: &Ty, target: &Ty, method: &str) -> Option<FunctionId> {
        let is_ref = |ty: &Ty| matches!(ty, Ty::Ref(..));
        let fits = |&&function: &&FunctionId| {
            let signature = self.types.signature(function);
            let takes = |param: &Ty| {
                is_ref(param) == is_ref(source)
                    && param.without_refs().same_head(source.without_refs())
                    && self.types.core(param).same_head(self.types.core(source))
            };
            signature.params.first().is_some_and(takes)
                && (!matches!(target, Ty::Adt(..)) || signature.self_ty.same_head(target))
        };
        if !matches!(self.types.core(source), Ty::Adt(..)) && !matches!(target, Ty::Adt(..)) {
            return None;
        }
        let mut fitting = self.bodies.relevance.impls_of_method(method).iter().filter(fits);
        fitting.next().copied().filter(|_| fitting.next().is_none())
    }

    /// `value.into()` or `value.try_into()`, where that runs code that matters.
    pub fn convert(&mut self, value: &Typed, method: &str, expected: &Ty) -> Option<Typed> {
        let (method, target) = match method {
            "into" => ("from", expected.clone()),
            "try_into" => ("try_from", expected.argument(0)),
            _ => return None,
        };
        let is_open = target.is_unknown() || matches!(target, Ty::Adt(..));
        let may_matter = is_open && self.bodies.relevance.has_impl_that_matters(method);
        let function = may_matter.then(|| self.conversion(&value.ty, &target, method))??;
        let callee = self.callee(function, &target, std::iter::empty());
        let matters = self.index.has_promises || self.bodies.relevance.reaches_lock(function);
        matters.then(|| self.own_call(callee, None, vec![Argument::Lowered(value.clone())]))
    }

    /// The iterator that a loop gets from an own type's `IntoIterator`, where that may lock.
    pub fn own_iterator(&mut self, iterable: &Typed) -> Option<Typed> {
        let &Ty::Adt(adt, _) = iterable.ty.without_refs() else { return None };
        let manner = |ty: &Ty| if let Ty::Ref(is_mut, _) = ty { Some(*is_mut) } else { None };
        let id = self.types.impls_of(adt).iter().find(|&&id| {
            let header = &self.types.headers[id];
            matches!(header.implemented, Implemented::Foreign(_, name) if name == "IntoIterator")
                && manner(&header.self_ty) == manner(&iterable.ty)
        })?;
        let function = self.index.function_named(&self.index.impls[*id].functions, "into_iter".into())?;
        let callee = self.callee(function, iterable.ty.without_refs(), std::iter::empty());
        let matters = self.index.has_promises || self.bodies.relevance.reaches_lock(function);
        matters.then(|| self.own_call(callee, Some(iterable.clone()), Vec::new()))
    }
}
