//! Values on their way into a callee, where places hang on its inputs, and back.

use super::Paths;
use super::graph::Call;
use super::value::{Guard, Value};
use crate::flow::body::{BodyId, Tag};
use crate::identity::{Key, Origin, OriginFacts, OriginId, PlaceId, Root, Step};
use crate::syntax::tree::Literal;

impl Paths<'_> {
    /// What a callee needs to know of an argument that it finds at this place.
    pub fn abstracted(&mut self, value: &Value, at: PlaceId, is_tested: bool) -> Value {
        match value {
            Value::Guard(guard) => {
                Value::Guard(Guard { lock: self.places.step(at, Step::LockOf), target: at, ..*guard })
            }
            Value::Const(Literal::Bool(_)) if is_tested => value.clone(),
            Value::Record(record) if is_tested && record.tag != Tag::Tuple || value.is_active() => {
                let fields = record.fields.iter().filter(|(_, field)| field.is_active()).map(|(step, field)| {
                    let inner = if record.tag == Tag::Success { at } else { self.places.step(at, *step) };
                    (*step, self.abstracted(field, inner, false))
                });
                Value::structure(record.tag, Some(at), fields.collect())
            }
            Value::Closure(_) | Value::Many(_) if value.is_active() => value.map_children(|step, child| {
                let inner = self.places.step(at, step);
                self.abstracted(child, inner, matches!(child, Value::Const(_)))
            }),
            _ => Value::At(at),
        }
    }

    /// A value of the callee as the caller sees it.
    pub fn returned(&mut self, caller: BodyId, call: &Call, value: &Value) -> Value {
        match value {
            Value::At(place) | Value::Thread(place) => self.resolved(caller, call, *place).borrowed(),
            Value::Guard(guard) => Value::Guard(Guard {
                lock: self.resolve(caller, call, guard.lock),
                target: self.resolve(caller, call, guard.target),
                ..*guard
            }),
            Value::Less(..) => Value::Unknown,
            Value::Record(record) => {
                let mut fields: Vec<_> =
                    record.fields.iter().map(|(step, field)| (*step, self.returned(caller, call, field))).collect();
                let base = record.base.map(|base| self.resolved(caller, call, base).borrowed());
                if let Some(original) = base.as_ref().filter(|base| base.tag() == Some(record.tag)) {
                    fields.extend(
                        original
                            .children()
                            .filter(|(step, _)| record.field(*step).is_none())
                            .map(|(step, field)| (step, field.clone())),
                    );
                }
                Value::structure(record.tag, base.and_then(|base| base.place()), fields)
            }
            _ => value.map_children(|_, child| self.returned(caller, call, child)),
        }
    }

    /// A place of the callee as the caller names it.
    pub fn resolve(&mut self, caller: BodyId, call: &Call, place: PlaceId) -> PlaceId {
        self.resolved(caller, call, place)
            .place()
            .unwrap_or_else(|| self.unbound(self.instances[call.instance].body, place))
    }

    /// A place of a body whose inputs are known by their types alone.
    pub fn unbound(&mut self, body: BodyId, place: PlaceId) -> PlaceId {
        if let Some(&known) = self.unbound.get(&(body, place)) {
            return known;
        }
        let original = self.places[place].clone();
        let root = match original.root {
            Root::Input(position) => {
                let flow = self.bodies.get(body);
                let local = flow.inputs[usize::from(position)];
                let facts = |_: &_| OriginFacts { ty: flow.locals[local].ty.clone(), name: flow.locals[local].name };
                Root::Opaque(self.places.origin(Origin { body, local, inner: None }, facts))
            }
            root => root,
        };
        let root = self.places.root(root);
        let unbound = original.steps.iter().fold(root, |place, &step| {
            let step = if let Step::Element(Key::Value(key)) = step {
                Step::Element(Key::Value(self.unbound(body, key)))
            } else {
                step
            };
            self.places.step(place, step)
        });
        self.unbound.insert((body, place), unbound);
        unbound
    }

    fn resolved(&mut self, caller: BodyId, call: &Call, place: PlaceId) -> Value {
        let original = self.places[place].clone();
        let mut value = match original.root {
            Root::Input(position) => call.arguments.get(usize::from(position)).cloned().unwrap_or_default(),
            Root::Made(origin) => Value::At(self.exported(caller, call, origin, Root::Made)),
            Root::Opaque(origin) => Value::At(self.exported(caller, call, origin, Root::Opaque)),
            root => Value::At(self.places.root(root)),
        };
        for &step in &original.steps {
            let step = match step {
                Step::Element(Key::Value(key)) => Step::Element(self.resolved(caller, call, key).key()),
                Step::Element(Key::Scan(origin)) => Step::Element(Key::Scan(self.new_origin(caller, call, origin))),
                step => step,
            };
            value = value.project(step, &mut self.places);
        }
        value
    }

    fn exported(&mut self, caller: BodyId, call: &Call, origin: OriginId, root: fn(OriginId) -> Root) -> PlaceId {
        let renamed = self.new_origin(caller, call, origin);
        self.places.root(root(renamed))
    }

    /// Each call that returns a value makes another one.
    pub fn new_origin(&mut self, caller: BodyId, call: &Call, origin: OriginId) -> OriginId {
        if self.instances[call.instance].exports.binary_search(&origin).is_err() {
            return origin;
        }
        let renamed = self.places.origin(Origin { body: caller, local: call.result, inner: Some(origin) }, |places| {
            OriginFacts { name: None, ..places.facts[origin].clone() }
        });
        if let Some(&capacity) = self.capacities.get(&origin) {
            self.capacities.insert(renamed, capacity);
        }
        renamed
    }
}
