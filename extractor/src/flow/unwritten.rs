//! Calls and waits that no method call spells out. Only a promise needs them.

use super::body::{Awaiting, Callee, Opening, Rvalue, Statement};
use super::builder::{Lowering, Typed};
use super::calls::Argument;
use crate::library::{Behaviour, Flag, Shape};
use crate::names::{FunctionId, GlobalId};
use crate::syntax::tree::{GlobalKind, MethodCall};
use crate::types::{Ty, may_match};

impl Lowering<'_> {
    /// Each of these functions may run on these values, as a guess.
    pub fn may_run(&mut self, functions: impl IntoIterator<Item = FunctionId>, values: &[Typed]) {
        if !self.index.has_promises {
            return;
        }
        for function in functions {
            self.optionally(|this| {
                let lent = |value: &Typed| Argument::Lowered(value.retyped(value.ty.clone().reference(false)));
                let callee = Callee { function, bindings: Vec::new(), is_guess: true };
                let result = this.own_call(callee, None, values.iter().map(lent).collect());
                if this.index.functions[function].syntax.is_async {
                    this.await_value(&result, Awaiting::Plain);
                }
            });
        }
    }

    /// `?` turns a failure into the error type of the function.
    pub fn convert_error(&mut self, result: &Typed) {
        if !self.index.has_promises {
            return;
        }
        let (source, target) = (result.ty.argument(1), self.local(self.frame.returns.result).ty.argument(1));
        if source.same_head(&target) {
            return;
        }
        let fits = |&function: &FunctionId| {
            let signature = self.types.signature(function);
            signature.self_ty.same_head(&target) && signature.params.iter().all(|param| may_match(param, &source))
        };
        let conversions: Vec<_> = self.bodies.relevance.impls_of_method("from").iter().copied().filter(fits).collect();
        if !conversions.is_empty() {
            let error = self.unknown(source);
            self.may_run(conversions, &[error]);
        }
    }

    /// Whether a place is written to is not known where it is dereferenced.
    pub fn may_deref_mutably(&mut self, value: &Typed) {
        if self.index.has_promises {
            self.may_run(self.types.foreign_impl(&value.ty, "DerefMut", "deref_mut"), std::slice::from_ref(value));
        }
    }

    /// The clone of an `Rc` around a guard may outlive the original, with which the walk releases the lock.
    pub fn share_guard(&mut self, cloned: &Typed) {
        let ty = cloned.ty.without_refs();
        let is_guard = || self.types.shape(self.types.core(ty)) == Some(Shape::Guard);
        if self.index.has_promises && self.types.has_flag(ty, Flag::Shared) && is_guard() {
            self.emit(Statement::Open(Opening::GivenAway));
        }
    }

    /// A method that was not found may be one of the program's own, or wait or poll by its name.
    pub fn unresolved_method(&mut self, receiver: &Typed, call: &MethodCall) {
        if !self.index.has_promises {
            return;
        }
        match self.library.method(self.library.named("Stranger"), call.name).map(|row| row.behaviour) {
            Some(Behaviour::Poll) => self.emit(Statement::Poll),
            Some(_) => self.emit(Statement::Open(Opening::Outside)),
            None if call.name == "join" && call.arguments.is_empty() => {
                self.emit(Statement::Open(Opening::UnknownThread))
            }
            None => {}
        }
        if self.types.pointee(&receiver.ty).is_unknown() && self.types.has_own_method(call.name) {
            self.emit(Statement::Untyped(self.types.methods_named(call.name, call.arguments.len()).collect()));
        }
    }

    /// Any use of a thread-local may be the one that initialises it.
    pub fn first_use(&mut self, global: GlobalId) {
        if self.index.has_promises && self.index.globals[global].syntax.kind == GlobalKind::ThreadLocal {
            self.optionally(|this| {
                let initialiser = this.temporary(Rvalue::Initialiser(global), Ty::Unknown);
                this.invoke(&initialiser, Vec::new());
            });
        }
    }

    /// Asks a channel or an own iterator for items, where a row takes them without a closure.
    pub fn pull(&mut self, source: &Typed) {
        let is_active = |ty: &Ty| {
            self.types.shape(ty) == Some(Shape::Signal) || self.types.foreign_impl(ty, "Iterator", "next").is_some()
        };
        if self.index.has_promises && self.autoderef(&source.ty, |ty| is_active(ty).then_some(())).is_some() {
            let source = self.view(source, source.ty.clone());
            self.for_each(&source, |_, _| {});
        }
    }

    /// Whether a call that consumes an endless iterator ever stops depends on data.
    pub fn exhaust(&mut self, call: &MethodCall) {
        let row = self.library.method(self.types.known.iter, call.name).filter(|_| self.index.has_promises);
        if row.is_some_and(|row| {
            matches!(row.behaviour, Behaviour::Collect | Behaviour::Consume | Behaviour::Find | Behaviour::FindMap)
        }) && self.is_endless(&call.receiver)
        {
            self.emit(Statement::Open(Opening::Endless));
        }
    }
}
