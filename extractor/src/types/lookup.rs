//! The callee behind a method name, and what a type dereferences to.

use super::*;
use crate::library::Row;
use crate::names::Owner;

#[derive(Clone, Copy)]
pub enum Method<'a> {
    /// In an impl, or in a trait if the impl depends on a type that is not known here.
    Own(FunctionId),
    Library(&'a Row),
}

/// How one step of autoderef reaches its target.
#[derive(Clone, Copy)]
pub enum Through {
    /// The target is the same abstract value.
    Transparent,
    /// The target cannot be moved out of, and writing to it leaves the pointer as it is.
    Pointer,
    Lazy,
    Impl(FunctionId),
}

impl<'a> Types<'a> {
    pub fn deref(&self, ty: &Ty, bounds: &[(Name, Ty)]) -> Option<(Ty, Through)> {
        match (ty, self.shape(ty)) {
            (Ty::Ref(_, inner), _) => Some(((**inner).clone(), Through::Transparent)),
            (_, Some(Shape::Pointer)) if !self.has_flag(ty, Flag::Shared) => {
                Some((ty.argument(0), Through::Transparent))
            }
            (_, Some(Shape::Pointer | Shape::Guard)) => Some((ty.argument(0), Through::Pointer)),
            (_, Some(Shape::Lazy)) => Some((ty.argument(0), Through::Lazy)),
            (Ty::Param(name), _) => {
                bounds.iter().find(|(bound, _)| bound == name).map(|(_, bound)| (bound.clone(), Through::Transparent))
            }
            (Ty::Adt(..), _) => {
                let deref = self.foreign_impl(ty, "Deref", "deref")?;
                Some((self.associated_type(ty, "Target".into())?, Through::Impl(deref)))
            }
            _ => None,
        }
    }

    /// A type without the references and pointers around it.
    pub fn pointee<'t>(&self, ty: &'t Ty) -> &'t Ty {
        match (ty.arguments().first(), ty, self.shape(ty)) {
            (Some(inner), Ty::Ref(..), _) | (Some(inner), _, Some(Shape::Pointer)) => self.pointee(inner),
            _ => ty,
        }
    }

    /// Whether a value is a lock, or a reference or pointer to one.
    pub fn points_to_lock(&self, ty: &Ty) -> bool {
        self.shape(self.pointee(ty)) == Some(Shape::Lock)
    }

    /// The method of an own type's impl of a foreign trait such as `Drop`.
    pub fn foreign_impl(&self, ty: &Ty, trait_name: &str, method: &str) -> Option<FunctionId> {
        let Ty::Adt(adt, _) = ty else { return None };
        let is_wanted = |id: &&ImplId| matches!(self.headers[**id].implemented, Implemented::Foreign(_, name) if name == trait_name);
        let id = self.impls_of_adt[*adt].iter().find(is_wanted)?;
        self.index.impls[*id]
            .functions
            .iter()
            .copied()
            .find(|&function| self.index.functions[function].syntax.name == method)
    }

    /// A function of an own type's impl of the trait with this name.
    pub fn trait_member(&self, ty: &Ty, trait_name: Name, name: Name) -> Option<FunctionId> {
        let Ty::Adt(adt, _) = ty else { return None };
        let mut impls = self.impls_of_adt[*adt].iter().filter(|&&id| match self.headers[id].implemented {
            Implemented::Own(own) => self.index.traits[own].syntax.name == trait_name,
            Implemented::Foreign(_, foreign) => foreign == trait_name,
            Implemented::Nothing => false,
        });
        impls.find_map(|&id| self.index.function_named(&self.index.impls[id].functions, name))
    }

    pub fn impls_of(&self, adt: AdtId) -> &[ImplId] {
        &self.impls_of_adt[adt]
    }

    pub fn implementors(&self, id: TraitId) -> impl Iterator<Item = &Ty> {
        self.impls_of_trait[id].iter().map(|&id| &self.headers[id].self_ty)
    }

    /// A method or associated function of exactly this type.
    pub fn member(&self, ty: &Ty, name: Name, is_method_call: bool) -> Option<Method<'a>> {
        let library = self.index.library;
        let own = match ty {
            Ty::Adt(adt, _) => self.in_impls(&self.impls_of_adt[*adt], ty, name),
            Ty::Traits(traits) => traits
                .iter()
                .flat_map(|&id| self.supertraits(id))
                .find_map(|id| self.index.function_named(&self.index.traits[id].functions, name)),
            Ty::Library(id, _)
                if let Some(row) =
                    if is_method_call { library.method(*id, name) } else { library.associated(*id, name) } =>
            {
                return Some(Method::Library(row));
            }
            _ => None,
        };
        let own = own.or_else(|| self.extension(ty, name));
        own.filter(|&id| !is_method_call || self.index.functions[id].syntax.has_self).map(Method::Own)
    }

    fn in_impls(&self, impls: &[ImplId], ty: &Ty, name: Name) -> Option<FunctionId> {
        let fitting = || impls.iter().copied().filter(|&id| may_match(self.headers[id].self_ty.without_refs(), ty));
        let written = |is_inherent: bool| {
            let mut impls =
                fitting().filter(|&id| (self.headers[id].implemented == Implemented::Nothing) == is_inherent);
            impls.find_map(|id| self.index.function_named(&self.index.impls[id].functions, name))
        };
        written(true).or_else(|| written(false)).or_else(|| {
            fitting().find_map(|id| match self.headers[id].implemented {
                Implemented::Own(implemented) => {
                    self.index.function_named(&self.index.traits[implemented].functions, name)
                }
                _ => None,
            })
        })
    }

    /// The functions of this one's name in other impls for its type: all of traits, or all of none.
    pub fn overloads(&self, function: FunctionId) -> Vec<FunctionId> {
        let declared = &self.index.functions[function];
        let Owner::Impl(id) = declared.owner else { return Vec::new() };
        let is_inherent = |id: ImplId| self.headers[id].implemented == Implemented::Nothing;
        let ty = self.headers[id].self_ty.without_refs();
        let impls = match (ty, self.headers[id].implemented) {
            _ if is_inherent(id) && ty.arguments().iter().all(|it| matches!(it, Ty::Param(_))) => return Vec::new(),
            (Ty::Adt(adt, _), _) => &self.impls_of_adt[*adt],
            (_, Implemented::Own(implemented)) => &self.impls_of_trait[implemented],
            _ => return Vec::new(),
        };
        let rivals = impls.iter().filter(|&&other| {
            other != id
                && is_inherent(other) == is_inherent(id)
                && self.headers[other].self_ty.without_refs().same_head(ty)
        });
        rivals
            .filter_map(|&id| self.index.function_named(&self.index.impls[id].functions, declared.syntax.name))
            .collect()
    }

    /// The program's methods of this name that take this many arguments.
    pub fn methods_named(&self, name: Name, arguments: usize) -> impl Iterator<Item = FunctionId> {
        let named = self.methods.get(&name).into_iter().flatten().copied();
        named.filter(move |&id| self.index.functions[id].syntax.params.len() == arguments + 1)
    }

    /// A method that the program adds to a type that is not one of its ADTs.
    fn extension(&self, ty: &Ty, name: Name) -> Option<FunctionId> {
        if !matches!(ty, Ty::Library(..) | Ty::Foreign(..) | Ty::Traits(_) | Ty::Tuple(_)) {
            return None;
        }
        let is_for = |id: ImplId| {
            let declared = self.headers[id].self_ty.without_refs();
            declared.same_head(ty) && may_match(declared, ty)
        };
        let candidates = self.methods.get(&name)?;
        let written = candidates
            .iter()
            .find(|&&id| matches!(self.index.functions[id].owner, Owner::Impl(owner) if is_for(owner)));
        let provided = || {
            candidates.iter().find(|&&id| matches!(self.index.functions[id].owner, Owner::Trait(owner) if self.impls_of_trait[owner].iter().any(|&id| is_for(id))))
        };
        written.or_else(provided).copied()
    }

    pub fn has_own_method(&self, name: Name) -> bool {
        self.methods.contains_key(&name)
    }

    /// The one method of the program that has this name and number of arguments.
    pub fn sole_method(&self, name: Name, arguments: usize) -> Option<FunctionId> {
        let is_declaration = |&id: &FunctionId| {
            let owner = self.index.functions[id].owner;
            !matches!(owner, Owner::Impl(id) if self.headers[id].implemented != Implemented::Nothing)
        };
        let mut fitting = self.methods_named(name, arguments).filter(is_declaration);
        fitting.next().filter(|_| fitting.next().is_none() && !self.index.library.is_common_method(name))
    }

    /// A method that a blanket impl gives every type.
    pub fn blanket_method(&self, name: Name, arguments: usize) -> Option<FunctionId> {
        let method = self.sole_method(name, arguments)?;
        let Owner::Trait(owner) = self.index.functions[method].owner else { return None };
        self.impls_of_trait[owner]
            .iter()
            .any(|&id| matches!(self.headers[id].self_ty.without_refs(), Ty::Param(_)))
            .then_some(method)
    }

    /// The one field of the program, or else of this module or of `Self`, that has this name and leads to a lock.
    pub fn sole_lock_field(&self, name: Name, scope: &Scope<'_>) -> Option<FieldId> {
        let named = self.fields_by_name.get(&name).filter(|_| !name.starts_with(|c: char| c.is_ascii_digit()))?;
        let mut fitting: Vec<_> =
            named.iter().copied().filter(|&field| self.bears_locks(self.declared_field(field))).collect();
        if fitting.len() > 1 {
            fitting.retain(|&field| self.index.adts[self.index.fields[field].adt].module == scope.module);
        }
        if fitting.len() > 1 {
            fitting.retain(|&field| matches!(scope.self_ty, Ty::Adt(adt, _) if adt == self.index.fields[field].adt));
        }
        (fitting.len() == 1).then(|| fitting[0])
    }

    /// The own type that a foreign wrapper such as `Data<State>` is taken to dereference to.
    pub fn wrapped_by_foreign<'t>(&self, ty: &'t Ty) -> Option<&'t Ty> {
        let Ty::Foreign(path, arguments) = ty else { return None };
        let inner = self.pointee(arguments.first()?);
        (!path.starts_with("std::") && matches!(inner, Ty::Adt(..)) && self.bears_locks(inner)).then_some(inner)
    }

    /// What a call of a trait's method runs for a known `Self`.
    pub fn implementation(&self, method: FunctionId, self_ty: &Ty) -> Option<FunctionId> {
        let Owner::Trait(owner) = self.index.functions[method].owner else { return Some(method) };
        let impls = &self.impls_of_trait[owner];
        let exact = |ty: &Ty| {
            let declared = |id: ImplId| self.headers[id].self_ty.without_refs();
            let is_named = matches!(ty, Ty::Adt(..) | Ty::Library(..) | Ty::Foreign(..));
            let mut alike = impls.iter().filter(|&&id| is_named && declared(id).same_head(ty));
            alike.clone().find(|&&id| may_match(declared(id), ty)).or_else(|| alike.next())
        };
        let blanket = || {
            impls
                .iter()
                .find(|&&id| matches!(self.headers[id].self_ty, Ty::Param(_)))
                .filter(|_| impls.len() == 1 || matches!(self_ty, Ty::Adt(..)))
        };
        let id = exact(self.pointee(self_ty)).or_else(blanket)?;
        Some(self.in_impl_or_default(*id, method))
    }

    /// What a call of a trait's method may run when `Self` is not known.
    pub fn implementations(&self, method: FunctionId) -> Vec<(FunctionId, Ty)> {
        let Owner::Trait(owner) = self.index.functions[method].owner else { return Vec::new() };
        let self_ty = |id: ImplId| self.headers[id].self_ty.substitute(&[]);
        // An impl for `Box<T>` or `&T` only forwards to the others.
        let is_forwarding =
            |id: ImplId| matches!(self.pointee(&self.headers[id].self_ty), Ty::Param(_) | Ty::Traits(_));
        let impls = self.impls_of_trait[owner].iter().copied().filter(|&id| !is_forwarding(id));
        impls.map(|id| (self.in_impl_or_default(id, method), self_ty(id))).collect()
    }

    /// The own trait that declares a function, or that its impl implements.
    pub fn trait_of(&self, function: FunctionId) -> Option<TraitId> {
        match self.index.functions[function].owner {
            Owner::Trait(id) => Some(id),
            Owner::Impl(id) if let Implemented::Own(implemented) = self.headers[id].implemented => Some(implemented),
            _ => None,
        }
    }

    /// Whether a call of a trait's method on an unknown `Self` should be taken to reach every
    /// implementation. One that only hands the work on to a type argument reaches what that type
    /// does, and a constructor's type is mostly one that forward inference missed.
    pub fn dispatches_widely(&self, caller: Option<FunctionId>, method: FunctionId, self_ty: &Ty) -> bool {
        let is_dynamic = matches!(self.pointee(self_ty), Ty::Traits(_));
        self.index.functions[method].syntax.has_self
            && (is_dynamic || caller.and_then(|caller| self.trait_of(caller)) != self.trait_of(method))
    }

    /// The methods of a trait that the own types inside this one implement.
    pub fn implemented_within(&self, ty: &Ty, implemented: TraitId, found: &mut Vec<FunctionId>) {
        if let Ty::Adt(adt, _) = ty {
            let impls = self.impls_of_adt[*adt]
                .iter()
                .filter(|&&id| self.headers[id].implemented == Implemented::Own(implemented));
            found.extend(impls.flat_map(|&id| &self.index.impls[id].functions));
        }
        ty.arguments().iter().for_each(|inner| self.implemented_within(inner, implemented, found));
    }

    /// Every function that a call of a trait's method can run, forwarding ones included.
    pub fn all_implementations(&self, method: FunctionId) -> impl Iterator<Item = FunctionId> {
        let impls = if let Owner::Trait(owner) = self.index.functions[method].owner {
            &self.impls_of_trait[owner][..]
        } else {
            &[]
        };
        impls.iter().map(move |&id| self.in_impl_or_default(id, method)).chain([method])
    }

    fn in_impl_or_default(&self, id: ImplId, method: FunctionId) -> FunctionId {
        let name = self.index.functions[method].syntax.name;
        self.index.function_named(&self.index.impls[id].functions, name).unwrap_or(method)
    }
}

pub fn may_match(declared: &Ty, actual: &Ty) -> bool {
    let is_open = |ty: &Ty| matches!(ty, Ty::Unknown | Ty::Param(_) | Ty::Traits(_) | Ty::Foreign(..));
    is_open(declared)
        || is_open(actual)
        || declared.same_head(actual)
            && declared.arguments().iter().zip(actual.arguments()).all(|(a, b)| may_match(a, b))
}
