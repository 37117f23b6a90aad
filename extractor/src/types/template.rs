//! Fills in the type templates of the library tables.

use super::*;

/// The types at one call of a table row.
#[derive(Default)]
pub struct Operands {
    /// The type whose row it is.
    pub owner: Ty,
    /// The receiver or first argument, and the next one.
    pub first: Ty,
    pub second: Ty,
    pub closure_result: Ty,
    pub turbofish: Ty,
}

impl Types<'_> {
    pub fn fill(&self, template: &Ty, operands: &Operands) -> Ty {
        let filled = || template.arguments().iter().map(|inner| self.fill(inner, operands)).collect();
        let Ty::Foreign(letter, arguments) = template else {
            return if template.arguments().is_empty() { template.clone() } else { template.with_arguments(filled()) };
        };
        match letter.as_str() {
            "S" if arguments.is_empty() => operands.owner.clone(),
            "S" => operands.owner.with_arguments(filled()),
            "A" => operands.owner.argument(0),
            "B" => operands.owner.argument(1),
            "X" => operands.first.clone(),
            "Y" => operands.second.clone(),
            "R" => operands.closure_result.clone(),
            "T" => operands.turbofish.clone(),
            "E" => self.element(&operands.first),
            "I" => self.element(&operands.owner.argument(0)),
            "J" => self.element(&operands.second),
            "K" => self.element(&operands.closure_result),
            _ => self.fill(&template.argument(0), operands).without_refs().clone(),
        }
    }
}
