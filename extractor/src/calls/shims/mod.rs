//! Made-up bodies, for code that is not written out or not read.

mod foreign;
mod structural;
mod unknown;

use super::{Code, Program};
use crate::ledger::Doubt;
use dlss_flow::{
    Body, Callee, Constant, End, Local, Operand, Place, RESULT, Rvalue, StatementKind, Step, Test, Writer,
};
use dlss_syntax::{ItemId, ItemKind, Name, Visibility};
use dlss_types::{Cause, Head, Selection, Ty};

/// A place with its type.
type Typed = (Place, Ty);

/// Results that are called or awaited, one behind the other.
const MAX_USES: usize = 3;

struct Shim<'p, 'a> {
    program: &'p Program<'a>,
    out: Writer,
    params: Vec<Typed>,
    output: Ty,
    /// It stands for a caller of the public API.
    is_client: bool,
}

/// Adds to `coercions` the erased types whose values code out of sight makes.
pub fn write(program: &Program, code: Code, coercions: &mut Vec<(Ty, Ty)>) -> Body {
    let types = program.types;
    let pointer = |ty| types.reference(ty, true);
    let signature = match code {
        Code::Foreign(item, _)
        | Code::Derived(item)
        | Code::Overloads(item)
        | Code::Unread(item)
        | Code::Entry(item) => program.signature(item),
        Code::Invoke(callee, signature) => {
            Some([pointer(callee)].into_iter().chain(types.args(signature).iter().skip(1).copied()).collect())
        }
        Code::Boxed(item) => program.signature(item).zip(boxing(program, item)).map(|(mut own, boxed)| {
            own.pop();
            own.extend(program.signature(boxed).and_then(|it| it.last().copied()));
            own
        }),
        Code::Unknown { signature, .. } => Some(types.args(signature).into()),
        Code::Glue(ty) | Code::Given(ty) => Some([pointer(ty), Ty::UNIT].into_iter().collect()),
        Code::Impls(pointer) => Some([pointer, Ty::UNIT].into_iter().collect()),
        Code::Resume(ty) => Some([pointer(ty), types.args(ty)[0]].into_iter().collect()),
        Code::Registered(_) | Code::Written(_) | Code::Dynamic(..) => None,
    };
    let signature = signature.unwrap_or_default();
    let (&output, params) = signature.split_last().unwrap_or((&Ty::UNIT, &[]));
    let mut out = Writer::new(output, types.item(types.lang.future).span);
    let params = params.iter().map(|&ty| (out.param(ty).into(), ty)).collect();
    let mut shim = Shim { program, out, params, output, is_client: false };
    match code {
        Code::Foreign(item, by) => shim.foreign(item, by),
        Code::Derived(item) => shim.derived(item),
        Code::Glue(ty) => shim.glue(ty),
        Code::Invoke(callee, _) => shim.invoke(callee),
        Code::Resume(ty) => {
            let future = shim.target(shim.params[0]);
            let wait = types.names.standard("future::wait", dlss_names::Namespace::Values);
            wait.into_iter().for_each(|wait| {
                shim.call_into(RESULT, Callee::Item(types.make(Head::Item(wait), &[ty])), vec![Operand::Move(future.0)])
            });
        }
        Code::Boxed(item) => boxing(program, item).into_iter().for_each(|boxed| {
            let future = shim.call(Callee::Item(item), shim.forwarded(0), types.args(boxed)[0]);
            shim.call_into(RESULT, Callee::Item(boxed), vec![Operand::Move(future.0)]);
        }),
        Code::Given(_) => shim.target_of_first(|shim, value| shim.call_given(value, MAX_USES)),
        Code::Impls(_) => shim.run_impls(),
        Code::Registered(id) => shim.registered(id),
        Code::Overloads(item) => shim.overloads(item),
        Code::Unread(item) => shim.unread(item),
        Code::Unknown { name, cause, is_method, .. } => shim.unknown(name, cause, is_method),
        Code::Entry(item) => shim.entry(item),
        Code::Written(_) | Code::Dynamic(..) => {}
    }
    if matches!(code, Code::Foreign(..) | Code::Unknown { .. } | Code::Unread(_)) {
        types.contains(output, &mut |it| {
            coercions.extend(matches!(types.head(it), Head::Dyn | Head::FnPointer).then_some((Ty::FOREIGN, it)));
            false
        });
    }
    if let Code::Boxed(method) | Code::Foreign(method, _) = code
        && let Some((boxed, (_, own))) = boxing(program, method).zip(program.future_of(method))
    {
        coercions.push((if let Code::Boxed(_) = code { types.args(boxed)[0] } else { Ty::FOREIGN }, own));
    }
    shim.out.leave(if output == Ty::NEVER { End::Unreachable } else { End::Return });
    shim.out.finish(Box::default())
}

fn boxing(program: &Program, method: Ty) -> Option<Ty> {
    let Head::Item(id) = program.types.head(method) else { return None };
    program.boxed(id, program.types.args(method)).map(|it| program.concrete(it, &[]))
}

impl Shim<'_, '_> {
    fn push(&mut self, statement: StatementKind) {
        self.out.push(statement, self.out.span);
    }

    fn assign(&mut self, target: impl Into<Place>, value: Rvalue) {
        self.push(StatementKind::Assign(target.into(), value));
    }

    fn temporary(&mut self, ty: Ty, value: Rvalue) -> Operand {
        let local = self.out.local(ty);
        self.assign(local, value);
        Operand::Move(local.into())
    }

    fn step(&mut self, from: Place, step: Step, ty: Ty) -> Typed {
        (self.out.project(from, &[step]), ty)
    }

    /// What a pointer points to.
    fn target(&mut self, (place, ty): Typed) -> Typed {
        self.step(place, Step::Deref, self.program.types.args(ty).first().copied().unwrap_or(Ty::UNKNOWN))
    }

    fn target_of_first(&mut self, work: impl FnOnce(&mut Self, Typed)) {
        let value = self.target(self.params[0]);
        work(self, value);
    }

    fn borrow(&mut self, (place, ty): Typed, is_mut: bool) -> Operand {
        self.temporary(self.program.types.reference(ty, is_mut), Rvalue::Ref { place, is_mut })
    }

    fn call_into(&mut self, result: Local, callee: Callee, args: Vec<Operand>) {
        self.push(StatementKind::Call { result, callee, args: args.into() });
    }

    fn call(&mut self, callee: Callee, args: Vec<Operand>, output: Ty) -> Typed {
        let result = self.out.local(output);
        self.call_into(result, callee, args);
        (result.into(), output)
    }

    /// Calls a function of `std::model`.
    fn helper(&mut self, name: &str, generics: &[Ty], args: Vec<Operand>) {
        self.call(
            Callee::Item(self.program.types.make(Head::Item(self.program.helper(name)), generics)),
            args,
            Ty::UNIT,
        );
    }

    fn note(&mut self, helper: &str, text: &str) {
        self.helper(helper, &[], vec![Operand::Constant(Constant::Text(Name::from(text)))]);
    }

    fn doubt(&mut self, doubt: Option<Doubt>) {
        doubt.into_iter().for_each(|it| self.note("doubt", it.name()));
    }

    /// Runs `work` on only some paths.
    fn perhaps(&mut self, work: impl FnOnce(&mut Self)) {
        let after = self.out.block();
        self.out.check(Test::Any, after);
        work(self);
        self.out.end(End::Goto(after), after);
    }

    /// On some paths, runs `work` and returns.
    fn alternative(&mut self, work: impl FnOnce(&mut Self)) {
        self.perhaps(|shim| {
            work(shim);
            shim.out.leave(End::Return);
        });
    }

    fn forwarded(&self, from: usize) -> Vec<Operand> {
        self.params.iter().skip(from).map(|it| Operand::Move(it.0)).collect()
    }

    /// Calls a function, or a trait's method, with `receiver` for the first parameter that is of its type or refers to it.
    fn call_with(&mut self, item: Ty, receiver: Option<Typed>) -> Typed {
        let (types, signature) = (self.program.types, self.program.signature(item).unwrap_or_default());
        let (&output, params) = signature.split_last().unwrap_or((&Ty::UNKNOWN, &[]));
        let mut is_first = true;
        let argument = |&ty: &Ty| match (
            if std::mem::take(&mut is_first) || !self.is_like(ty, params[0]) {
                receiver
            } else {
                receiver.and_then(|it| self.other(it))
            },
            types.head(ty),
        ) {
            (Some(value), _) if value.1 == ty => Operand::Copy(value.0),
            (Some(value), Head::Ref { is_mut }) if value.1 == types.args(ty)[0] => self.borrow(value, is_mut),
            (Some(value), Head::Adt(id))
                if id == types.lang.pin && types.args(types.args(ty)[0]).first() == Some(&value.1) =>
            {
                let pointer = self.borrow(value, true);
                self.temporary(ty, Rvalue::Aggregate { ty, variant: 0, fields: [pointer].into() })
            }
            _ => self.temporary(ty, Rvalue::Any),
        };
        let args = params.iter().map(argument).collect();
        self.call(Callee::Item(item), args, output)
    }

    fn is_like(&self, first: Ty, second: Ty) -> bool {
        let types = self.program.types;
        let plain = |ty| if let Head::Ref { .. } = types.head(ty) { types.args(ty)[0] } else { ty };
        plain(first) == plain(second)
    }

    /// What a value is compared or combined with: another argument of its type, or another element of its list.
    fn other(&mut self, (place, ty): Typed) -> Option<Typed> {
        let other = self.find_where(ty, |it| it.local != place.local);
        other.or_else(|| self.out.steps(place).iter().any(|it| matches!(it, Step::Element(_))).then_some((place, ty)))
    }

    fn call_given(&mut self, value: Typed, uses: usize) {
        let Some(signature) = self.program.signature(value.1) else { return self.use_result(value, uses) };
        let (&output, params) = signature.split_last().unwrap_or((&Ty::UNKNOWN, &[]));
        let args = [self.borrow(value, true)]
            .into_iter()
            .chain(params.iter().map(|&it| self.temporary(it, Rvalue::Any)))
            .collect();
        let result = self.call(Callee::Value(value.1), args, output);
        self.use_result(result, uses);
    }

    /// Does with a value what its receiver has to: awaits a future, calls a closure, or advances an iterator.
    fn use_result(&mut self, value: Typed, uses: usize) {
        let (program, types) = (self.program, self.program.types);
        let has_body = types
            .contains(value.1, &mut |it| matches!(types.head(it), Head::Closure(..) | Head::Coroutine(..) | Head::Dyn));
        let has_guard = self.is_client && program.is_guard(value.1);
        if let (Head::Adt(id), true) = (types.head(value.1), has_guard)
            && program.is_own(id)
        {
            return self.use_guard(id, value);
        }
        if uses == 0 || !has_body && !has_guard {
            return;
        }
        let iterator = types.names.standard("iter::Iterator", dlss_names::Namespace::Types);
        let drivers = [
            Some((types.lang.future, "__run")),
            iterator.map(|it| (it, "next")),
            Some((program.helper("Source"), "advance")),
        ];
        match drivers
            .into_iter()
            .flatten()
            .find(|it| program.implements(value.1, it.0))
            .and_then(|(owner, name)| program.member(owner, name))
        {
            Some(method) => {
                let result = self.call_with(types.make(Head::Item(method), &[value.1]), Some(value));
                self.use_result(result, uses - 1);
            }
            None if program.signature(value.1).is_some() => self.perhaps(|shim| shim.call_given(value, uses - 1)),
            None if types.head(value.1) == Head::Adt(types.lang.result)
                || types.head(value.1) == Head::Adt(types.lang.option) =>
            {
                let part = program.parts(value.1)[0];
                let Step::Field { variant, .. } = part.step else { return };
                let after = self.out.block();
                self.out.check(Test::Variant { place: value.0, variant, count: 2 }, after);
                let inner = self.step(value.0, part.step, part.ty);
                self.use_result(inner, uses - 1);
                self.out.end(End::Goto(after), after);
            }
            None => {}
        }
    }

    fn entry(&mut self, item: Ty) {
        let Head::Item(id) = self.program.types.head(item) else { return };
        // A trait's own body is meant, whatever the client implements.
        let callee =
            if self.program.types.trait_of(id).is_some() { Callee::Provided(item) } else { Callee::Item(item) };
        self.call_into(RESULT, callee, self.forwarded(0));
        let types = self.program.types;
        if types.item(id).name == "main"
            && types.item(id).parent().is_none()
            && types.head(self.output) == Head::Adt(types.lang.result)
            && let Some(report) = types.names.standard("process::report", dlss_names::Namespace::Values)
        {
            self.call_with(types.make(Head::Item(report), types.args(self.output)), Some((RESULT.into(), self.output)));
        }
        self.is_client = true;
        self.use_result((RESULT.into(), self.output), MAX_USES);
    }

    /// A client that is handed a guard in a type of ours may call that type's methods while it holds it.
    fn use_guard(&mut self, adt: ItemId, value: Typed) {
        let (program, types) = (self.program, self.program.types);
        for (owner, args) in self.impls_for(adt, value.1, &program.with_table(|table| table.inherent_impls(value.1))) {
            for &method in types.item(owner).members.iter().filter(|&&it| types.item(it).kind == ItemKind::Function) {
                let (signature, is_inherent) = (types.signature(method), types.header(owner).implemented.is_none());
                if signature.has_self
                    && matches!(types.head(signature.params[0]), Head::Ref { .. })
                    && (!is_inherent || types.item(method).visibility == Visibility::Public)
                {
                    self.perhaps(|shim| {
                        shim.doubt(Some(Doubt::NoCaller));
                        let method = types.make(Head::Item(method), &program.padded(method, &args, &[]));
                        let (first, receiver) =
                            (program.signature(method).unwrap_or_default(), shim.borrow(value, true));
                        let Some((&output, params)) = first.split_last() else { return };
                        let others: Vec<_> = params[1..].iter().map(|&it| shim.temporary(it, Rvalue::Any)).collect();
                        let (result, ty) =
                            shim.call(Callee::Item(method), [receiver].into_iter().chain(others).collect(), output);
                        if program.is_guard(ty) {
                            shim.push(StatementKind::Drop(result, ty));
                        }
                    });
                }
            }
        }
    }

    fn invoke(&mut self, callee: Ty) {
        let (types, value) = (self.program.types, self.target(self.params[0]));
        match types.head(callee) {
            Head::Item(_) => self.call_into(RESULT, Callee::Item(callee), self.forwarded(1)),
            Head::Constructor(id, variant) => {
                let ty = types.make(Head::Adt(id), types.args(callee));
                self.assign(
                    RESULT,
                    Rvalue::Aggregate { ty, variant: variant as u16, fields: self.forwarded(1).into() },
                );
            }
            head if let Some(&part) = self
                .program
                .parts(callee)
                .first()
                .filter(|_| self.program.with_table(|table| table.calls_through(head))) =>
            {
                let inner = self.step(value.0, part.step, part.ty);
                let args = [self.borrow(inner, true)].into_iter().chain(self.forwarded(1)).collect();
                self.call_into(RESULT, Callee::Value(part.ty), args);
            }
            Head::Unknown(Cause::Client) => {
                self.callback("a closure");
                self.assign(RESULT, Rvalue::Any);
            }
            Head::Unknown(Cause::Foreign) | Head::Opaque(..) => self.run_arguments(None),
            head => {
                let cause = types.cause(head).unwrap_or(Cause::Unread);
                self.call_into(
                    RESULT,
                    Callee::Unknown { name: Name::default(), cause, is_method: false },
                    self.forwarded(1),
                );
            }
        }
    }

    /// Code that the client supplies runs, with the shim's arguments.
    fn callback(&mut self, what: &str) {
        let pointers = self
            .params
            .iter()
            .skip(1)
            .filter(|it| matches!(self.program.types.head(it.1), Head::Ref { .. }) || self.program.has_code(it.1));
        let args = [Operand::Constant(Constant::Text(Name::from(what)))]
            .into_iter()
            .chain(pointers.map(|it| Operand::Copy(it.0)))
            .collect();
        self.helper("callback", &[], args);
    }

    fn registered(&mut self, id: ItemId) {
        let types = self.program.types;
        for method in self.program.registered(id).collect::<Vec<_>>() {
            self.perhaps(|shim| {
                shim.doubt(Some(Doubt::Registered));
                shim.call_with(types.make(Head::Item(method), &shim.program.padded(method, &[], &[])), None);
            });
        }
    }

    fn overloads(&mut self, item: Ty) {
        let (program, types) = (self.program, self.program.types);
        let Head::Item(id) = types.head(item) else { return };
        let (Selection::Ambiguous(impls), _) = program.implementation(id, types.args(item)) else { return };
        let inherited = &types.args(item)[..types.generics(id).inherited];
        for &found in impls.iter().filter(|&&it| program.is_own(it)) {
            let args = program.with_table(|table| {
                Some(
                    table
                        .confirm(found, inherited, &mut Vec::new())?
                        .into_iter()
                        .map(|it| table.settled(it))
                        .collect::<Vec<_>>(),
                )
            });
            let Some((args, member)) = args.zip(program.member(found, &types.item(id).name)) else { continue };
            let callee =
                types.make(Head::Item(member), &program.padded(member, &args, &types.args(item)[inherited.len()..]));
            self.alternative(|shim| {
                shim.doubt(Some(Doubt::Overload));
                shim.call_into(RESULT, Callee::Item(callee), shim.forwarded(0));
            });
        }
        self.assign(RESULT, Rvalue::Any);
    }
}
