//! `Option` and `Result`: their combinators and `?`, as branches.

use super::body::*;
use super::builder::{Lowering, Typed};
use super::rows::RowCall;
use crate::library::{Behaviour, Shape};
use crate::syntax::tree::{Literal, MethodCall};
use crate::types::Ty;

impl<'a> Lowering<'a> {
    pub fn success(&mut self, value: &Typed) -> Typed {
        self.record(
            Tag::Success,
            std::slice::from_ref(value),
            self.types.wrap(self.types.known.option, value.ty.clone()),
        )
    }

    pub fn may_be_absent(&mut self, value: &Typed) {
        if self.types.bears_guards(&value.ty) {
            self.emit(Statement::MayBeAbsent(value.at.clone()));
        }
    }

    pub fn failure(&mut self) -> Typed {
        self.record(Tag::Failure, &[], Ty::Unknown)
    }

    /// The guard of a lock known only by name stands for its own `Ok`.
    fn success_of(&self, value: &Typed) -> Typed {
        let ty = value.ty.without_refs();
        value
            .then(Access::Success, if self.types.shape(ty) == Some(Shape::Guard) { ty.clone() } else { ty.argument(0) })
    }

    pub fn question_mark(&mut self, value: &Typed) -> Typed {
        let (failed, after) = (self.new_block(), self.new_block());
        self.test(&value.at, Test::Success, failed);
        self.end(Exit::Goto(after));
        self.start(failed);
        self.convert_error(value);
        let failure = self.failure();
        self.leave_function(Some(failure));
        self.start(after);
        let payload = self.success_of(value);
        self.pass(&payload, payload.ty.clone())
    }

    /// For `is_some()` and its kin, whether the call is true of a success.
    pub fn maybe_test(&self, call: &MethodCall) -> Option<bool> {
        if self.types.has_own_method(call.name) {
            return None;
        }
        match self.library.method(self.types.known.option, call.name)?.behaviour {
            Behaviour::IsSuccess => Some(true),
            Behaviour::IsFailure => Some(false),
            _ => None,
        }
    }

    pub fn combinator(&mut self, call: &mut RowCall<'a>) -> Typed {
        use Behaviour::*;
        let behaviour = call.row.behaviour;
        let subject = self.argument(call, 0);
        let payload = self.success_of(&subject);
        if behaviour == Unwrap {
            return self.pass(&payload, payload.ty.clone());
        } else if behaviour == MapFailure
            && !matches!(call.arguments.last(), Some(super::calls::Argument::Written(_)))
            && !self.types.bears_guards(&subject.ty.argument(1))
        {
            return self.pass(&subject, subject.ty.clone());
        }
        let test = if matches!(behaviour, Then | ThenSome) { Test::Equals(Literal::Bool(true)) } else { Test::Success };
        let result = self.slot(Ty::Never).at.local;
        let (failed, after) = (self.new_block(), self.new_block());
        self.test(&subject.at, test, failed);
        self.scoped_into(result, |this| this.on_success(call, &subject, &payload));
        self.end(super::body::Exit::Goto(after));
        self.start(failed);
        let closure_result = call.types.closure_result.clone();
        self.scoped_into(result, |this| this.on_failure(call, &subject));
        call.types.closure_result = closure_result.or(&call.types.closure_result);
        self.goto(after);
        if !matches!(behaviour, IsSuccess | IsFailure | Then | ThenSome)
            && matches!(self.consume(&subject), Operand::Move(_))
            && self.types.bears_guards(&subject.ty)
        {
            self.drop(&subject);
        }
        self.local(result)
    }

    fn on_success(&mut self, call: &mut RowCall<'a>, subject: &Typed, payload: &Typed) -> Typed {
        use Behaviour::*;
        match call.row.behaviour {
            IsSuccess | IsFailure => self.literal(Literal::Bool(call.row.behaviour == IsSuccess)),
            UnwrapOr => payload.clone(),
            AndThen | MapOr => self.closure_or_unknown(call, &[payload]),
            Map | Then => {
                let mapped = self.closure_or_unknown(call, &[payload]);
                if call.row.behaviour == Then {
                    self.may_be_absent(&mapped);
                }
                self.success(&mapped)
            }
            ThenSome => {
                let given = self.argument(call, 1);
                self.success(&given)
            }
            Inspect => {
                self.run_closure(call, &[payload]);
                subject.clone()
            }
            Filter => {
                self.run_closure(call, &[payload]);
                self.either(Self::fork_to, |_| subject.clone(), Self::failure)
            }
            _ => subject.clone(),
        }
    }

    fn on_failure(&mut self, call: &mut RowCall<'a>, subject: &Typed) -> Typed {
        use Behaviour::*;
        let error = subject.then(Access::Failure, Ty::Unknown);
        match call.row.behaviour {
            IsSuccess | IsFailure => self.literal(Literal::Bool(call.row.behaviour == IsFailure)),
            UnwrapOr | Or => self.run_closure(call, &[&error]).unwrap_or_else(|| self.argument(call, 1)),
            MapOr => match call.arguments.get(1).cloned() {
                Some(default) if self.takes(&default, 0) || self.takes(&default, 1) => self.apply(&default, Vec::new()),
                _ => self.argument(call, 1),
            },
            MapFailure => {
                self.run_closure(call, &[&error]);
                self.failure()
            }
            AndThen if self.types.shape(&call.row.result) == Some(Shape::Scalar) => self.unknown(Ty::Unknown),
            _ => self.failure(),
        }
    }
}
