//! Calls and waits that no method call spells out. Only a promise needs them.

use super::body::{Callee, Opening, Statement};
use super::builder::{Lowering, Typed};
use crate::library::{Behaviour, Shape};
use crate::syntax::tree::{BinaryOp, MethodCall};
use crate::types::{Implemented, Ty};

/// The syntax tree does not tell these apart.
const OTHER_OPERATORS: [&str; 7] = ["Mul", "Div", "BitAnd", "BitOr", "BitXor", "Shl", "Shr"];

impl Lowering<'_> {
    pub fn binary_operator(&mut self, operator: BinaryOp, left: &Typed) {
        self.operator(left, |name| match operator {
            BinaryOp::Less | BinaryOp::Greater => name == "PartialOrd",
            BinaryOp::Add => name == "Add",
            BinaryOp::Subtract => name == "Sub",
            BinaryOp::Remainder => name == "Rem",
            BinaryOp::Other => OTHER_OPERATORS.contains(&name),
            _ => false,
        });
    }

    /// May run the operand's own impl of a trait that fits. Which of several it is, is a guess.
    pub fn operator(&mut self, operand: &Typed, fits: impl Fn(&str) -> bool) {
        let (&Ty::Adt(adt, _), true) = (operand.ty.without_refs(), self.index.has_promises) else { return };
        let is_fitting =
            |id| matches!(self.types.headers[id].implemented, Implemented::Foreign(_, name) if fits(&name));
        let impls = self.types.impls_of(adt).iter().filter(|&&id| is_fitting(id));
        let functions: Vec<_> = impls.flat_map(|&id| &self.index.impls[id].functions).copied().collect();
        for &function in &functions {
            self.optionally(|this| {
                let (other, result) = (this.unknown(Ty::Unknown), this.slot(Ty::Unknown));
                let callee = Callee { function, bindings: Vec::new(), is_guess: functions.len() > 1 };
                this.emit(Statement::Call(result.at.local, callee, vec![operand.borrow(), other.borrow()]));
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
