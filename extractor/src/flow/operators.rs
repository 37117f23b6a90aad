//! Operators on the program's own types.

use super::body::{Callee, Statement};
use super::builder::{Lowering, Typed};
use crate::syntax::tree::BinaryOp;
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
        let &Ty::Adt(adt, _) = operand.ty.without_refs() else { return };
        let is_fitting =
            |id| matches!(self.types.headers[id].implemented, Implemented::Foreign(_, name) if fits(&name));
        let impls = self.types.impls_of(adt).iter().filter(|&&id| is_fitting(id));
        let functions: Vec<_> = impls.flat_map(|&id| &self.index.impls[id].functions).copied().collect();
        for &function in &functions {
            if !self.index.has_promises && !self.bodies.relevance.reaches_lock(function) {
                continue;
            }
            self.optionally(|this| {
                let (other, result) = (this.unknown(Ty::Unknown), this.slot(Ty::Unknown));
                let callee = Callee { function, bindings: Vec::new(), is_guess: functions.len() > 1 };
                this.emit(Statement::Call(result.at.local, callee, vec![operand.borrow(), other.borrow()]));
            });
        }
    }
}
