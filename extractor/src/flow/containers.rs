//! Collections and iterators. An adapter runs where its iterator is consumed.

use super::body::*;
use super::builder::{Demand, Lowering, Typed};
use super::calls::Argument;
use super::closures::Capturing;
use super::rows::RowCall;
use crate::library::{Behaviour, Flag, Shape};
use crate::syntax::tree::{Expr, ExprKind};
use crate::types::{Method, Ty};

impl<'a> Lowering<'a> {
    pub fn list(&mut self, parts: &'a [Expr], expected: &Ty, demand: Demand) -> Typed {
        let extending = Demand { extends: demand.extends, ..Demand::default() };
        let values: Vec<_> =
            parts.iter().map(|part| self.expr_for(part, &expected.without_refs().argument(0), extending)).collect();
        let element =
            expected.without_refs().argument(0).or(&values.first().map(|value| value.ty.clone()).unwrap_or_default());
        let ty = self.types.wrap(self.types.known.vec, element);
        if !self.types.bears_locks(&ty)
            && !ty.contains(&|ty| {
                matches!(ty, Ty::Function(_) | Ty::Traits(_) | Ty::Unknown)
                    || self.types.shape(ty) == Some(Shape::Future)
            })
        {
            return self.unknown(ty);
        } else if demand.driven {
            let operands = values.iter().map(|value| self.consume(value)).collect();
            return self.temporary(Rvalue::List(operands), ty);
        }
        let list = self.temporary(Rvalue::Make(None), ty);
        values.iter().for_each(|value| self.store(&list, value));
        list
    }

    fn store(&mut self, collection: &Typed, value: &Typed) {
        let operand = self.consume(value);
        self.emit(Statement::Store(collection.at.clone(), operand, value.ty.clone()));
    }

    /// Takes a value over as the source of a loop.
    pub fn iterator(&mut self, iterable: &Typed) -> Typed {
        let is_map =
            self.autoderef(&iterable.ty, |ty| (self.types.shape(ty) == Some(Shape::Map)).then_some(())).is_some();
        let sharded = self.autoderef(&iterable.ty, |ty| {
            self.types.has_flag(ty, Flag::Sharded).then(|| self.types.member(ty, "iter".into(), true))
        });
        if let (Ty::Ref(..), Some((steps, Some(Method::Library(row))))) = (&iterable.ty, sharded) {
            let map = self.deref_times(iterable.clone(), steps);
            return self
                .row_call(RowCall::new(row, map.ty.clone(), vec![Argument::Lowered(map)], Demand::default()), true);
        }
        let operand = self.consume(iterable);
        let source = self.slot(iterable.ty.clone());
        self.emit(Statement::Drive(source.at.local, operand));
        if is_map { self.pairs(None, &source).retyped(source.ty) } else { source }
    }

    fn pairs(&mut self, first: Option<&Typed>, second: &Typed) -> Typed {
        let first = first.cloned().unwrap_or_else(|| self.unknown(Ty::Unknown));
        self.record(Tag::Pairs, &[first, second.clone()], Ty::Unknown)
    }

    /// Goes on with the next item, or to `done`.
    pub fn next_item(&mut self, source: &Typed, done: BlockId) -> Typed {
        let receiver = self.autoderef(&source.ty, |ty| (self.types.shape(ty) == Some(Shape::Signal)).then_some(()));
        if receiver.is_some() {
            self.receive(source, false);
        }
        let own = self.autoderef(&source.ty, |ty| self.types.foreign_impl(ty, "Iterator", "next"));
        if let Some((_, function)) = own {
            let ignored = self.slot(Ty::Unknown);
            self.emit(Statement::Call(
                ignored.at.local,
                Callee { function, bindings: Vec::new(), is_guess: false },
                vec![source.borrow()],
            ));
        }
        let item = self.slot(self.types.element(&source.ty));
        let more = self.new_block();
        self.end(Exit::Next { source: source.at.clone(), item: item.at.local, more, done });
        self.start(more);
        item
    }

    pub fn for_each(&mut self, source: &Typed, visit: impl FnOnce(&mut Self, &Typed)) {
        self.repeat(Ending::Counted, |this, _, done| {
            this.scoped(|this| {
                let item = this.next_item(source, done);
                visit(this, &item);
            });
        });
    }

    pub fn is_endless(&self, iterable: &Expr) -> bool {
        let is_endless_row = |row: &crate::library::Row| row.behaviour == Behaviour::Endless;
        match &iterable.kind {
            ExprKind::Range(_, end) => end.is_none(),
            ExprKind::Borrow { target, .. } => self.is_endless(target),
            ExprKind::Path(path) if let [only] = &*path.segments => {
                let variable = self.frame.variables.iter().rev().find(|(name, _)| *name == only.name);
                variable.is_some_and(|(_, local)| self.frame.endless.contains(local))
            }
            ExprKind::MethodCall(call) if ["take", "take_while", "map_while", "zip"].contains(&call.name.as_str()) => {
                false
            }
            ExprKind::MethodCall(call) => {
                call.name == "cycle"
                    || self.library.method(self.library.named("Reader"), call.name).is_some_and(is_endless_row)
                    || self.is_endless(&call.receiver)
            }
            ExprKind::Call(callee, _) => {
                matches!(&callee.kind, ExprKind::Path(path) if matches!(self.resolve(path, &Ty::Unknown), super::calls::Resolved::Row(row, _) if is_endless_row(row)))
            }
            _ => false,
        }
    }

    pub fn container_call(&mut self, call: &mut RowCall<'a>) -> Typed {
        use Behaviour::*;
        let first = self.argument(call, 0);
        if matches!(call.row.behaviour, Enumerate | Zip | Collect | Consume | Find | FindMap | Next) {
            self.pull(&first);
        }
        match call.row.behaviour {
            Element => {
                let key = self.argument(call, 1);
                let element = self.element(&first, &key, Ty::Unknown);
                self.view(&element, Ty::Unknown)
            }
            Remove => {
                let key = self.argument(call, 1);
                let key = self.view(&key, Ty::Unknown);
                self.temporary(Rvalue::Remove(first.at, key.at.local), Ty::Unknown)
            }
            Store => self.store_call(call, &first),
            Clear => {
                let old = self.take(&first);
                let ty =
                    if self.types.shape(&old.ty) == Some(Shape::Pointer) { old.ty.argument(0) } else { old.ty.clone() };
                self.drop(&old.retyped(ty));
                self.unit()
            }
            Visit => {
                let source = self.view(&first, Ty::Unknown);
                self.for_each(&source, |this, item| drop(this.run_closure(call, &[item])));
                let ty = call.types.owner.last_argument();
                if call.has(Flag::Missing)
                    && !self.types.bears_guards(&ty)
                    && self.bodies.relevance.may_own_destructor(&ty)
                {
                    self.optionally(|this| {
                        let rejected = this.some_item(&first);
                        this.pass(&rejected, ty);
                    });
                }
                self.unit()
            }
            FindMap => self.find_map(call, &first),
            Pairs => {
                let values = self.view(&first, Ty::Unknown);
                self.pairs(None, &values)
            }
            Enumerate => self.pairs(None, &first),
            Zip => {
                let second = self.argument(call, 1);
                self.pairs(Some(&first), &second)
            }
            AdaptMap | AdaptFlat | AdaptFilter if call.demand.driven => self.adapt(call, &first),
            AdaptMap | AdaptFlat | AdaptFilter => {
                let mut given = vec![first];
                given.extend(call.arguments.iter().skip(1).filter_map(|argument| {
                    if let Argument::Lowered(value) = argument { Some(value.clone()) } else { None }
                }));
                let lower = |this: &mut Self, inside: Vec<Typed>| {
                    if let (Some(closure), Some(last)) = (inside.get(1), call.arguments.last_mut()) {
                        *last = Argument::Lowered(closure.clone());
                    }
                    this.adapt(call, &inside[0])
                };
                self.new_body(Capturing { runs_once: true, ..Capturing::default() }, &given, lower).0
            }
            Collect => {
                let source = self.iterator(&first);
                let collected = self.temporary(Rvalue::Collected(source.at.clone()), Ty::Unknown);
                self.drop(&source);
                collected
            }
            Next if first.at.path.is_empty() && self.frame.body.locals[first.at.local].name.is_some() => {
                self.emit(super::body::Statement::Drive(first.at.local, Operand::Move(first.at.clone())));
                self.some_item(&first)
            }
            _ => {
                let source = self.iterator(&first);
                if call.arguments.len() > 1 {
                    let scanned = if call.row.behaviour == Consume {
                        source.clone()
                    } else {
                        self.view(&source, source.ty.clone())
                    };
                    self.for_each(&scanned, |this, item| {
                        // Only a stream's consumer is given a closure that makes a future.
                        let result = this.run_closure(call, &[item]);
                        if let Some(future) = result.filter(|it| this.types.shape(&it.ty) == Some(Shape::Future)) {
                            this.await_value(&future, Awaiting::Plain);
                        }
                    });
                }
                let result =
                    if call.row.behaviour == Consume { self.unknown(Ty::Unknown) } else { self.some_item(&source) };
                if call.row.behaviour != Next {
                    self.drop(&source);
                }
                result
            }
        }
    }

    fn find_map(&mut self, call: &mut RowCall<'a>, iterable: &Typed) -> Typed {
        let (source, found) = (self.iterator(iterable), self.slot(Ty::Unknown).at.local);
        let nothing = self.failure();
        self.give(found, &nothing);
        self.repeat(Ending::Counted, |this, _, done| {
            this.scoped(|this| {
                let (item, again) = (this.next_item(&source, done), this.new_block());
                let result = this.closure_or_unknown(call, &[&item]);
                this.test(&result.at, Test::Success, again);
                this.give(found, &result);
                this.end(Exit::Goto(done));
                this.start(again);
            });
        });
        self.emit(Statement::Leave(self.frame.depth + 1));
        self.drop(&source);
        self.local(found)
    }

    /// `Some` of an element that no key or scan pins down, or `None`.
    fn some_item(&mut self, source: &Typed) -> Typed {
        let key = self.unknown(Ty::Unknown);
        self.temporary(Rvalue::Remove(source.at.clone(), key.at.local), Ty::Unknown)
    }

    fn store_call(&mut self, call: &RowCall<'a>, collection: &Typed) -> Typed {
        let value = self.argument(call, call.arguments.len().max(2) - 1);
        if let Ty::Library(id, _) = call.types.owner {
            let is_map = self.types.shape(&call.types.owner) == Some(Shape::Map);
            let element = if call.row.flags.has(Flag::Scan) { self.types.element(&value.ty) } else { value.ty.clone() };
            let learnt = if is_map {
                Ty::Library(id, [call.types.second.clone(), element].into())
            } else {
                self.types.wrap(id, element)
            };
            self.refine(&collection.at, &learnt);
        }
        if call.row.flags.has(Flag::Scan) {
            let source = self.iterator(&value);
            self.for_each(&source, |this, item| this.store(collection, item));
            self.drop(&source);
        } else {
            self.store(collection, &value);
        }
        self.unknown(Ty::Unknown)
    }

    /// Runs an adapter's closure on every item now.
    fn adapt(&mut self, call: &mut RowCall<'a>, source: &Typed) -> Typed {
        let source = self.iterator(source);
        if call.row.behaviour == Behaviour::AdaptFilter {
            let scanned = self.view(&source, source.ty.clone());
            self.for_each(&scanned, |this, item| drop(this.run_closure(call, &[item])));
            return source;
        }
        let results = self.temporary(Rvalue::Make(None), Ty::Unknown);
        self.for_each(&source, |this, item| {
            let mapped = this.closure_or_unknown(call, &[item]);
            let mapped = if call.row.behaviour == Behaviour::AdaptFlat {
                mapped.then(Access::Success, this.types.element(&mapped.ty))
            } else {
                mapped
            };
            this.store(&results, &mapped);
        });
        self.record(Tag::Adapted, &[results, source], Ty::Unknown)
    }
}
