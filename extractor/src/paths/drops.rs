//! Dropping values: the guards that this releases, and the destructors that it runs.

use super::exits::decides;
use super::graph::Op;
use super::state::{Fact, State};
use super::value::Value;
use super::walk::{Cursor, Cursors, Walk};
use crate::flow::body::{Access, Local, Lvalue, Tag, Test};
use crate::identity::Doubt;
use crate::library::{Behaviour, Flag};
use crate::names::FunctionId;
use crate::names::mentions::Mention;
use crate::types::{Certainty, Part, Ty};

impl Walk<'_, '_> {
    pub fn drop_at(&mut self, cursor: &mut Cursor, at: &Lvalue, ty: &Ty) {
        let is_whole = at.path.is_empty();
        let is_droppable = if is_whole { cursor.state.is_droppable(at.local) } else { self.is_droppable(ty) };
        if !is_droppable && cursor.state.get(at.local).is_none_or(|slot| !slot.value.has_guards()) {
            return;
        }
        let mut value = self.read(&cursor.state, at);
        if is_droppable {
            // A proof must not lose the time for which the destructor still has the guard.
            if let Some(destructor) = self.types.foreign_impl(ty, "Drop", "drop")
                && value.has_guards()
                && !self.paths.follows_everything
            {
                value = self.release_emptied(cursor, &value, destructor);
            }
            self.run_destructors(cursor, &value, ty, at);
        }
        if self.types.has_flag(ty, Flag::Keeps) && !self.types.has_flag(ty, Flag::Shared) {
            self.leak(cursor, &value);
        } else {
            self.release(cursor, &value);
        }
        if is_whole {
            cursor.state.set(at.local, value.borrowed(), false);
        } else if value.has_guards() {
            self.replace(&mut cursor.state, at, value.borrowed());
        }
    }

    /// Drops the locals of this depth and deeper: inner scopes first, and within one the latest first.
    pub fn leave(&mut self, cursor: &mut Cursor, depth: u32) {
        let locals = &self.body.locals;
        let owners = cursor
            .state
            .slots
            .iter()
            .filter(|slot| locals[slot.local].depth >= depth && (slot.is_droppable || slot.value.has_guards()));
        let mut owners: Vec<Local> = owners.map(|slot| slot.local).collect();
        owners.sort_by_key(|&local| (locals[local].depth, local));
        for &local in owners.iter().rev() {
            self.drop_at(cursor, &Lvalue::of(local), &locals[local].ty);
        }
        cursor.state.slots.retain(|slot| locals[slot.local].depth < depth);
    }

    fn run_destructors(&mut self, cursor: &mut Cursor, value: &Value, ty: &Ty, at: &Lvalue) {
        let (bodies, local) = (self.paths.bodies, at.local);
        let is_empty = |fact: &Fact| {
            let depth = at.path.iter().filter(|&&access| access != Access::Referent).count();
            let is_about = *value == Value::At(fact.place) && fact.subject.0 == local && fact.subject.1 <= depth + 1;
            is_about && decides(fact, Test::Success) == Some(false) && !ty.argument(0).contains(&|it| it.same_head(ty))
        };
        if cursor.state.facts.iter().any(is_empty) {
            return;
        }
        for destructor in bodies
            .relevance
            .destructors(self.types, &self.actual(ty))
            .iter()
            .filter(|destructor| bodies.runs(destructor.function))
        {
            let mut part = value.borrowed();
            for &step in &destructor.path {
                part = if self.lacks(&cursor.state, &part, step) || part.tag() == Some(Tag::Failure) {
                    Value::record(Tag::Failure, [])
                } else {
                    part.project(step.into(), &mut self.paths.places)
                };
            }
            if part.tag() == Some(Tag::Failure) {
                continue;
            }
            let call = |this: &mut Self, mut cursor, ends: &mut _| {
                if this.counts_handles(destructor.function) {
                    this.emit(&mut cursor, Op::Doubt(Doubt::LastHandle));
                } else if destructor.path.is_empty()
                    && at.path.is_empty()
                    && this.is_disarmed(local, destructor.function)
                {
                    this.emit(&mut cursor, Op::Doubt(Doubt::Disarmed));
                }
                this.call_method(cursor, destructor.function, &destructor.ty, vec![part.payload()], local, ends)
            };
            match destructor.certainty {
                Certainty::Always => self.certainly(cursor, call),
                Certainty::IfPresent => self.optionally(cursor, call),
            }
        }
    }

    /// A value that a test has shown to be empty runs no destructor, though it may be dropped under a lock.
    pub fn note_emptiness(&self, state: &mut State, subject: &Lvalue, test: Test, holds: bool) {
        let variable = &self.body.locals[subject.local];
        let is_whole = subject.path.iter().all(|&access| access == Access::Success);
        let is_refilled = variable.is_unstable || self.overwritten.iter().any(|&(local, _)| local == subject.local);
        let Some(slot) = state.get(subject.local).filter(|slot| slot.is_droppable && is_whole && !is_refilled) else {
            return;
        };
        let is_empty = !self.is_droppable(&variable.ty.argument(1))
            && match test {
                Test::Success => !holds,
                Test::Variant(adt, variant) => {
                    let destructors = self.paths.bodies.relevance.destructors(self.types, &self.actual(&variable.ty));
                    destructors.iter().all(|destructor| {
                        let Some(&Part::Field(field)) = destructor.path.first() else { return false };
                        let field = &self.types.index.fields[field];
                        field.adt == adt && (field.variant == variant) != holds
                    })
                }
                _ => false,
            };
        if is_empty {
            state.set(subject.local, slot.value.clone(), false);
        }
    }

    /// Whether a value is known to be of another variant than the one with this part.
    fn lacks(&self, state: &State, value: &Value, part: Part) -> bool {
        let Part::Field(field) = part else { return false };
        let field = &self.types.index.fields[field];
        let rules_out = |fact: &Fact| {
            *value == Value::At(fact.place) && decides(fact, Test::Variant(field.adt, field.variant)) == Some(false)
        };
        matches!(value.payload().tag(), Some(Tag::Variant(_, variant)) if variant != field.variant)
            || state.facts.iter().any(rules_out)
    }

    /// Whether a destructor asks an `Arc` for its count, as one does that has work only in the last handle.
    fn counts_handles(&self, destructor: FunctionId) -> bool {
        let index = self.types.index;
        index.functions[destructor].mentions.names.iter().any(|mention| {
            let Mention::Member(_, name) = mention else { return false };
            index
                .library
                .associated(index.library.named("Arc"), *name)
                .is_some_and(|row| row.behaviour == Behaviour::Poll)
        })
    }

    /// Steps that every path takes, and that leave its state as it is.
    fn certainly(&mut self, cursor: &mut Cursor, steps: impl FnOnce(&mut Self, Cursor, &mut Cursors)) {
        let mut ends = Cursors::new();
        steps(self, cursor.clone(), &mut ends);
        cursor.node = self.node(Op::Skip);
        ends.iter().for_each(|end| self.nodes[end.node].next.push(cursor.node));
    }
}
