//! Destructors that do less than their text allows: a flag is set first, or they give up a guard.

use super::value::Value;
use super::walk::{Cursor, Walk};
use crate::flow::body::{Access, Body, Exit, Local, Lvalue, Operand, Rvalue, Statement};
use crate::identity::Step;
use crate::names::{FieldId, FunctionId};

impl Walk<'_, '_> {
    /// Whether this body has changed a field that the local's destructor looks at, as `guard.armed = false` does.
    pub fn is_disarmed(&self, local: Local, destructor: FunctionId) -> bool {
        let bodies = self.paths.bodies;
        let destructor = bodies.get(bodies.of_function(destructor));
        let tested = destructor.blocks.values().iter().filter_map(|block| match &block.exit {
            Exit::Test { subject, .. } => own_field(subject, *destructor.inputs.first()?),
            _ => None,
        });
        let switches: Vec<_> = tested.chain(fields_set_on_self(&destructor)).collect();
        // `drop(guard)` moves it into a temporary first.
        let moved = statements(self.body, self.position).find_map(|statement| match statement {
            Statement::Assign(to, Rvalue::Use(Operand::Move(from))) if *to == Lvalue::of(local) => Some(from.local),
            _ => None,
        });
        let local = moved.filter(|_| self.body.locals[local].name.is_none()).unwrap_or(local);
        let mut earlier = statements(self.body, self.position);
        !switches.is_empty()
            && earlier.any(|statement| match statement {
                Statement::Call(_, callee, operands) => {
                    matches!(operands.first(), Some(Operand::Lend(at)) if *at == Lvalue::of(local))
                        && fields_set_on_self(&bodies.get(bodies.of_function(callee.function)))
                            .any(|field| switches.contains(&field))
                }
                _ => field_set(statement, local).is_some_and(|field| switches.contains(&field)),
            })
    }

    /// Releases the guards that a destructor takes out of its value, which it does to go on without the lock.
    pub fn release_emptied(&mut self, cursor: &mut Cursor, value: &Value, destructor: FunctionId) -> Value {
        let bodies = self.paths.bodies;
        let emptied: Vec<_> =
            fields_set_on_self(&bodies.get(bodies.of_function(destructor))).map(Step::Field).collect();
        value.map_children(|step, part| {
            if !emptied.contains(&step) {
                return part.clone();
            }
            self.release(cursor, part);
            part.borrowed()
        })
    }
}

fn statements(body: &Body, until: u32) -> impl Iterator<Item = &Statement> {
    let blocks = body.blocks.values().iter().filter(move |block| block.position <= until);
    blocks.flat_map(|block| &block.statements).map(|(statement, _)| statement)
}

fn fields_set_on_self(method: &Body) -> impl Iterator<Item = FieldId> {
    statements(method, u32::MAX).filter_map(|statement| field_set(statement, *method.inputs.first()?))
}

fn field_set(statement: &Statement, local: Local) -> Option<FieldId> {
    match statement {
        Statement::Assign(_, Rvalue::Take(at)) | Statement::Assign(at, _) => own_field(at, local),
        _ => None,
    }
}

fn own_field(at: &Lvalue, local: Local) -> Option<FieldId> {
    match at.path[..] {
        [Access::Field(field)] if at.local == local => Some(field),
        _ => None,
    }
}
