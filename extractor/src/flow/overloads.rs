//! Functions of one name on one type, between which only the types of the arguments choose.

use super::body::Callee;
use super::builder::{Lowering, Typed};
use super::calls::Argument;
use crate::syntax::tree::{Expr, ExprKind};
use crate::types::{Ty, may_match};

impl<'a> Lowering<'a> {
    /// Calls the first overload that the arguments fit. For a promise, the others that fit may run too.
    pub fn call_fitting(&mut self, first: Callee, receiver: Option<Typed>, arguments: Vec<Argument<'a>>) -> Typed {
        let mut fitting = self.types.overloads(first.function);
        if fitting.is_empty() {
            return self.own_call(first, receiver, arguments);
        }
        let lower = |argument| match argument {
            Argument::Written(Expr { kind: ExprKind::Closure(_), .. }) => argument,
            _ => Argument::Lowered(self.lent(&argument, &Ty::Unknown)),
        };
        let arguments: Vec<_> = arguments.into_iter().map(lower).collect();
        let mut values: Vec<_> = receiver.iter().cloned().collect();
        values.extend(arguments.iter().map(|argument| match argument {
            Argument::Lowered(value) => value.clone(),
            Argument::Written(_) => self.unknown(Ty::Unknown),
        }));
        fitting.insert(0, first.function);
        fitting.retain(|&function| {
            let params = &self.types.signature(function).params;
            let fits =
                |(param, value): (_, &Typed)| may_match(self.types.pointee(param), self.types.pointee(&value.ty));
            params.len() == values.len() && params.iter().zip(&values).all(fits)
        });
        self.may_run(fitting.iter().skip(1).copied(), &values);
        let callee = match fitting.first() {
            Some(&function) if function != first.function => {
                let owner = receiver.as_ref().map_or(&Ty::Unknown, |receiver| &receiver.ty);
                Callee { is_guess: first.is_guess, ..self.callee(function, owner, std::iter::empty()) }
            }
            _ => first,
        };
        self.own_call(callee, receiver, arguments)
    }
}
