//! What each statement does to a path.

use super::graph::*;
use super::value::{Closure, Guard, Value};
use super::walk::{Cursor, Cursors, Walk};
use crate::flow::body::{BodyId, KeyForm, Local, Loop, Lvalue, Opening, Operand, Rvalue, Statement, Tag};
use crate::identity::{Doubt, Key, Root, Step};
use crate::library::{Flag, Flags, Mode, TypeId};
use crate::syntax::tree::Literal;
use crate::types::Ty;
use std::rc::Rc;

impl Walk<'_, '_> {
    pub fn statement(&mut self, statement: &Statement, mut cursor: Cursor, ends: &mut Cursors) {
        let here = &mut cursor;
        match statement {
            Statement::Call(result, callee, operands) => return self.call(cursor, callee, operands, *result, ends),
            Statement::Invoke(result, callable, operands) => {
                return self.invoke(cursor, callable, operands, *result, ends);
            }
            Statement::Await { result, future, manner } => {
                return self.await_future(cursor, future, *manner, *result, ends);
            }
            Statement::Drive(result, operand) => return self.drive(cursor, operand, *result, ends),
            Statement::Foreign(result, operands) => return self.foreign(cursor, operands, *result, ends),
            Statement::Fork(arms) => return self.fork(cursor, arms, ends),
            Statement::Assign(target, Rvalue::Future(callee, operands)) => {
                self.make_future(here, callee, operands, target.local)
            }
            Statement::Assign(target, value) => {
                let ty = match value {
                    Rvalue::Use(operand) if !target.path.is_empty() => self.type_of(operand.lvalue()),
                    _ => Ty::Unknown,
                };
                let value = self.rvalue(here, value, target.local);
                self.write(here, target, value, &ty);
            }
            Statement::Drop(at, ty) => self.drop_at(here, at, ty),
            Statement::Leave(depth) => self.leave(here, *depth),
            Statement::Leak(operand) => {
                let value = self.operand(&mut here.state, operand);
                self.leak(here, &value);
            }
            Statement::Store(collection, item, ty) => self.store(here, collection, item, ty),
            Statement::Acquire { guard, lock, ty, flags } => self.acquire(here, *guard, lock, *ty, *flags),
            Statement::Convert(at, flags) => self.change_guards(here, at, |guard| {
                (Some(Op::Convert(guard, *flags)), Guard { mode: flags.mode(), ..guard })
            }),
            Statement::Unlock(at) => {
                self.change_guards(here, at, |guard| (Some(Op::Release(guard.lock, guard.mode)), guard))
            }
            Statement::Relock(at) => self.change_guards(here, at, |guard| {
                (Some(Op::Acquire { lock: guard.lock, ty: guard.ty, flags: Flags::of(guard.mode) }), guard)
            }),
            Statement::Retarget(at, part) => {
                let target = self.operand(&mut here.state, part).place();
                self.change_guards(here, at, |guard| (None, Guard { target: target.unwrap_or(guard.target), ..guard }));
            }
            Statement::Once { cell, initialiser, ty } => self.once(here, cell, initialiser, *ty),
            Statement::Spawn { handle, task, set } => self.spawn(here, task, set.as_ref(), *handle),
            Statement::Suspend => self.suspend(here),
            Statement::Park(site, future) => self.park(here, future, *site),
            Statement::Unpark => self.emit(here, Op::Unpark),
            Statement::ForceUnlock(at) => self.on_place(here, at, Op::ForceUnlock),
            Statement::MayBeAbsent(at) => {
                let guards = self.read(&here.state, at).guards();
                if !guards.is_empty() {
                    self.emit(here, Op::Doubt(Doubt::ConditionalGuard));
                }
                if self.paths.follows_everything {
                    guards.iter().for_each(|guard| self.emit(here, Op::Optional(guard.lock, guard.mode)));
                }
            }
            Statement::Join(at) => self.on_place(here, at, |handle| Op::Join(handle, Joining::Thread)),
            Statement::Wake(at, signal) => self.on_place(here, at, |place| Op::Wake(place, *signal)),
            Statement::Wait(at, signal) => {
                let recurrence = self.recurrence(at);
                self.on_place(here, at, |place| Op::Wait(place, *signal, recurrence));
            }
            Statement::Open(opening) => self.emit(here, Op::Open(*opening)),
            Statement::Untyped(methods) => {
                if methods.iter().any(|&method| self.paths.bodies.reach().function(method)) {
                    self.emit(here, Op::Open(Opening::UntypedReceiver));
                }
            }
            Statement::Poll => self.polling.push(self.position),
            Statement::Event(name) if self.paths.follows_everything => self.emit(here, Op::Event(*name)),
            Statement::Event(_) => {}
        }
        ends.push(cursor);
    }

    fn recurrence(&self, channel: &Lvalue) -> Recurrence {
        let (body, variable) = (self.body, &self.body.locals[channel.local]);
        let is_around = |round: &Loop| (body.blocks[round.head].position..=round.end).contains(&self.position);
        let is_owned = variable.name.is_some() && variable.depth > 0 && !matches!(variable.ty, Ty::Ref(..));
        if body.loops.values().iter().any(is_around) {
            Recurrence::EachRound
        } else if is_owned && channel.path.is_empty() {
            Recurrence::Once
        } else {
            Recurrence::EachCall
        }
    }

    fn on_place(&mut self, cursor: &mut Cursor, at: &Lvalue, op: impl FnOnce(crate::identity::PlaceId) -> Op) {
        let place = self.place(&cursor.state, at);
        self.emit(cursor, op(place));
    }

    fn rvalue(&mut self, cursor: &mut Cursor, value: &Rvalue, target: Local) -> Value {
        let state = &mut cursor.state;
        match value {
            Rvalue::Unknown | Rvalue::Future(..) => Value::Unknown,
            Rvalue::Use(operand) => self.operand(state, operand),
            Rvalue::Literal(Literal::Other) => Value::Unknown,
            Rvalue::Literal(literal) => Value::Const(*literal),
            Rvalue::Global(global) => Value::At(self.paths.places.root(Root::Global(*global))),
            Rvalue::Ambient(name) => Value::At(self.paths.places.root(Root::Ambient(*name))),
            Rvalue::Make(capacity) => {
                if let Some(capacity) = capacity {
                    let constant = if let Value::Const(Literal::Int(count)) = self.operand(state, capacity) {
                        Some(count)
                    } else {
                        None
                    };
                    let origin = self.origin(target);
                    self.paths.capacities.insert(origin, constant);
                }
                self.note_default(&self.body.locals[target].ty);
                Value::At(self.make(target))
            }
            Rvalue::Record(Tag::Variant(adt, variant), fields) => {
                let declared: Vec<_> = self.types.index.variant_fields(*adt, *variant).collect();
                let mut values = Vec::new();
                for (position, operand) in fields {
                    let value = self.operand(state, operand);
                    let (value, ty) = (self.weakened(&value), self.types.declared_field(declared[*position]));
                    if value.is_active()
                        || self.types.bears_locks(ty)
                        || self.is_made(&value)
                            && ty.contains(&|ty| matches!(ty, Ty::Param(_) | Ty::Traits(_) | Ty::Foreign(..)))
                        || ty.contains(&|ty| matches!(ty, Ty::Param(_) | Ty::Function(_) | Ty::Traits(_)))
                    {
                        values.push((*position, value));
                    }
                }
                values.sort_by_key(|(position, _)| *position);
                let fields = values
                    .into_iter()
                    .filter(|(_, value)| *value != Value::Unknown)
                    .map(|(position, value)| (Step::Field(declared[position]), value))
                    .collect();
                let record = Value::structure(Tag::Variant(*adt, *variant), Some(self.identity(target)), fields);
                self.flow_into_fields(&record, target);
                self.note_construction(*adt, &record, target);
                // The nodes of a list or tree are known by their depth, not one by one.
                let is_link = |step| matches!(step, Step::Field(field) if self.paths.classes.is_recursive(field));
                let Value::Record(known) = &record else { return record };
                let fields =
                    known.fields.iter().filter(|(step, value)| value.is_active() || !is_link(*step)).cloned().collect();
                Value::structure(known.tag, known.base, fields)
            }
            Rvalue::Record(tag, fields) => {
                Value::record(*tag, fields.iter().map(|(_, operand)| self.operand(state, operand)))
            }
            Rvalue::List(items) => Value::Many(items.iter().map(|item| self.operand(state, item)).collect()),
            Rvalue::Closure(body, captures) => {
                let captures: Vec<_> = captures.iter().map(|capture| self.operand(state, capture)).collect();
                if let Some(inert) = self.inert(*body, &captures) {
                    return inert;
                }
                Value::Closure(Rc::new(Closure::new(*body, captures, self.key.bindings.clone())))
            }
            Rvalue::Initialiser(global) => {
                self.paths.bodies.of_initialiser(*global).map_or(Value::Unknown, |body| {
                    Value::Closure(Rc::new(Closure::new(body, Vec::new(), Rc::default())))
                })
            }
            Rvalue::Take(at) => {
                let value = self.read(state, at);
                self.forget_facts(state, &value);
                let is_option = matches!(value.tag(), Some(Tag::Success | Tag::Failure))
                    || self.types.shape(self.type_of(at).without_refs()) == Some(crate::library::Shape::Maybe);
                let is_own = at.path.is_empty() && !matches!(self.body.locals[at.local].ty, Ty::Ref(..));
                if !at.is_direct() {
                    return value.borrowed();
                } else if is_own || !matches!(value, Value::At(_)) {
                    self.replace(state, at, if is_option { Value::record(Tag::Failure, []) } else { Value::Unknown });
                }
                value
            }
            Rvalue::Remove(at, key) => {
                let (collection, key) = (self.read(state, at), self.key_in(state, *key));
                let (Some((item, rest)), _) = self.advance(&collection, key) else {
                    return Value::record(Tag::Failure, []);
                };
                if rest != collection {
                    self.replace(state, at, rest);
                }
                if matches!(item, Value::Guard(_) | Value::Thread(_)) {
                    Value::record(Tag::Success, [item])
                } else {
                    item
                }
            }
            Rvalue::Collected(at) => {
                let (items, rest) = Self::collected(&self.read(state, at));
                state.set(at.local, rest, false);
                items
            }
            Rvalue::Less(a, b) => match (self.read(state, a).place(), self.read(state, b).place()) {
                (Some(a), Some(b)) if self.may_rank_locks(a, b) => Value::Less(a, b),
                _ => Value::Unknown,
            },
            Rvalue::Key(form, a, b) => match (form, self.read(state, a), self.read(state, b)) {
                (KeyForm::Below, Value::Const(Literal::Int(a)), Value::Const(Literal::Int(b))) => {
                    Value::Const(Literal::Int(a.saturating_sub(b)))
                }
                (_, Value::At(place), _)
                    if self.paths.places[place]
                        .steps
                        .iter()
                        .filter(|step| matches!(step, Step::Derived(_)))
                        .count()
                        < 2 =>
                {
                    Value::At(self.paths.places.step(place, Step::Derived(*form)))
                }
                _ => Value::Unknown,
            },
        }
    }

    /// A closure or future that has no bearing on locks is a constant, which callees need no instance for.
    fn inert(&self, id: BodyId, captures: &[Value]) -> Option<Value> {
        let body = self.paths.bodies.get(id);
        let handles_locks = |local: &Local| {
            self.types.bears_guards(&body.locals[*local].ty)
                || *local == body.result && self.types.bears_locks(&body.locals[*local].ty)
        };
        let matters = self.paths.follows_everything
            || self.paths.bodies.reach().body(id)
            || captures.iter().any(Value::is_active)
            || body.inputs.iter().chain([&body.result]).any(handles_locks);
        (!matters).then_some(Value::Const(Literal::Bool(body.is_async)))
    }

    /// Whether a comparison of these could decide which of two locks is taken first.
    fn may_rank_locks(&self, a: crate::identity::PlaceId, b: crate::identity::PlaceId) -> bool {
        let (a, b) = (&self.paths.places[a], &self.paths.places[b]);
        let is_alike = a.fields().eq(b.fields()) && a != b && !a.steps.contains(&Step::Inside);
        let takes_two = self.body.sites.len() > 1
            || a.root != b.root
                && [a.root, b.root].iter().all(|root| match *root {
                    Root::Input(position) => {
                        self.types.bears_locks(&self.body.locals[self.body.inputs[usize::from(position)]].ty)
                    }
                    root => {
                        root.origin().is_some_and(|origin| self.types.bears_locks(&self.paths.places.facts[origin].ty))
                    }
                });
        is_alike && takes_two
    }

    fn store(&mut self, cursor: &mut Cursor, at: &Lvalue, item: &Operand, ty: &Ty) {
        let item = self.operand(&mut cursor.state, item);
        let collection = self.read(&cursor.state, at);
        let is_followed = item.is_active() || item.any(&|part| matches!(part, Value::Thread(_)));
        let is_local = !matches!(collection, Value::At(place) if !matches!(self.paths.places[place].root, Root::Made(_) | Root::Opaque(_)) || !self.paths.places[place].steps.is_empty());
        if at.is_direct() && (is_followed && is_local || item.has_guards()) {
            let mut items = if let Value::Many(items) = &collection { items.to_vec() } else { Vec::new() };
            if items.contains(&item) {
                self.release(cursor, &item)
            } else {
                items.push(item)
            }
            return self.replace(&mut cursor.state, at, Value::Many(items.into()));
        }
        let home = self.place(&cursor.state, at);
        let element = self.paths.places.step(home, Step::Element(Key::Any));
        self.flow(element, &item, ty);
        self.abandon(cursor, &item);
    }

    fn acquire(&mut self, cursor: &mut Cursor, result: Local, at: &Lvalue, ty: TypeId, flags: Flags) {
        let lock = self.place(&cursor.state, at);
        let row = self.types.index.library.types[ty].flags;
        if row.has(Flag::Guessed) {
            self.emit(cursor, Op::Doubt(Doubt::GuessedLock));
        }
        self.polling.push(self.position);
        self.emit(cursor, Op::Acquire { lock, ty, flags });
        let guard =
            Value::Guard(Guard { lock, target: self.paths.places.step(lock, Step::Inside), ty, mode: flags.mode() });
        self.rank_guards(cursor, &guard);
        self.assign(cursor, result, guard);
    }

    fn change_guards(&mut self, cursor: &mut Cursor, at: &Lvalue, change: impl Fn(Guard) -> (Option<Op>, Guard)) {
        let value = self.read(&cursor.state, at).map_guards(&mut |guard| {
            let (op, changed) = change(guard);
            op.into_iter().for_each(|op| self.emit(cursor, op));
            Value::Guard(changed)
        });
        if value.has_guards() {
            self.forget_shared_facts(&mut cursor.state);
            self.replace(&mut cursor.state, at, value);
        }
    }

    fn once(&mut self, cursor: &mut Cursor, cell: &Lvalue, initialiser: &Lvalue, ty: TypeId) {
        let Value::Closure(closure) = self.read(&cursor.state, initialiser).borrowed() else { return };
        let Some((call, _)) = self.prepare(cursor, (*closure).clone(), initialiser.local, Manner::Plain) else {
            return;
        };
        if !self.paths.instances[call.instance].has_steps {
            return;
        }
        let lock = self.place(&cursor.state, cell);
        self.optionally(cursor, |this, mut cursor, ends| {
            this.emit(&mut cursor, Op::Pending(lock));
            this.emit(&mut cursor, Op::Acquire { lock, ty, flags: Flags::default() });
            this.optionally(&mut cursor, |this, cursor, ends| {
                this.enter_aside(cursor, (*closure).clone(), initialiser.local, ends)
            });
            this.emit(&mut cursor, Op::Release(lock, Mode::Exclusive));
            ends.push(cursor);
        });
        self.emit(cursor, Op::Completed(lock));
    }
}
