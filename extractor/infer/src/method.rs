//! Which method a call means, and which function `Type::name` does.

use crate::autoderef::Steps;
use crate::{Adjust, Adjustment, Inferrer, Mutability};
use dlss_syntax::tree::{Expr, MethodCall};
use dlss_syntax::{ItemId, ItemKind, Name};
use dlss_types::{Args, Cause, Def, Head, Selection, Ty};
use smallvec::SmallVec;

#[derive(Clone, Copy)]
struct Candidate {
    member: ItemId,
    /// The bound that brings it, or else the type that an inherent impl has to fit.
    source: Source,
}

#[derive(Clone, Copy)]
enum Source {
    Inherent(Ty),
    Bound(Ty),
    InScope,
}

type Candidates = SmallVec<[Candidate; 4]>;

/// How much has to be shown of a candidate.
#[derive(Clone, Copy, PartialEq)]
enum Rigour {
    Proved,
    /// A macro that is not expanded may have written the impl, or pinned the field.
    Plausible,
}

struct Pick {
    candidate: Candidate,
    /// How many dereferences lead to the receiver.
    steps: usize,
    borrow: Option<Mutability>,
    receiver: Ty,
}

impl Inferrer<'_> {
    pub(crate) fn method_call(&mut self, expr: &Expr, call: &MethodCall, expected: Option<Ty>) -> Ty {
        let ty = self.expr(&call.receiver, None);
        self.table.solve_pending();
        let mut steps = self.steps_from(ty);
        while self.step(&mut steps) {}
        if let (Head::Array, args) = self.table.parts(steps.current()) {
            // An array is its slice, as a table's list is.
            let target = self.table.make(Head::Slice, &args[..1]);
            steps.taken.push(Adjustment { kind: Adjust::Deref(crate::Deref::Nothing), target });
        }
        let types: Args = [steps.start].into_iter().chain(steps.taken.iter().map(|it| it.target)).collect();
        let (name, arity) = (call.method.name, call.arguments.len());
        let found = self.declared_method(&types, name, arity).or_else(|| self.pick(&types, name, arity));
        let Some(pick) = found.or_else(|| self.stand_in_method(&types, name, arity)) else {
            let cause =
                types.iter().find_map(|&it| self.obscurity(it)).unwrap_or_else(|| self.why_not_found(steps.current()));
            // References and smart pointers are passed, since the method is none of theirs.
            let obscure = types.iter().position(|&it| self.obscurity(it).is_some());
            steps.taken.truncate(obscure.unwrap_or_else(|| {
                types.iter().take_while(|&&it| matches!(self.table.head(it), Head::Ref { .. })).count()
            }));
            self.adjust(call.receiver.id, steps.taken);
            return self.unresolved_call(expr, cause, &call.arguments);
        };
        self.confirm(expr, call, steps, &pick, expected)
    }

    fn confirm(&mut self, expr: &Expr, call: &MethodCall, mut steps: Steps, pick: &Pick, expected: Option<Ty>) -> Ty {
        steps.taken.truncate(pick.steps);
        let wrapped = self.table.parts(steps.current()).1.first().copied();
        steps.taken.extend(pick.borrow.map(|it| Adjustment { kind: Adjust::Borrow(it), target: pick.receiver }));
        self.adjust(call.receiver.id, steps.taken);
        let inherited = self.owner_args(pick.candidate);
        let (resolution, function) = self.item(pick.candidate.member, inherited, &call.method);
        self.resolutions[expr.id] = resolution;
        let signature = self.signature(function).unwrap_or_else(|| Args::from_elem(Ty::UNKNOWN, 2));
        if !self.table.unify(signature[0], pick.receiver) {
            let pinned = self.pinned(pick.receiver);
            self.table.unify(signature[0], pinned);
        }
        // A stand-in's second parameter is what the receiver wraps.
        if let (None, &[_, inner, ..]) =
            (self.types.item(pick.candidate.member).parent(), &self.table.parts(function).1[..])
        {
            self.table.unify(
                inner,
                wrapped.unwrap_or(self.types.unknown(self.obscurity(steps.start).unwrap_or(Cause::Unread))),
            );
        }
        self.apply(&signature[1..], &call.arguments, expected)
    }

    fn pinned(&mut self, pointer: Ty) -> Ty {
        self.table.make(Head::Adt(self.types.lang.pin), &[pointer])
    }

    /// Why a type has no member of some name: one of its bounds may be absent.
    pub(crate) fn why_not_found(&mut self, ty: Ty) -> Cause {
        let bounds = self.table.assumptions(ty);
        let absent = bounds.into_iter().find_map(|it| self.types.cause(self.table.head(it)));
        // A table has only a part of its package.
        let package = match self.table.head(ty) {
            Head::Adt(id) => self.types.absent_behind(id, self.lowering.item).map(Cause::Absent),
            _ => None,
        };
        self.obscurity(ty).or(absent).or(package).unwrap_or(Cause::Unread)
    }

    /// A method that the settings give to one of these types.
    fn declared_method(&mut self, types: &[Ty], name: Name, arity: usize) -> Option<Pick> {
        self.types.lang.declarations?;
        (0..types.len()).find_map(|steps| {
            let [module, krate, owner] = self.declared_path(match self.table.head(types[steps]) {
                Head::Adt(id) => Def::Item(id),
                Head::Absent(id) => Def::Absent(id),
                _ => return None,
            })?;
            self.pick_function(self.stand_in(&[module, krate, owner, name])?, types, steps, arity)
        })
    }

    /// What a method of this name does on a type that is not in sight, or on any type.
    fn stand_in_method(&mut self, types: &[Ty], name: Name, arity: usize) -> Option<Pick> {
        let obscure = types.iter().position(|&it| self.obscurity(it).is_some());
        let guessed = obscure.and_then(|steps| Some((self.stand_in(&[Name::from("methods"), name])?, steps)));
        let (function, steps) =
            guessed.or_else(|| Some((self.stand_in(&[Name::from("fallback"), name])?, types.len() - 1)))?;
        self.pick_function(function, types, steps, arity)
    }

    fn pick_function(&mut self, function: ItemId, types: &[Ty], steps: usize, arity: usize) -> Option<Pick> {
        let receiver = self.table.reference(types[steps], false);
        let candidate = Candidate { member: function, source: Source::InScope };
        (self.types.signature(function).params.len() == arity + 1).then_some(Pick {
            candidate,
            steps,
            borrow: Some(Mutability::Shared),
            receiver,
        })
    }

    /// The members of this name that a type has of itself: by its inherent impls and by its bounds.
    fn own_candidates(&mut self, ty: Ty, name: Name, found: &mut Candidates) {
        let is_value = |kind| kind != ItemKind::Alias;
        if self.table.open(ty).is_some() || matches!(self.table.head(ty), Head::Unknown(_)) {
            return;
        }
        for owner in self.table.inherent_impls(ty) {
            let Some(member) = self.types.member(owner, name, is_value) else { continue };
            let item = self.types.item(member);
            if self.types.names.is_visible(item.visibility, item.module, self.lowering.module) {
                found.push(Candidate { member, source: Source::Inherent(ty) });
            }
        }
        if matches!(self.table.head(ty), Head::Param(..) | Head::Projection(_) | Head::Opaque(..) | Head::Dyn) {
            for bound in self.table.assumptions(ty) {
                if let (Head::Trait(id), args) = self.table.parts(bound)
                    && let Some(member) = self.types.member(id, name, is_value)
                    && self.table.can_unify(args[0], ty)
                {
                    // Several bounds of one trait leave its arguments to inference.
                    match found.iter_mut().find(|it| it.member == member) {
                        Some(known) => known.source = Source::InScope,
                        None => found.push(Candidate { member, source: Source::Bound(bound) }),
                    }
                }
            }
        }
    }

    fn trait_candidates(&self, name: Name) -> impl Iterator<Item = Candidate> {
        // An impl sees its own trait.
        let owner = self.types.item(self.lowering.item).parent();
        let own = owner.and_then(|owner| match self.types.header(owner).implemented.map(|it| self.types.head(it)) {
            _ if self.types.item(owner).kind == ItemKind::Trait => Some(owner),
            Some(Head::Trait(id)) => Some(id),
            _ => None,
        });
        let own = own.and_then(|it| self.types.member(it, name, |_| true));
        let members = self.types.names.trait_members(self.lowering.module, name).chain(own);
        members
            .filter(|&it| self.types.item(it).kind != ItemKind::Alias)
            .map(|member| Candidate { member, source: Source::InScope })
    }

    fn pick(&mut self, types: &[Ty], name: Name, arity: usize) -> Option<Pick> {
        let mut candidates = Candidates::new();
        types.iter().for_each(|&it| self.own_candidates(it, name, &mut candidates));
        candidates.extend(self.trait_candidates(name));
        candidates.retain(|it| {
            let signature = self.types.signature(it.member);
            signature.has_self && signature.params.len() == arity + 1
        });
        for rigour in [Rigour::Proved, Rigour::Plausible] {
            for (steps, &ty) in types.iter().enumerate() {
                for borrow in [None, Some(Mutability::Shared), Some(Mutability::Mutable)] {
                    let mut receiver = None;
                    for &candidate in &candidates {
                        if !self.may_take(candidate, ty, borrow) {
                            continue;
                        }
                        let receiver = *receiver
                            .get_or_insert_with(|| borrow.map_or(ty, |it| self.table.reference(ty, it.is_mut())));
                        if self.fits(candidate, Ok(receiver), rigour) {
                            return Some(Pick { candidate, steps, borrow, receiver });
                        }
                    }
                }
            }
        }
        None
    }

    /// A quick test of the kind of `self` that a method takes.
    fn may_take(&self, candidate: Candidate, ty: Ty, borrow: Option<Mutability>) -> bool {
        let given = borrow.map_or(self.table.head(ty), |it| Head::Ref { is_mut: it.is_mut() });
        match self.types.head(self.types.signature(candidate.member).params[0]) {
            wanted @ Head::Ref { .. } => wanted == given,
            _ => {
                borrow.is_some()
                    || !matches!(given, Head::Unknown(_)) && self.table.open(ty) != Some(dlss_types::VarKind::General)
            }
        }
    }

    /// The generic arguments of the candidate's impl or trait, as far as its source decides them.
    fn owner_args(&mut self, candidate: Candidate) -> Args {
        let Some(owner) = self.types.item(candidate.member).parent() else { return Args::new() };
        match candidate.source {
            Source::Bound(bound) => self.table.parts(bound).1.into_iter().map(|it| self.table.normalised(it)).collect(),
            Source::InScope => self.table.fresh_args(owner),
            Source::Inherent(ty) => {
                let args = self.table.fresh_args(owner);
                let own = self.substituted(self.types.declared_type(owner), &args);
                self.table.unify(own, ty);
                args
            }
        }
    }

    /// Whether a candidate takes this receiver, or else is a member of this type.
    fn fits(&mut self, candidate: Candidate, subject: Result<Ty, Ty>, rigour: Rigour) -> bool {
        let (types, member) = (self.types, candidate.member);
        let Some(owner) = types.item(member).parent() else { return false };
        self.table.query(|table| {
            let (mut args, mut nested) = (table.fresh_args(member), Vec::new());
            let own = match candidate.source {
                Source::Bound(bound) => {
                    let given = table.parts(bound).1;
                    args[..given.len()].copy_from_slice(&given);
                    args[0]
                }
                Source::InScope => args[0],
                Source::Inherent(ty) => {
                    let own = table.substitute(types.declared_type(owner), &args);
                    let own = table.normalise(own, &mut nested);
                    if !table.unify(own, ty) {
                        return false;
                    }
                    own
                }
            };
            let agrees = match subject {
                Ok(receiver) => {
                    let wanted = table.substitute(types.signature(member).params[0], &args);
                    let wanted = table.normalise(wanted, &mut nested);
                    table.unify(wanted, receiver)
                        || rigour == Rigour::Plausible && {
                            let pinned = table.make(Head::Adt(types.lang.pin), &[receiver]);
                            table.head(wanted) == Head::Adt(types.lang.pin) && table.unify(wanted, pinned)
                        }
                }
                Err(ty) => table.unify(own, ty),
            };
            if !agrees {
                return false;
            }
            match candidate.source {
                Source::Bound(_) => true,
                Source::Inherent(_) => {
                    nested.extend(types.predicates(owner).iter().map(|&it| table.substitute(it, &args)));
                    rigour == Rigour::Plausible || table.may_all_hold(nested)
                }
                Source::InScope => {
                    let mut bare = own;
                    while let (Head::Ref { .. }, target) = table.parts(bare) {
                        bare = target[0];
                    }
                    let is_open = table.open(bare) == Some(dlss_types::VarKind::General);
                    let is_obscure = types.cause(table.head(bare)).is_some() || is_open && subject.is_ok();
                    let is_own = types.syntax.krate(types.item(owner).krate).is_whole;
                    match table.select(owner, &args[..types.generics(owner).names.len()], &mut nested) {
                        // Of what is not in sight, only this much is likely.
                        _ if is_obscure && owner == types.lang.clone_trait => {
                            own == bare || table.head(own) == table.head(bare)
                        }
                        Selection::Impl(id, _) if is_obscure => {
                            let is_blanket = types.get(types.declared_type(id)).has_params();
                            (is_own || !is_blanket) && table.may_all_hold(nested)
                        }
                        _ if is_obscure => false,
                        Selection::None => {
                            let is_generated = |id| types.may_be_generated(id, owner);
                            let inherited = &args[..types.generics(owner).names.len()];
                            rigour == Rigour::Plausible
                                && (matches!(table.head(own), Head::Adt(id) if is_generated(id))
                                    || table.head(own) == table.head(bare)
                                        && !table.fitting(owner, inherited).is_empty())
                        }
                        _ => {
                            table.may_all_hold(nested)
                                || rigour == Rigour::Plausible && table.head(own) == table.head(bare)
                        }
                    }
                }
            }
        })
    }

    /// The member that `Type::name` means, with the generic arguments of its impl or trait.
    pub(crate) fn find_associated(&mut self, ty: Ty, name: Name) -> Option<(ItemId, Args)> {
        let mut candidates = Candidates::new();
        self.own_candidates(ty, name, &mut candidates);
        candidates.extend(self.trait_candidates(name));
        let mut attempts = [Rigour::Proved, Rigour::Plausible]
            .into_iter()
            .flat_map(|rigour| candidates.iter().map(move |&it| (it, rigour)));
        let (candidate, _) = attempts.find(|&(it, rigour)| self.fits(it, Err(ty), rigour))?;
        let args = self.owner_args(candidate);
        if matches!(candidate.source, Source::InScope) {
            self.table.unify(args[0], ty);
        }
        Some((candidate.member, args))
    }
}
