//! The shim of a call whose callee is not known. It may run whatever of ours it is given.

use super::{MAX_USES, Shim, Typed};
use crate::ledger::Doubt;
use crate::limits;
use dlss_flow::{Callee, Operand, RESULT, Rvalue, Step};
use dlss_syntax::{ItemId, Name};
use dlss_types::{Cause, Head, Ty};

impl Shim<'_, '_> {
    pub(super) fn unread(&mut self, item: Ty) {
        let types = self.program.types;
        match types.head(item) {
            Head::Item(id) if self.program.is_own(id) => self.unknown(types.item(id).name, Cause::Unread, true),
            _ => self.run_arguments(None),
        }
    }

    pub(super) fn unknown(&mut self, name: Name, cause: Cause, is_method: bool) {
        let (program, types) = (self.program, self.program.types);
        let mut receiver = self.params.first().map_or(Ty::UNIT, |it| it.1);
        while let Head::Ref { .. } = types.head(receiver) {
            receiver = types.args(receiver)[0];
        }
        // Only a value whose type is not known at all can be one of ours.
        let could_be_own = is_method && matches!(types.head(receiver), Head::Unknown(_)) && cause != Cause::Foreign;
        let fits =
            |&&it: &&ItemId| types.signature(it).has_self && types.signature(it).params.len() == self.params.len();
        let namesakes: Vec<_> =
            program.own.methods.get(&name).filter(|_| could_be_own).into_iter().flatten().filter(fits).collect();
        for &method in namesakes.iter().copied().filter(|_| namesakes.len() <= limits::NAMESAKES) {
            self.alternative(|shim| {
                shim.doubt(Some(Doubt::GuessedCallee));
                let callee = types.make(Head::Item(method), &program.padded(method, &[], &[]));
                shim.call_into(
                    RESULT,
                    if types.trait_of(method).is_some() { Callee::Provided(callee) } else { Callee::Item(callee) },
                    shim.forwarded(0),
                );
            });
        }
        self.run_arguments(Some(Doubt::ForeignCaller));
        // What takes the result of locking is there to unwrap it.
        if let Some(&(attempt, _)) =
            self.params.first().filter(|it| types.head(it.1) == Head::Adt(types.lang.result) && program.is_guard(it.1))
        {
            self.assign(RESULT, Rvalue::Use(Operand::Move(attempt)));
        }
    }

    pub(super) fn run_arguments(&mut self, doubt: Option<Doubt>) {
        let types = self.program.types;
        for mut value in self.params.clone() {
            let is_lent = matches!(types.head(value.1), Head::Ref { .. });
            let is_shared = types.head(value.1) == Head::Ref { is_mut: false };
            while let Head::Ref { .. } = types.head(value.1) {
                value = self.target(value);
            }
            match types.head(value.1) {
                Head::Adt(id) if self.program.is_own(id) => {
                    let pointer =
                        self.program.own.foreign_impls.contains_key(&id).then(|| self.borrow(value, !is_shared));
                    pointer
                        .into_iter()
                        .for_each(|it| self.helper("call_impls", &[types.reference(value.1, !is_shared)], vec![it]));
                }
                Head::Closure(..) | Head::Coroutine(..) | Head::Item(_) | Head::Adt(_) | Head::FnPointer
                    if self.program.has_code(value.1) =>
                {
                    self.run_code(value, is_lent, doubt)
                }
                _ => {}
            }
        }
        self.assign(RESULT, Rvalue::Any);
    }

    /// What borrows from the caller has to run at once. Anything else is more often kept for later.
    fn run_code(&mut self, value: Typed, is_lent: bool, doubt: Option<Doubt>) {
        let (program, types) = (self.program, self.program.types);
        if program.signature(value.1).is_none()
            && !types.contains(value.1, &mut |it| matches!(types.head(it), Head::Closure(..) | Head::Coroutine(..)))
        {
            return;
        }
        let borrows = |ty| {
            program.parts(ty).iter().any(|it| program.parts(it.ty).first().is_some_and(|it| it.step == Step::Deref))
        };
        let is_bound = is_lent
            || types.contains(value.1, &mut |it| {
                matches!(types.head(it), Head::Closure(..) | Head::Coroutine(..)) && borrows(it)
            });
        let is_bare = matches!(types.head(value.1), Head::Closure(..)) && program.parts(value.1).is_empty();
        self.perhaps(|shim| {
            shim.doubt(if is_bound || is_bare { doubt } else { Some(Doubt::RunAtOnce) });
            shim.call_given(value, MAX_USES);
        });
        if !is_bound {
            self.run_later(value, true);
        }
    }

    /// The impls for an own type that other crates can call, `Drop` aside, each with its arguments.
    pub(super) fn impls_for(&self, adt: ItemId, ty: Ty, inherent: &[ItemId]) -> Vec<(ItemId, Vec<Ty>)> {
        let (program, types) = (self.program, self.program.types);
        let with_args = |&owner: &ItemId| {
            program.with_table(|table| {
                let args = table.fresh_args(owner);
                let own = table.substitute(types.declared_type(owner), &args);
                args.iter().for_each(|&it| table.fall_back_to(it, Ty::FOREIGN));
                table.unify(own, ty).then(|| (owner, args.into_iter().map(|it| table.settled(it)).collect()))
            })
        };
        let is_drop = |it: ItemId| {
            types.header(it).implemented.map(|it| types.head(it)) == Some(Head::Trait(types.lang.drop_trait))
        };
        program
            .own
            .foreign_impls
            .get(&adt)
            .into_iter()
            .flatten()
            .chain(inherent)
            .filter(|&&it| !is_drop(it))
            .filter_map(with_args)
            .collect()
    }

    pub(super) fn run_impls(&mut self) {
        let (program, types, value) = (self.program, self.program.types, self.target(self.params[0]));
        let is_shared = types.head(self.params[0].1) == Head::Ref { is_mut: false };
        let Head::Adt(adt) = types.head(value.1) else { return };
        for (owner, args) in self.impls_for(adt, value.1, &[]) {
            let implemented = types.header(owner).implemented.map(|it| types.head(it));
            let doubt = if matches!(implemented, Some(Head::Trait(id)) if program.is_built_in(id)) {
                Doubt::RunAtOnce
            } else {
                Doubt::ForeignCaller
            };
            let is_callable = |&&method: &&ItemId| {
                let signature = types.signature(method);
                signature.has_self && (!is_shared || types.head(signature.params[0]) == Head::Ref { is_mut: false })
            };
            for &method in types.item(owner).members.iter().filter(is_callable) {
                self.perhaps(|shim| {
                    shim.doubt(Some(doubt));
                    shim.call_with(types.make(Head::Item(method), &program.padded(method, &args, &[])), Some(value));
                });
            }
        }
    }
}
