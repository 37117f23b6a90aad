//! Where locks and closures are stored, which joins their classes.

use super::value::{Closure, Value};
use super::walk::Walk;
use crate::flow::body::{Local, Tag};
use crate::identity::{Origin, OriginFacts, PlaceId, Root, Step};
use crate::types::Ty;
use std::rc::Rc;

impl Walk<'_, '_> {
    /// A value of this type comes to lie at `home`.
    pub fn flow(&mut self, home: PlaceId, value: &Value, ty: &Ty) {
        if matches!(value, Value::Unknown | Value::Const(_)) {
            return;
        }
        if let Value::Many(items) = value {
            let element = self.paths.places.step(home, crate::types::Part::Element.into());
            return items.iter().for_each(|item| self.flow(element, item, &self.types.pointee(ty).last_argument()));
        }
        let is_untracked = !value.is_active() && !matches!(value, Value::Thread(_)) && !self.is_made(value);
        if is_untracked
            && !ty.contains(&|ty| matches!(ty, Ty::Function(_) | Ty::Param(_)))
            && !self.types.bears_locks(ty)
        {
            return;
        }
        for path in self.paths.classes.inner_paths(ty).iter() {
            let part = path.iter().fold(value.clone(), |part, &step| part.project(step.into(), &mut self.paths.places));
            let home = self.paths.places.follow(home, path.iter().map(|&step| step.into()));
            match part.payload() {
                Value::Closure(closure) => self.store_closure(home, &closure),
                Value::Guard(_) => {}
                part => part.place().into_iter().for_each(|source| self.join_places(home, source)),
            }
        }
    }

    pub fn is_made(&self, value: &Value) -> bool {
        value.any(&|part| matches!(part, Value::At(place) if matches!(self.paths.places[*place].root, Root::Made(_))))
    }

    pub fn join_places(&mut self, a: PlaceId, b: PlaceId) {
        let paths = &mut *self.paths;
        match (paths.classes.slot(&paths.places, a), paths.classes.slot(&paths.places, b)) {
            (Some(a), Some(b)) => paths.classes.join(a, b),
            _ if self.flows.len() < 64 && a != b => self.flows.push((a, b)),
            _ => {}
        }
    }

    /// The fields of a struct or variant have come to hold these values.
    pub fn flow_into_fields(&mut self, record: &Value, local: Local) {
        match record.tag() {
            Some(Tag::Variant(..)) => {
                let object = self.paths.places.root(Root::Beyond);
                for (step, value) in record.children() {
                    let Step::Field(field) = step else { continue };
                    let ty = self.types.part_type(&self.body.locals[local].ty, crate::types::Part::Field(field));
                    // A wrapper's lock gets its class from the field that holds the wrapper.
                    if !self.paths.classes.depends_on_owner(field) || value.is_active() {
                        let home = self.paths.places.step(object, step);
                        self.flow(home, value, &ty);
                    }
                }
            }
            Some(_) => record.children().for_each(|(_, part)| self.flow_into_fields(part, local)),
            None => {}
        }
    }

    /// A local is no longer known to hold this value, so the value may be reached by its type.
    pub fn lose(&mut self, local: Local, value: &Value) {
        let ty = &self.body.locals[local].ty;
        if self.types.bears_locks(ty) && self.is_made(value) && !value.has_guards() {
            let home = self.identity(local);
            self.flow(home, value, ty);
        }
    }

    fn store_closure(&mut self, home: PlaceId, closure: &Closure) {
        let detached = self.detached(closure);
        let paths = &mut *self.paths;
        if let Some(slot) = paths.classes.slot(&paths.places, home)
            && paths.bodies.get(closure.body).is_closure
        {
            paths.stored.insert((slot, detached));
        }
    }

    /// A closure as any frame may see it: its captures are known by their class.
    fn detached(&mut self, closure: &Closure) -> Rc<Closure> {
        let body = self.paths.bodies.get(closure.body);
        let captures = closure.captures.iter().zip(&body.inputs).map(|(capture, &local)| {
            if let Value::Closure(inner) = capture {
                return Value::Closure(self.detached(inner));
            }
            let variable = &body.locals[local];
            let origin = self.paths.places.origin(Origin { body: closure.body, local, inner: None }, |_| OriginFacts {
                ty: variable.ty.clone(),
                name: variable.name,
            });
            let home = self.paths.places.root(Root::Captured(origin));
            self.flow(home, &capture.borrowed(), &variable.ty);
            Value::At(home)
        });
        Rc::new(Closure::new(closure.body, captures.collect(), closure.bindings.clone()))
    }
}
