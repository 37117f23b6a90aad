//! Threads, futures, lazy iterators, and closures that foreign code is handed.

use super::calls::{Invocation, handed_on};
use super::graph::*;
use super::value::{Closure, Value};
use super::walk::{Cursor, Cursors, Walk};
use crate::flow::body::{Awaiting, Callee, Local, Lvalue, Opening, Operand};
use crate::identity::{Doubt, PlaceId};
use crate::library::Flag;
use crate::syntax::tree::Literal;
use std::rc::Rc;

impl Walk<'_, '_> {
    /// A future that is not walked is a constant: whether it ever suspends.
    pub fn make_future(&mut self, cursor: &mut Cursor, callee: &Callee, operands: &[Operand], result: Local) {
        let operands: Vec<_> = operands
            .iter()
            .map(|operand| if let Operand::Lend(at) = operand { Operand::Borrow(at.clone()) } else { operand.clone() })
            .collect();
        let captures = self.arguments(cursor, &operands);
        let targets = self.targets(callee, captures.first());
        if targets.is_cut {
            self.emit(cursor, Op::Open(Opening::ManyTargets));
        }
        let awaits = targets.is_open
            || targets.functions.iter().any(|&(function, ..)| self.types.index.functions[function].mentions.awaits);
        let mut futures = Vec::new();
        for (function, bindings, doubt) in targets.functions {
            futures.extend(self.body_to_walk(function, &captures, &bindings).map(|body| Closure {
                body,
                captures: handed_on(&captures, targets.is_open),
                bindings,
                doubt,
            }));
        }
        let future = match (futures.len(), futures.first().and_then(|future| future.doubt)) {
            (1, None) => Value::Closure(Rc::new(futures.remove(0))),
            (count, _) => {
                captures.iter().for_each(|capture| self.release(cursor, capture));
                let choices = futures.into_iter().map(|future| Value::Closure(Rc::new(future)).borrowed());
                if count == 0 && !targets.is_open {
                    Value::Const(Literal::Bool(awaits))
                } else {
                    Value::Many(choices.collect())
                }
            }
        };
        self.assign(cursor, result, future);
    }

    pub fn suspend(&mut self, cursor: &mut Cursor) {
        let library = self.types.index.library;
        let held: Vec<_> = cursor.state.slots.iter().flat_map(|slot| slot.value.guards()).collect();
        for guard in held
            .into_iter()
            .filter(|guard| ![Flag::Async, Flag::Guessed].iter().any(|&flag| library.types[guard.ty].flags.has(flag)))
        {
            self.emit(cursor, Op::Suspend(guard));
        }
    }

    pub fn await_future(
        &mut self,
        mut cursor: Cursor,
        at: &Lvalue,
        manner: Awaiting,
        result: Local,
        ends: &mut Cursors,
    ) {
        let future = self.operand(&mut cursor.state, &Operand::Move(at.clone())).payload();
        let never_suspends = |closure: &Closure| {
            let body = self.paths.bodies.get(closure.body);
            body.function
                .is_some_and(|function| !self.types.index.functions[function].mentions.awaits && !body.is_closure)
        };
        let (choices, is_certain): (Vec<Closure>, _) = match &future {
            // The future of a lock known only by name is taken to be its guard.
            Value::Guard(_) => {
                self.assign(&mut cursor, result, future);
                return ends.push(cursor);
            }
            Value::Closure(closure) => (vec![(**closure).clone()], true),
            _ => (
                future
                    .children()
                    .filter_map(
                        |(_, choice)| {
                            if let Value::Closure(closure) = choice { Some((**closure).clone()) } else { None }
                        },
                    )
                    .collect(),
                false,
            ),
        };
        if manner != Awaiting::Blocking
            && future != Value::Const(Literal::Bool(false))
            && !(is_certain && choices.iter().all(never_suspends))
        {
            self.suspend(&mut cursor);
        }
        let call_manner = match manner {
            Awaiting::Plain => Manner::Plain,
            Awaiting::Cancellable => Manner::Cancellable,
            Awaiting::Blocking => Manner::Blocking,
        };
        for closure in choices {
            let mut cursor = cursor.clone();
            if !is_certain {
                self.doubt_call(&mut cursor, closure.doubt.unwrap_or(Doubt::Dispatch), closure.body);
            }
            self.enter(cursor, Invocation { closure, operands: &[], result, manner: call_manner }, ends);
        }
        if !is_certain {
            if manner != Awaiting::Cancellable && future != Value::Const(Literal::Bool(false)) {
                self.emit(&mut cursor, Op::Open(Opening::ForeignFuture));
            }
            self.skip_call(cursor, &[future], &[], result, ends);
        }
    }

    pub fn drive(&mut self, mut cursor: Cursor, source: &Operand, result: Local, ends: &mut Cursors) {
        match self.operand(&mut cursor.state, source) {
            Value::Closure(closure) => self.enter(
                cursor,
                Invocation { closure: (*closure).clone(), operands: &[], result, manner: Manner::Plain },
                ends,
            ),
            value => {
                self.assign(&mut cursor, result, value);
                ends.push(cursor);
            }
        }
    }

    /// Foreign code wraps a future, may run a closure that borrows, and may keep one that does not.
    /// One that captures nothing can go either way.
    pub fn foreign(&mut self, mut cursor: Cursor, operands: &[Operand], result: Local, ends: &mut Cursors) {
        let mut arguments = self.arguments(&mut cursor, operands);
        let mut wrapped = None;
        for argument in &mut arguments {
            let Value::Closure(closure) = argument.borrowed().payload() else { continue };
            let body = self.paths.bodies.get(closure.body);
            if body.is_async {
                wrapped = wrapped.or_else(|| Some(std::mem::take(argument)));
                continue;
            }
            if body.is_move || closure.captures.is_empty() && body.is_closure {
                self.optionally(&mut cursor, |this, mut cursor, ends| {
                    this.emit(&mut cursor, Op::Doubt(Doubt::ForeignCallback));
                    let handle = this.make(result);
                    this.start(&mut cursor, (*closure).clone(), handle, None, result, false);
                    ends.push(cursor);
                });
            }
            if !body.is_move || closure.captures.is_empty() {
                self.optionally(&mut cursor, |this, mut cursor, ends| {
                    // A function that is given by name is mostly being registered.
                    let doubt = if body.is_move { Doubt::RunAtOnce } else { Doubt::ForeignCaller };
                    this.emit(&mut cursor, Op::Doubt(doubt));
                    this.run_through(cursor, (*closure).clone(), result, ends)
                });
            }
        }
        let moved = arguments.iter().zip(operands).filter(|(_, operand)| matches!(operand, Operand::Move(_)));
        moved.for_each(|(argument, _)| self.give_away(&mut cursor, argument));
        self.skip_call(cursor, &arguments, operands, result, ends);
        if let Some((future, end)) = wrapped.zip(ends.last_mut()) {
            self.assign(end, result, future);
        }
    }

    /// Runs a closure, and then the future that it makes, if it does.
    fn run_through(&mut self, cursor: Cursor, closure: Closure, site: Local, ends: &mut Cursors) {
        let mut returns = Cursors::new();
        self.enter_aside(cursor, closure, site, &mut returns);
        for end in returns {
            match end.state.get(site).map(|slot| slot.value.borrowed()) {
                Some(Value::Closure(future)) if self.paths.bodies.get(future.body).is_async => {
                    self.enter_aside(end, (*future).clone(), site, ends)
                }
                _ => ends.push(end),
            }
        }
    }

    pub fn spawn(&mut self, cursor: &mut Cursor, task: &Operand, set: Option<&Lvalue>, result: Local) {
        let task = self.operand(&mut cursor.state, task);
        let set = set.map(|set| self.place(&cursor.state, set));
        let handle = self.make(result);
        let choices = if matches!(task, Value::Many(_)) {
            task.children().map(|(_, choice)| choice.clone()).collect()
        } else {
            vec![task]
        };
        let mut is_in_sight = true;
        for choice in &choices {
            let found = self.closures_of(choice);
            is_in_sight &= found.1 || !self.paths.follows_everything || matches!(choice, Value::Const(_));
            match found {
                (closures, true) if choices.len() == 1 => {
                    closures.into_iter().for_each(|closure| self.start(cursor, closure, handle, set, result, false))
                }
                (closures, _) => {
                    for closure in closures {
                        self.optionally(cursor, |this, mut cursor, ends| {
                            this.emit(&mut cursor, Op::Doubt(Doubt::Dispatch));
                            this.start(&mut cursor, closure, handle, set, result, false);
                            ends.push(cursor);
                        });
                    }
                }
            }
        }
        if !is_in_sight {
            self.paths.unseen_threads.extend(set.into_iter().chain([handle]));
        }
        self.assign(cursor, result, Value::Thread(handle));
    }

    fn start(
        &mut self,
        cursor: &mut Cursor,
        mut closure: Closure,
        handle: PlaceId,
        set: Option<PlaceId>,
        site: Local,
        is_arm: bool,
    ) {
        let body = self.paths.bodies.get(closure.body);
        for capture in &mut closure.captures {
            self.release(cursor, capture);
            if body.is_closure && !body.consumes {
                *capture = capture.borrowed();
            }
        }
        let Some((call, inputs)) = self.prepare(cursor, closure, site, Manner::Plain) else { return };
        // A closure that only makes a future is a task too, as with `async move ||`.
        let outcomes = self.paths.instances[call.instance].outcomes.clone().unwrap_or_default();
        if let [Outcome { value: future @ Value::Closure(_), .. }] = &outcomes[..]
            && let Value::Closure(future) = self.paths.returned(self.key.body, &call, future)
            && self.paths.bodies.get(future.body).is_async
            && !self.paths.instances[call.instance].has_steps
            && !body.is_async
        {
            return self.start(cursor, (*future).clone(), handle, set, site, is_arm);
        }
        let handed = inputs.iter().flat_map(Value::guards).collect();
        let call = self.calls.add(Call { is_spawn: true, ..call });
        self.emit(cursor, Op::Spawn(Box::new(Spawn { call, handle, set, handed, is_arm })));
    }

    /// Arms that yield a guard run in this frame: as children they would leak it.
    pub fn fork(&mut self, mut cursor: Cursor, arms: &[(Local, Operand)], ends: &mut Cursors) {
        let mut inline = Vec::new();
        let mut children = Vec::new();
        let mut is_async = false;
        for (result, task) in arms {
            let task = self.operand(&mut cursor.state, task).payload();
            let Value::Closure(closure) = &task else {
                match task {
                    Value::Thread(handle) => children.push((handle, None)),
                    Value::Const(_) => {}
                    _ => self.emit(&mut cursor, Op::Open(Opening::ForeignFuture)),
                }
                continue;
            };
            let Some((call, _)) = self.prepare(&cursor, (**closure).clone(), *result, Manner::Plain) else { continue };
            let instance = &self.paths.instances[call.instance];
            is_async |= self.paths.bodies.get(instance.body).is_async;
            if !instance.has_steps || instance.outcomes.iter().flatten().any(|outcome| outcome.value.has_guards()) {
                inline.push((*result, (**closure).clone()));
            } else {
                children.push((self.make(*result), Some((*result, (**closure).clone()))));
            }
        }
        for (handle, arm) in &children {
            if let Some((result, closure)) = arm {
                self.start(&mut cursor, closure.clone(), *handle, None, *result, is_async);
            }
        }
        let mut cursors = Cursors::from_buf([cursor]);
        for (result, closure) in inline {
            for cursor in std::mem::take(&mut cursors) {
                self.enter(
                    cursor,
                    Invocation { closure: closure.clone(), operands: &[], result, manner: Manner::Plain },
                    &mut cursors,
                );
            }
        }
        for mut cursor in cursors {
            for (handle, arm) in &children {
                self.emit(
                    &mut cursor,
                    Op::Join(*handle, if is_async && arm.is_some() { Joining::Arms } else { Joining::Thread }),
                );
            }
            ends.push(cursor);
        }
    }

    pub fn park(&mut self, cursor: &mut Cursor, future: &Lvalue, site: Local) {
        if let Value::Closure(closure) = self.read(&cursor.state, future).borrowed()
            && let Some((call, _)) = self.prepare(cursor, (*closure).clone(), site, Manner::Plain)
        {
            let call = self.calls.add(call);
            self.emit(cursor, Op::Park(call));
        }
    }
}
