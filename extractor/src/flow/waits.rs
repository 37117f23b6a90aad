//! Rows that start threads and tasks, and wait for them or for signals; `await` and `select!`.

use super::body::*;
use super::builder::{Demand, Lowering, Typed};
use super::calls::Argument;
use super::closures::Capturing;
use super::rows::RowCall;
use crate::library::{Behaviour, Flag, Shape};
use crate::syntax::tree::{Expr, ExprKind, SelectArm};
use crate::types::Ty;

impl<'a> Lowering<'a> {
    pub fn wait_call(&mut self, call: &mut RowCall<'a>) -> Typed {
        let is_timed = call.has(Flag::Timed) || call.demand.awaited == Some(Awaiting::Cancellable);
        match call.row.behaviour {
            Behaviour::Spawn => return self.spawn(call),
            Behaviour::Scope => return self.thread_scope(call),
            Behaviour::Parallel => return self.parallel(call),
            Behaviour::Fork => {
                let tasks: Vec<_> = call.arguments.iter().map(|argument| self.task(argument, &Ty::Unknown)).collect();
                return self.fork(&tasks);
            }
            _ => {}
        }
        let first = self.argument(call, 0);
        match call.row.behaviour {
            Behaviour::Join if !is_timed => self.emit(Statement::Join(first.at)),
            Behaviour::BlockOn => {
                let future = self.argument(call, call.arguments.len().saturating_sub(1));
                return self.await_value(&future, Awaiting::Blocking);
            }
            Behaviour::AwaitEach => {
                return self.future(false, &[first], |this, inside| {
                    let futures = this.iterator(&inside[0]);
                    this.for_each(&futures, |this, future| drop(this.await_value(future, Awaiting::Plain)));
                    this.unknown(Ty::Unknown)
                });
            }
            Behaviour::Timeout => {
                let position = if self.types.shape(&call.types.owner) == Some(Shape::Future) {
                    0
                } else {
                    call.arguments.len().saturating_sub(1)
                };
                let future = self.argument(call, position);
                let finished = |this: &mut Self| {
                    let output = this.await_value(&future, Awaiting::Cancellable);
                    this.success(&output)
                };
                let result = self.either(Self::fork_to, finished, Self::failure);
                return result.retyped(self.types.wrap(self.types.known.result, result.ty.argument(0)));
            }
            Behaviour::Open if !is_timed => self.emit(Statement::Open(Opening::Outside)),
            Behaviour::Condvar => return self.condvar_wait(call, &first),
            Behaviour::Wake => self.emit(Statement::Wake(first.at, Signal::Notified)),
            Behaviour::Meet => {
                self.emit(Statement::Wake(first.at.clone(), Signal::Arrived));
                self.emit(Statement::Wait(first.at, Signal::Arrived));
            }
            Behaviour::Channel => {
                let channel = self.temporary(
                    Rvalue::Make(call.has(Flag::Sized).then(|| first.borrow())),
                    Ty::Unknown.reference(false),
                );
                return self.tuple(&[channel.clone(), channel]);
            }
            Behaviour::Send => self.send(call, &first, is_timed),
            Behaviour::Receive if call.has(Flag::Open) && !is_timed => {
                self.emit(Statement::Wait(first.at, Signal::Notified))
            }
            Behaviour::Receive => {
                self.receive(&first, is_timed);
                let key = self.unknown(Ty::Unknown);
                let message = self.element(&first, &key, Ty::Unknown);
                return self.view(&message, Ty::Unknown);
            }
            _ => {}
        }
        self.unknown(Ty::Unknown)
    }

    fn send(&mut self, call: &RowCall<'a>, sender: &Typed, is_timed: bool) {
        let message = self.argument(call, 1);
        if call.has(Flag::Missing) {
            // Where the receiver is gone, the message is dropped on the sender's thread.
            self.optionally(|this| this.drop(&message));
        }
        let operand = self.consume(&message);
        self.emit(Statement::Store(sender.at.then(Access::Pointee), operand, message.ty));
        if !is_timed {
            self.emit(Statement::Wait(sender.at.clone(), Signal::Drained));
        }
        self.emit(Statement::Wake(sender.at.clone(), Signal::Filled));
    }

    pub fn receive(&mut self, receiver: &Typed, is_timed: bool) {
        self.emit(Statement::Wake(receiver.at.clone(), Signal::Drained));
        self.emit(if is_timed { Statement::Poll } else { Statement::Wait(receiver.at.clone(), Signal::Filled) });
    }

    fn condvar_wait(&mut self, call: &mut RowCall<'a>, condvar: &Typed) -> Typed {
        let guard = self.argument(call, 1);
        let is_lent = matches!(guard.ty, Ty::Ref(..));
        let guard = if is_lent { guard } else { self.pass(&guard, guard.ty.clone()) };
        let has_condition = matches!(call.arguments.last(), Some(Argument::Written(_)));
        let wait = |this: &mut Self, is_timed: bool| {
            this.emit(Statement::Unlock(guard.at.clone()));
            this.emit(if is_timed { Statement::Poll } else { Statement::Wait(condvar.at.clone(), Signal::Notified) });
            this.emit(Statement::Relock(guard.at.clone()));
        };
        let is_timed = call.has(Flag::Timed);
        if has_condition {
            let contents = guard.retyped(guard.ty.without_refs().argument(0).reference(true));
            if let Some(condition) = call.arguments.last().cloned() {
                self.scoped(|this| drop(this.apply(&condition, vec![contents])));
            }
            self.optionally(|this| wait(this, is_timed));
        } else {
            wait(self, is_timed);
        }
        if is_lent {
            return self.unknown(Ty::Unknown);
        }
        let returned = if is_timed { self.tuple(&[guard]) } else { guard };
        self.success(&returned)
    }

    /// A closure or future that another thread or task will run.
    fn task(&mut self, argument: &Argument<'a>, expected: &Ty) -> Typed {
        match argument {
            Argument::Written(Expr { kind: ExprKind::Closure(closure), .. }) => self.closure(closure, expected, true),
            _ => self.lowered(argument, expected),
        }
    }

    fn spawn(&mut self, call: &mut RowCall<'a>) -> Typed {
        let Some(last) = call.arguments.last().cloned() else { return self.unknown(Ty::Unknown) };
        let params = call.row.closure_params.iter().map(|template| self.types.fill(template, &call.types));
        let task = self.task(&last, &Ty::Function(params.chain([Ty::Unknown]).collect()));
        call.types.closure_result = task.ty.last_argument();
        let set = if call.has(Flag::Scoped) || call.has(Flag::Member) {
            Some(self.argument(call, call.arguments.len().saturating_sub(2)).at)
        } else {
            None
        };
        let (task, handle) = (self.consume(&task), self.slot(Ty::Unknown));
        self.emit(Statement::Spawn { handle: handle.at.local, task, set });
        handle
    }

    fn thread_scope(&mut self, call: &mut RowCall<'a>) -> Typed {
        let scope = self.temporary(Rvalue::Make(None), Ty::Unknown.reference(false));
        let result = self.closure_or_unknown(call, &[&scope]);
        self.emit(Statement::Join(scope.at));
        result
    }

    /// A parallel iterator's closure runs on any number of threads, and all are waited for.
    fn parallel(&mut self, call: &mut RowCall<'a>) -> Typed {
        let source = self.argument(call, 0);
        let source = self.iterator(&source);
        let scope = self.temporary(Rvalue::Make(None), Ty::Unknown.reference(false));
        self.for_each(&source, |this, item| {
            let mut given = vec![item.clone()];
            given.extend(call.arguments.iter().skip(1).filter_map(|argument| {
                if let Argument::Lowered(value) = argument {
                    Some(value.retyped(value.ty.clone().reference(false)))
                } else {
                    None
                }
            }));
            let (task, _) =
                this.new_body(Capturing { runs_once: true, ..Capturing::default() }, &given, |this, inside| {
                    if let (Some(closure), Some(last)) = (inside.get(1), call.arguments.last_mut()) {
                        *last = Argument::Lowered(closure.clone());
                    }
                    this.closure_or_unknown(call, &[&inside[0]])
                });
            let handle = this.slot(Ty::Unknown).at.local;
            this.emit(Statement::Spawn { handle, task: Operand::Move(task.at), set: Some(scope.at.clone()) });
        });
        self.emit(Statement::Join(scope.at));
        self.unknown(Ty::Unknown)
    }

    pub fn fork(&mut self, tasks: &[Typed]) -> Typed {
        let results: Vec<_> = tasks.iter().map(|task| self.slot(task.ty.last_argument())).collect();
        let arms = tasks.iter().zip(&results).map(|(task, result)| (result.at.local, self.consume(task))).collect();
        self.emit(Statement::Fork(arms));
        self.tuple(&results)
    }

    pub fn await_expr(&mut self, future: &'a Expr, manner: Awaiting) -> Typed {
        self.resolved = None;
        let value = self.expr_for(future, &Ty::Unknown, Demand { awaited: Some(manner), ..Demand::default() });
        if self.resolved.take() == Some(value.at.local) {
            return value;
        }
        let outer = std::mem::replace(&mut self.span, future.span);
        let output = self.await_value(&value, manner);
        self.span = outer;
        output
    }

    pub fn await_value(&mut self, future: &Typed, manner: Awaiting) -> Typed {
        let is_awaitable = |ty: &Ty| {
            self.types
                .shape(ty)
                .filter(|shape| matches!(shape, Shape::Future | Shape::Handle | Shape::Signal | Shape::Guard))
        };
        let found = self.autoderef(&future.ty, |ty| Some((is_awaitable(ty)?, ty.clone())));
        let (shape, ty) = found.map_or((Shape::Future, Ty::Unknown), |(_, found)| found);
        if shape == Shape::Future || shape == Shape::Guard {
            let result = self.slot(if shape == Shape::Guard { ty } else { ty.argument(0) });
            self.emit(Statement::Await { result: result.at.local, future: future.at.clone(), manner });
            return result;
        }
        if manner != Awaiting::Blocking {
            self.emit(Statement::Suspend);
        }
        match shape {
            Shape::Signal => self.receive(future, manner == Awaiting::Cancellable),
            _ if manner != Awaiting::Cancellable => self.emit(Statement::Join(future.at.clone())),
            _ => {}
        }
        self.unknown(self.types.wrap(self.types.known.result, ty.argument(0)))
    }

    /// Commits to one arm, whose future cannot keep the others waiting.
    pub fn select(&mut self, arms: &'a [SelectArm]) -> Typed {
        let result = self.slot(Ty::Never).at.local;
        let manner = if arms.len() > 1 { Awaiting::Cancellable } else { Awaiting::Plain };
        let is_timer = |source: &Expr| self.index.program.sources.text(source.span).contains("sleep");
        if arms.len() > 1 && arms.iter().all(|arm| arm.source.as_ref().is_some_and(|source| !is_timer(source))) {
            self.emit(Statement::Open(Opening::ForeignFuture));
        }
        let blocks: Vec<_> = arms.iter().map(|_| self.new_block()).collect();
        let after = self.new_block();
        self.end(Exit::Choice(blocks.clone()));
        for (arm, block) in arms.iter().zip(blocks) {
            self.start(block);
            self.scoped_into(result, |this| {
                let output = this.slot(Ty::Unknown).at.local;
                this.scoped_into(output, |this| {
                    arm.precondition.iter().for_each(|precondition| drop(this.expr(precondition, &Ty::Unknown)));
                    match &arm.source {
                        Some(source) => this.await_expr(source, manner),
                        None => this.unit(),
                    }
                });
                for rival in arms.iter().filter(|rival| !std::ptr::eq(*rival, arm)) {
                    if let Some(Expr { kind: ExprKind::Borrow { target, .. }, .. }) = &rival.source {
                        let (future, queued) = (this.expr(target, &Ty::Unknown), this.slot(Ty::Unknown));
                        this.emit(Statement::Park(queued.at.local, future.at));
                    }
                }
                this.bind(&arm.pattern, &this.local(output), this.frame.depth);
                let handled = this.expr(&arm.handler, &Ty::Unknown);
                if arms.iter().any(|rival| matches!(rival.source, Some(Expr { kind: ExprKind::Borrow { .. }, .. }))) {
                    this.emit(Statement::Unpark);
                }
                handled
            });
            self.end(Exit::Goto(after));
        }
        self.start(after);
        self.local(result)
    }
}
