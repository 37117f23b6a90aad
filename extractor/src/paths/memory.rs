//! Reading, moving and writing the values of locals.

use super::graph::Op;
use super::state::State;
use super::value::{FIRST, Value};
use super::walk::{Cursor, Walk};
use crate::flow::body::{Access, Local, Lvalue, Opening, Operand, Tag};
use crate::identity::{Key, PlaceId, Root, Step};
use crate::library::Shape;
use crate::types::{Part, Ty};

impl Walk<'_, '_> {
    /// The value at a place, guards and all. Nothing changes.
    pub fn read(&mut self, state: &State, at: &Lvalue) -> Value {
        let mut value = match state.get(at.local).map(|slot| &slot.value) {
            None | Some(Value::Unknown) => Value::At(self.identity(at.local)),
            Some(value) => value.clone(),
        };
        for (position, &access) in at.path.iter().enumerate() {
            value = match (access, self.step_of(state, access)) {
                (Access::Success, _) => value.payload(),
                (Access::Failure, _) if value.tag() == Some(Tag::Failure) => {
                    value.project(FIRST, &mut self.paths.places)
                }
                (Access::Failure, _) => Value::Unknown,
                (Access::Pointee, _) => value.borrowed(),
                (_, Some(step)) => value.project(step, &mut self.paths.places),
                (_, None) => value,
            };
            if value == Value::Unknown && position + 1 < at.path.len() {
                value = Value::At(self.paths.places.root(Root::Beyond));
            }
        }
        value
    }

    fn step_of(&mut self, state: &State, access: Access) -> Option<Step> {
        Some(match access {
            Access::Field(field) => Step::Field(field),
            Access::Position(position) => Step::Position(position),
            Access::Inside => Step::Inside,
            Access::Element(key) => Step::Element(self.key_in(state, key)),
            Access::Scan(scan) => Step::Element(Key::Scan(self.origin(scan))),
            Access::Success | Access::Failure | Access::Pointee | Access::Referent => return None,
        })
    }

    pub fn key_in(&mut self, state: &State, local: Local) -> Key {
        match self.read(state, &Lvalue::of(local)).key() {
            // Keys do not nest, so one that was itself looked up is known only to be itself.
            Key::Value(key) if self.paths.places.is_keyed(key) => Key::Value(self.identity(local)),
            key => key,
        }
    }

    /// The place of the object that an lvalue names.
    pub fn place(&mut self, state: &State, at: &Lvalue) -> PlaceId {
        self.read(state, at).place().unwrap_or_else(|| {
            let (root, steps): (_, Vec<_>) =
                (self.identity(at.local), at.path.iter().filter_map(|&access| self.step_of(state, access)).collect());
            self.paths.places.follow(root, steps)
        })
    }

    pub fn type_of(&self, at: &Lvalue) -> Ty {
        at.path.iter().fold(self.body.locals[at.local].ty.clone(), |ty, access| match *access {
            Access::Field(field) => self.types.part_type(&ty, Part::Field(field)),
            Access::Position(position) => self.types.part_type(&ty, Part::Position(position)),
            Access::Inside => self.types.part_type(&ty, Part::Inside),
            Access::Element(_) | Access::Scan(_) => self.types.pointee(&ty).last_argument(),
            Access::Success if self.types.shape(ty.without_refs()) == Some(Shape::Maybe) => {
                ty.without_refs().argument(0)
            }
            Access::Pointee => ty
                .without_refs()
                .arguments()
                .first()
                .filter(|_| matches!(self.types.shape(ty.without_refs()), Some(Shape::Guard | Shape::Pointer)))
                .unwrap_or(&ty)
                .clone(),
            Access::Failure => Ty::Unknown,
            Access::Success | Access::Referent => ty,
        })
    }

    pub fn operand(&mut self, state: &mut State, operand: &Operand) -> Value {
        let at = operand.lvalue();
        let mut value = self.read(state, at);
        if self.body.locals[at.local].is_unstable {
            value = self.weakened(&value);
        }
        match operand {
            Operand::Borrow(_) => return value.borrowed(),
            Operand::Lend(_) if !value.has_guards() => {
                let weak = self.weakened(&value);
                self.forget_facts(state, &value);
                if weak != value {
                    self.replace(state, at, weak);
                }
            }
            _ if value.has_guards() => self.replace(state, at, value.borrowed()),
            _ => {}
        }
        if matches!(operand, Operand::Move(_))
            && state.is_droppable(at.local)
            && (at.path.is_empty() || self.is_droppable(&self.type_of(at)))
        {
            let rest = state.get(at.local).map(|slot| slot.value.clone()).unwrap_or_default();
            state.set(at.local, rest, false);
        }
        value
    }

    /// A value that something unseen may have changed: its identity stays, its variant does not.
    pub fn weakened(&self, value: &Value) -> Value {
        match value.without_tag() {
            Value::Record(record)
                if matches!(record.tag, Tag::Variant(adt, _) if self.types.index.adts[adt].syntax.is_enum)
                    && !value.is_active() =>
            {
                Value::Unknown
            }
            weak => weak,
        }
    }

    pub fn forget_facts(&self, state: &mut State, changed: &Value) {
        let places = &self.paths.places;
        if let Some(changed) = changed.place() {
            let field = places[changed].fields().next_back();
            state.facts.retain(|fact| {
                !places.starts_with(fact.place, changed)
                    && (field.is_none() || places[fact.place].fields().next_back() != field)
            });
        }
    }

    /// Other threads, or a callee, may have changed whatever a lock protects.
    pub fn forget_shared_facts(&self, state: &mut State) {
        state.facts.retain(|fact| !self.paths.places[fact.place].steps.contains(&Step::Inside));
    }

    /// Puts a value into a part of a local, without any further effect.
    pub fn replace(&mut self, state: &mut State, at: &Lvalue, value: Value) {
        if !at.path.contains(&Access::Pointee) {
            let whole = self.read(state, &Lvalue::of(at.local));
            let whole = self.updated(state, &whole, &at.path, value);
            state.set(at.local, whole.bounded(), state.is_droppable(at.local));
        }
    }

    fn updated(&mut self, state: &State, old: &Value, path: &[Access], new: Value) -> Value {
        let Some((&access, rest)) = path.split_first() else { return new };
        let step = match (access, old.tag()) {
            (Access::Success, Some(Tag::Success)) | (Access::Failure, Some(Tag::Failure)) => FIRST,
            (Access::Failure, _) => return old.clone(),
            (_, Some(Tag::Success)) if access != Access::Referent => {
                return old.map_children(|_, payload| self.updated(state, payload, path, new.clone()));
            }
            _ => match self.step_of(state, access) {
                Some(step) => step,
                None => return self.updated(state, old, rest, new),
            },
        };
        if let Some((found, _)) = old
            .children()
            .find(|&(known, _)| known == step)
            .or_else(|| old.children().next().filter(|_| matches!(old, Value::Many(_))))
        {
            return old.map_children(|known, child| {
                if known == found { self.updated(state, child, rest, new.clone()) } else { child.clone() }
            });
        }
        let tag = match (old, step) {
            (Value::Record(record), _) => record.tag,
            (Value::At(_), Step::Field(field)) if new.has_guards() => {
                Tag::Variant(self.types.index.fields[field].adt, self.types.index.fields[field].variant)
            }
            (Value::At(_), Step::Position(_)) if new.has_guards() => Tag::Tuple,
            _ => return old.clone(),
        };
        let inner = old.project(step, &mut self.paths.places);
        let fields = old
            .children()
            .map(|(step, child)| (step, child.clone()))
            .chain([(step, self.updated(state, &inner, rest, new))])
            .collect();
        Value::structure(tag, old.place(), fields)
    }

    pub fn assign(&mut self, cursor: &mut Cursor, local: Local, value: Value) {
        let variable = &self.body.locals[local];
        if let Some(name) = variable.name {
            self.name_origins(&value, name);
        }
        if !cursor.state.facts.is_empty() {
            let own = Value::At(self.identity(local));
            self.forget_facts(&mut cursor.state, &own);
        }
        // A temporary of a loop's condition is assigned again without having been dropped.
        if let Some(old) = cursor.state.get(local).filter(|slot| slot.value.has_guards()).map(|slot| slot.value.clone())
        {
            self.release(cursor, &old);
        }
        cursor.state.set(local, value.bounded(), self.is_droppable_local(local));
    }

    fn name_origins(&mut self, value: &Value, name: crate::syntax::tree::Name) {
        if let Some(Root::Made(origin)) = value.place().map(|place| self.paths.places[place].root) {
            self.paths.places.facts[origin].name.get_or_insert(name);
        }
        value
            .children()
            .filter(|_| value.tag().is_some_and(|tag| tag != Tag::Tuple))
            .for_each(|(_, child)| self.name_origins(child, name));
    }

    pub fn write(&mut self, cursor: &mut Cursor, at: &Lvalue, value: Value, ty: &Ty) {
        if at.path.is_empty() {
            return self.assign(cursor, at.local, value);
        }
        let old = self.read(&cursor.state, at);
        let place = self.place(&cursor.state, at);
        let is_own_storage = at.path.iter().all(|access| *access == Access::Referent)
            && !matches!(self.body.locals[at.local].ty, Ty::Ref(..));
        self.forget_facts(&mut cursor.state, &Value::At(place));
        if matches!(self.body.locals[at.local].ty, Ty::Ref(..)) && !self.body.inputs.contains(&at.local) {
            self.give_away(cursor, &value);
        }
        if is_own_storage {
            return self.assign(cursor, at.local, value);
        }
        let home = match at.path.iter().rposition(|access| matches!(access, Access::Field(_))) {
            // A record's field is a place of its own, whatever it holds now.
            Some(last)
                if matches!(
                    self.read(&cursor.state, &Lvalue { local: at.local, path: at.path[..last].into() }),
                    Value::Record(_)
                ) =>
            {
                let (root, steps): (_, Vec<_>) = (
                    self.identity(at.local),
                    at.path.iter().filter_map(|&access| self.step_of(&cursor.state, access)).collect(),
                );
                self.paths.places.follow(root, steps)
            }
            _ => place,
        };
        self.flow(home, &value, ty);
        if matches!((&at.path[..], value.tag()), ([Access::Inside], Some(Tag::Variant(..)))) {
            self.contents.insert(place, value.clone());
        }
        if at.is_direct() {
            self.release(cursor, &old);
            let is_field = at.path.iter().any(|access| matches!(access, Access::Field(_)));
            if value.has_guards() || old.has_guards() || is_field || !matches!(old, Value::At(_)) {
                self.replace(&mut cursor.state, at, self.weakened(&value));
            }
        } else {
            self.abandon(cursor, &value);
        }
    }

    /// A guard goes where the walk cannot follow it.
    pub fn abandon(&mut self, cursor: &mut Cursor, value: &Value) {
        for guard in value.guards() {
            self.paths.abandoned.insert((self.span, guard.ty));
        }
        self.release(cursor, value);
    }

    /// The walk is about to end a guard's life earlier than the program may, which a proof must not rest on.
    pub fn give_away(&mut self, cursor: &mut Cursor, value: &Value) {
        if self.paths.follows_everything && value.has_guards() {
            self.emit(cursor, Op::Open(Opening::GivenAway));
        }
    }

    pub fn release(&mut self, cursor: &mut Cursor, value: &Value) {
        if value.has_guards() {
            self.forget_shared_facts(&mut cursor.state);
            value.guards().into_iter().for_each(|guard| self.emit(cursor, Op::Release(guard.lock, guard.mode)));
        }
    }

    pub fn leak(&mut self, cursor: &mut Cursor, value: &Value) {
        value.guards().into_iter().for_each(|guard| self.emit(cursor, Op::Leak(guard.lock, guard.mode)));
    }
}
