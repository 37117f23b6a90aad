//! The shim of a function whose signature is known and whose body is not read. It may run the
//! impls that its bounds name, and nothing else of ours.

use super::{MAX_USES, Shim, Typed};
use crate::ledger::Doubt;
use crate::limits;
use crate::tables::{Marks, Runs};
use dlss_flow::{Callee, Operand, RESULT, Rvalue, StatementKind, Step};
use dlss_names::Namespace;
use dlss_syntax::{ItemId, ItemKind};
use dlss_types::{Head, Selection, Ty};

/// How far inside an argument a value is looked for.
const MAX_DEPTH: usize = 5;

impl Shim<'_, '_> {
    pub(super) fn foreign(&mut self, item: Ty, by: Option<Ty>) {
        let (program, types) = (self.program, self.program.types);
        let Head::Item(id) = types.head(item) else { return };
        let subject = types.trait_of(id).map(|_| types.args(item)[0]);
        if subject == Some(Ty::CLIENT) && types.item(id).kind == ItemKind::Function {
            self.client_method(id, item);
        }
        let doubt = (!program.is_built_in(
            by.and_then(|it| if let Head::Item(id) = types.head(it) { Some(id) } else { None }).unwrap_or(id),
        ))
        .then_some(Doubt::ForeignCaller);
        let mut bounds = self.bounds(id, item, by);
        // What a client's impl does with its own value is a callback.
        bounds.retain(|&it| subject != Some(Ty::CLIENT) || types.args(it).first() != Some(&Ty::CLIENT));
        let mut is_kept = vec![false; self.params.len()];
        for &bound in &bounds {
            let (Head::Trait(owner), &[ty, ..]) = (types.head(bound), types.args(bound)) else { continue };
            let given = self.params.iter().position(|it| it.1 == ty);
            let is_lazy =
                given.is_some() && self.output != ty && self.is_stored_in(self.output, ty) && !self.is_in_receiver(ty);
            if types.lang.is_marker(owner) || !program.has_code(ty) || is_lazy {
                continue;
            }
            let is_code = types.lang.is_fn_trait(owner) || owner == types.lang.future;
            match given.filter(|_| doubt.is_some() && bounds.contains(&types.make(Head::Static, &[ty]))) {
                Some(at) if is_code && !std::mem::replace(&mut is_kept[at], true) => {
                    self.run_later(self.params[at], bounds.contains(&types.make(Head::Trait(types.lang.send), &[ty])));
                }
                Some(_) if is_code => {}
                Some(_) => self.run_bound(bound, Some(Doubt::RunAtOnce)),
                None => self.run_bound(bound, doubt),
            }
        }
        if subject != Some(Ty::CLIENT) {
            self.run_erased(id, doubt);
        }
        self.drop_elements();
        self.make_result(id);
    }

    fn client_method(&mut self, id: ItemId, item: Ty) {
        let (program, types) = (self.program, self.program.types);
        let Some(owner) = types.trait_of(id) else { return };
        if program.is_own(id) && types.item(id).has_body {
            self.alternative(|shim| shim.call_into(RESULT, Callee::Provided(item), shim.forwarded(0)));
        }
        if !types.implied(program.helper("Quiet")).iter().any(|&it| types.head(it) == Head::Trait(owner)) {
            self.callback(&format!("`{}`", types.function_name(id)));
        }
    }

    /// What the function may rely on, about the types that it is used with.
    fn bounds(&self, id: ItemId, item: Ty, by: Option<Ty>) -> Vec<Ty> {
        let (program, types) = (self.program, self.program.types);
        let of = |item: Ty, all: &mut dyn Iterator<Item = Ty>| {
            all.map(|it| program.concrete(it, types.args(item))).collect::<Vec<_>>()
        };
        // A required method does not come to itself through its own trait.
        let skipped = usize::from(
            types.trait_of(id).is_some()
                && (!types.item(id).has_body || types.is_in_table(id) || by.is_some_and(|_| !program.is_built_in(id))),
        );
        let mut bounds = of(item, &mut types.requirements(id).skip(skipped));
        for source in by.into_iter().chain(types.args(item).first().copied().filter(|_| skipped == 1)) {
            if let Head::Item(id) | Head::Opaque(id, _) = types.head(source) {
                bounds.extend(of(source, &mut types.requirements(id)));
            }
        }
        let implied = |&bound: &Ty| match types.head(bound) {
            Head::Trait(id) if !types.lang.is_fn_trait(id) => of(bound, &mut types.implied(id).iter().copied()),
            _ => Vec::new(),
        };
        let mut all = dlss_syntax::ids::OrderedSet::from_iter(bounds.iter().copied());
        all.extend(bounds.iter().flat_map(implied));
        all.extend(bounds.iter().flat_map(|&it| self.behind_unstable(it)));
        all.into_iter().collect()
    }

    /// An unstable trait has no methods among the signatures, so the bounds of its impl say what it runs.
    fn behind_unstable(&self, bound: Ty) -> Vec<Ty> {
        let (program, types) = (self.program, self.program.types);
        let Head::Trait(id) = types.head(bound) else { return Vec::new() };
        let members = &types.item(id).members;
        let is_bare = program.is_built_in(id) && members.iter().all(|&it| types.item(it).kind != ItemKind::Function);
        match (is_bare && program.has_code(types.args(bound)[0])).then(|| program.select(id, types.args(bound))) {
            Some(Selection::Impl(found, args)) => {
                types.predicates(found).iter().map(|&it| program.concrete(it, &args)).collect()
            }
            _ => Vec::new(),
        }
    }

    /// Whether a type that is not followed keeps a value of `ty` inside a value of `whole`.
    fn is_stored_in(&self, whole: Ty, ty: Ty) -> bool {
        let types = self.program.types;
        types.contains(whole, &mut |it| {
            self.program
                .parts(it)
                .iter()
                .any(|part| matches!(part.step, Step::Argument(_)) && types.contains(part.ty, &mut |it| it == ty))
        })
    }

    fn is_in_receiver(&self, ty: Ty) -> bool {
        let types = self.program.types;
        self.params
            .first()
            .is_some_and(|it| matches!(types.head(it.1), Head::Ref { .. }) && types.contains(it.1, &mut |it| it == ty))
    }

    /// False if the arguments have such a value, and each only behind a shared reference.
    fn is_changeable(&self, ty: Ty) -> bool {
        let (program, types) = (self.program, self.program.types);
        let mut having =
            self.params.iter().map(|it| it.1).filter(|&it| types.contains(it, &mut |it| it == ty)).peekable();
        let is_frozen = |it| {
            types.head(it) == Head::Ref { is_mut: false }
                && it != ty
                && (types.args(it)[0] == ty
                    || matches!(types.head(types.args(it)[0]), Head::Adt(id) if program.is_built_in(id) && !program.marks(id).intersects(Marks::OBJECT)))
        };
        having.peek().is_none() || !having.all(is_frozen)
    }

    /// The first place among the arguments that has a value of this type.
    fn find(&mut self, ty: Ty) -> Option<Typed> {
        self.find_where(ty, |_| true)
    }

    pub(super) fn find_where(&mut self, ty: Ty, fits: impl Fn(dlss_flow::Place) -> bool) -> Option<Typed> {
        let (program, mut level) = (self.program, self.params.clone());
        for _ in 0..MAX_DEPTH {
            if let Some(&found) = level.iter().find(|it| it.1 == ty && fits(it.0)) {
                return Some(found);
            }
            let is_open = |whole: Ty| !matches!(program.types.head(whole), Head::Adt(id) if program.is_own(id));
            let parts = level
                .into_iter()
                .filter(|it| is_open(it.1))
                .flat_map(|(place, whole)| program.parts(whole).iter().map(move |part| (place, part)));
            let parts = parts.filter(|it| program.types.contains(it.1.ty, &mut |it| it == ty));
            level = parts.map(|(place, part)| self.step(place, part.step, part.ty)).collect();
        }
        None
    }

    fn run_bound(&mut self, bound: Ty, doubt: Option<Doubt>) {
        let (program, types) = (self.program, self.program.types);
        let (Head::Trait(owner), args) = (types.head(bound), types.args(bound)) else { return };
        let (value, is_changeable) = (self.find(args[0]), self.is_changeable(args[0]));
        if types.lang.is_fn_trait(owner) {
            let value = value
                .unwrap_or_else(|| (self.temporary(args[0], Rvalue::Any).place().unwrap_or(RESULT.into()), args[0]));
            // A future that it makes runs only if something waits for the shim's own.
            let uses =
                if self.params.iter().any(|it| types.head(it.1) == Head::Adt(types.lang.pin)) { MAX_USES } else { 0 };
            return self.perhaps(|shim| {
                shim.doubt(doubt);
                shim.call_given(value, uses);
            });
        }
        let methods = || types.item(owner).members.iter().filter(|&&it| types.item(it).kind == ItemKind::Function);
        // Of a dependency's large trait, one function uses few methods.
        let is_wide = !program.is_built_in(owner) && methods().count() > limits::LIKELY_METHODS;
        let doubt = doubt.max(is_wide.then_some(Doubt::WideDispatch));
        for &member in methods() {
            let args = program.padded(member, args, &[]);
            let is_required = !types.item(member).has_body || program.marks(member).contains(Marks::REQUIRED);
            let is_overridden = || program.implementation(member, &args).1.is_some_and(|it| program.is_own(it.0));
            let signature = types.signature(member);
            let changes = signature.has_self && types.head(signature.params[0]) == Head::Ref { is_mut: true };
            if (is_required || is_overridden()) && (is_changeable || !changes) {
                self.perhaps(|shim| {
                    shim.doubt(doubt.or((!is_required).then_some(Doubt::ForeignCaller)));
                    let result = shim.call_with(types.make(Head::Item(member), &args), value);
                    // An iterator that it asks for is there to be advanced.
                    let gives_iterator = types.names.standard("iter::IntoIterator", Namespace::Types) == Some(owner);
                    if gives_iterator || !program.is_built_in(owner) {
                        shim.advance(result);
                    }
                });
            }
        }
    }

    fn advance(&mut self, value: Typed) {
        let types = self.program.types;
        let iterator = types
            .names
            .standard("iter::Iterator", Namespace::Types)
            .filter(|&it| self.program.has_code(value.1) && self.program.implements(value.1, it));
        match iterator.and_then(|it| self.program.member(it, "next")) {
            Some(next) => _ = self.call_with(types.make(Head::Item(next), &[value.1]), Some(value)),
            None => self.use_result(value, MAX_USES),
        }
    }

    /// A parameter that is declared `dyn`, or as a function pointer, is its own bound.
    fn run_erased(&mut self, id: ItemId, doubt: Option<Doubt>) {
        let (program, types) = (self.program, self.program.types);
        for (at, &declared) in types.signature(id).params.iter().enumerate() {
            let mut found = None;
            let is_erased = |it| matches!(types.head(it), Head::Dyn | Head::FnPointer);
            types
                .contains(declared, &mut is_erased.clone())
                .then(|| types.contains(self.params[at].1, &mut |it| is_erased(it) && found.insert(it) == &it));
            let Some(object) = found.filter(|&it| self.params[at].1 != it || at > 0 || !types.signature(id).has_self)
            else {
                continue;
            };
            let is_borrowed = matches!(types.head(declared), Head::Ref { .. });
            match (program.signature(object), self.find(object)) {
                (Some(_), Some(value)) if is_borrowed => self.perhaps(|shim| {
                    shim.doubt(doubt);
                    shim.call_given(value, MAX_USES);
                }),
                (Some(_), Some(_)) => self.run_later(self.params[at], true),
                (None, Some(_)) if is_borrowed && (at > 0 || !types.signature(id).has_self) => {
                    let bounds = program.with_table(|table| table.bounds(object));
                    bounds.into_iter().for_each(|it| self.run_bound(it, Some(Doubt::ForeignCaller)));
                }
                _ => {}
            }
        }
    }

    pub(super) fn run_later(&mut self, value: Typed, is_send: bool) {
        let runs = self.program.types.make(Head::Adt(self.program.helper("Runs")), &[]);
        let variant = if is_send { Runs::Job } else { Runs::LocalTask } as u16;
        let runs = self.temporary(runs, Rvalue::Aggregate { ty: runs, variant, fields: [].into() });
        self.helper("later", &[value.1], vec![runs, Operand::Copy(value.0)]);
    }

    /// A collection that may be changed may drop what it has.
    fn drop_elements(&mut self) {
        let (program, types) = (self.program, self.program.types);
        let Some(&pointer) = self.params.first().filter(|it| types.head(it.1) == Head::Ref { is_mut: true }) else {
            return;
        };
        let whole = self.target(pointer);
        let is_dropped =
            |ty| ty != Ty::CLIENT && program.has_glue(ty) && !types.contains(self.output, &mut |it| it == ty);
        let parts: Vec<_> = program
            .parts(whole.1)
            .iter()
            .filter(|it| matches!(it.step, Step::Argument(_)) && it.is_owned && is_dropped(it.ty))
            .collect();
        for part in parts {
            self.perhaps(|shim| {
                shim.doubt(Some(Doubt::ForeignDrop));
                let place = shim.step(whole.0, part.step, part.ty).0;
                let copy = shim.temporary(part.ty, Rvalue::Use(Operand::Copy(place))).place();
                copy.into_iter().for_each(|it| shim.push(StatementKind::Drop(it, part.ty)));
            });
        }
    }

    /// The result is an argument, or keeps the arguments whose types it mentions.
    fn make_result(&mut self, id: ItemId) {
        let (program, types) = (self.program, self.program.types);
        if id == types.lang.clone {
            let value = self.target(self.params[0]);
            return self.assign(RESULT, Rvalue::Use(Operand::Copy(value.0)));
        }
        let is_guard = program.shows(self.output, Marks::HOLD, 0);
        if let Some(value) = self.find(self.output).filter(|it| is_guard && !self.out.is_behind_pointer(it.0)) {
            return self.assign(RESULT, Rvalue::Use(Operand::Move(value.0)));
        }
        self.assign(RESULT, Rvalue::Any);
        for part in program
            .parts(self.output)
            .iter()
            .filter(|it| matches!(it.step, Step::Argument(_)) && program.has_code(it.ty))
        {
            if let Some(&(value, _)) = self.params.iter().find(|it| it.1 == part.ty) {
                let place = self.step(RESULT.into(), part.step, part.ty).0;
                self.assign(place, Rvalue::Use(Operand::Move(value)));
            }
        }
    }
}
