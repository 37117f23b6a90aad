//! Calls that a library table describes.

use super::body::*;
use super::builder::{Demand, Lowering, Typed};
use super::calls::Argument;
use crate::library::{Behaviour, Flag, Row, Shape};
use crate::syntax::tree::{Expr, ExprKind};
use crate::types::{Operands, Ty};

/// One call of a row. A receiver is its first argument.
pub struct RowCall<'a> {
    pub row: &'a Row,
    pub arguments: Vec<Argument<'a>>,
    pub types: Operands,
    pub expected: Ty,
    pub demand: Demand,
}

impl<'a> RowCall<'a> {
    pub fn new(row: &'a Row, owner: Ty, arguments: Vec<Argument<'a>>, demand: Demand) -> Self {
        Self { row, arguments, types: Operands { owner, ..Operands::default() }, expected: Ty::Unknown, demand }
    }

    pub fn expecting(mut self, expected: &Ty, turbofish: Ty) -> Self {
        (self.expected, self.types.turbofish) = (expected.clone(), turbofish);
        self
    }

    pub fn has(&self, flag: Flag) -> bool {
        self.row.flags.has(flag)
    }
}

impl<'a> Lowering<'a> {
    pub fn row_call(&mut self, mut call: RowCall<'a>, has_receiver: bool) -> Typed {
        self.lower_arguments(&mut call, has_receiver);
        if !call.has(Flag::Async) && call.row.behaviour != Behaviour::Timeout {
            return self.perform(call);
        }
        if let Some(manner) = call.demand.awaited {
            let result = self.perform_async(call, manner);
            let result = self.pass(&result, result.ty.clone());
            self.resolved = Some(result.at.local);
            return result;
        }
        // The call only makes a future; its effect comes where that is awaited.
        let is_moved = matches!(call.row.behaviour, Behaviour::Timeout | Behaviour::Fork);
        let lowered = call.arguments.iter().filter_map(|argument| match argument {
            Argument::Lowered(value) if is_moved => Some(value.clone()),
            Argument::Lowered(value) => Some(value.retyped(value.ty.clone().reference(false))),
            Argument::Written(_) => None,
        });
        self.future(true, &lowered.collect::<Vec<_>>(), |this, inside| {
            let lowered = call
                .arguments
                .iter_mut()
                .filter_map(|argument| if let Argument::Lowered(value) = argument { Some(value) } else { None });
            lowered.zip(inside).for_each(|(value, inside)| value.at = inside.at);
            this.perform_async(call, Awaiting::Plain)
        })
    }

    fn perform_async(&mut self, mut call: RowCall<'a>, manner: Awaiting) -> Typed {
        call.demand.awaited = Some(manner);
        if manner != Awaiting::Blocking {
            self.emit(Statement::Suspend);
        }
        self.perform(call)
    }

    /// Evaluates the arguments in order, all but the closures, which the row runs as it sees fit.
    fn lower_arguments(&mut self, call: &mut RowCall<'a>, has_receiver: bool) {
        use Behaviour::*;
        let behaviour = call.row.behaviour;
        for position in 0..call.arguments.len() {
            let argument = call.arguments[position].clone();
            let is_callable = match &argument {
                Argument::Written(Expr { kind: ExprKind::Closure(_), .. }) => true,
                Argument::Written(Expr { kind: ExprKind::Path(path), .. }) => {
                    self.variable_at(path).is_none()
                        && path.segments.last().is_some_and(|last| last.name.contains(char::is_lowercase))
                        && path.segments.last().is_some_and(|last| last.name != "None")
                }
                _ => false,
            };
            let takes_values = matches!(
                behaviour,
                Plain
                    | Pass
                    | New
                    | Store
                    | Replace
                    | ReplaceSome
                    | ThenSome
                    | Send
                    | Leak
                    | Drop
                    | OnceSet
                    | Lazy
                    | Element
                    | Remove
                    | Least
                    | Greatest
                    | Compare
            );
            if is_callable && !takes_values {
                continue;
            }
            let expected = match behaviour {
                Pass | New if !has_receiver => call.types.owner.or(&call.expected).argument(0),
                Store | ReplaceSome | Send => call.types.owner.last_argument(),
                _ => Ty::Unknown,
            };
            self.demand.driven = matches!(behaviour, Store | Zip) && matches!(argument, Argument::Written(_));
            let value = self.lent(&argument, &expected);
            self.demand = Demand::default();
            match position {
                0 => call.types.first = value.ty.clone(),
                1 => call.types.second = value.ty.clone(),
                _ => {}
            }
            call.arguments[position] = Argument::Lowered(value);
        }
        // `Mutex::lock(&m)` and `Arc::clone(&a)` have their receiver first too.
        if let (false, Ty::Library(id, _), Some(Argument::Lowered(first))) = (
            has_receiver
                || matches!(behaviour, New | Lazy)
                || behaviour == Pass && call.row.result.arguments().len() == 1,
            call.types.owner.clone(),
            call.arguments.first().cloned(),
        ) {
            let is_owner = |ty: &Ty| {
                (matches!(ty, Ty::Library(other, _) if *other == id)
                    || self.types.shape(ty) == Some(Shape::Guard)
                        && self.types.shape(&call.types.owner) == Some(Shape::Guard))
                .then_some(())
            };
            if let Some((steps, ())) = self.autoderef(&first.ty, is_owner) {
                let first = self.deref_times(first, steps);
                call.types.owner = first.ty.clone();
                call.arguments[0] = Argument::Lowered(first);
            }
        }
    }

    pub fn argument(&mut self, call: &RowCall<'a>, position: usize) -> Typed {
        match call.arguments.get(position) {
            Some(argument) => self.lowered(argument, &Ty::Unknown),
            None => self.unknown(Ty::Unknown),
        }
    }

    pub fn result_type(&self, call: &RowCall<'a>) -> Ty {
        self.types.fill(&call.row.result, &call.types)
    }

    /// Runs the call's last argument, if it is a closure that fits, on these values.
    /// Parameters that the row lists beyond them get unknown values.
    pub fn run_closure(&mut self, call: &mut RowCall<'a>, values: &[&Typed]) -> Option<Typed> {
        let callable = call.arguments.last()?.clone();
        let count = [call.row.closure_params.len(), 0, 1, 2].into_iter().find(|&count| self.takes(&callable, count))?;
        let skipped = count.saturating_sub(values.len());
        let arguments = (0..count).map(|position| {
            let ty = call
                .row
                .closure_params
                .get(position)
                .map(|template| self.types.fill(template, &call.types))
                .unwrap_or_default();
            match position.checked_sub(skipped) {
                Some(given) => {
                    values[given].retyped(if matches!(ty, Ty::Ref(..)) { ty } else { ty.or(&values[given].ty) })
                }
                None => self.unknown(ty),
            }
        });
        let arguments = arguments.collect();
        let result = self.apply(&callable, arguments);
        call.types.closure_result = result.ty.clone();
        Some(result)
    }

    pub fn closure_or_unknown(&mut self, call: &mut RowCall<'a>, values: &[&Typed]) -> Typed {
        self.run_closure(call, values).unwrap_or_else(|| self.unknown(Ty::Unknown))
    }

    fn perform(&mut self, mut call: RowCall<'a>) -> Typed {
        use Behaviour::*;
        let call = &mut call;
        if call.has(Flag::Polls) {
            self.emit(super::body::Statement::Poll);
        }
        let value = match call.row.behaviour {
            Exit => return self.diverge(super::body::Exit::Cut),
            Panic => return self.panic(),
            Unwrap | UnwrapOr | IsSuccess | IsFailure | Map | MapOr | MapFailure | AndThen | Or | Inspect | Filter
            | Then | ThenSome => self.combinator(call),
            Element | Remove | Store | Clear | Visit | Pairs | Enumerate | Zip | AdaptMap | AdaptFlat | AdaptFilter
            | Collect | Consume | Find | FindMap | Next => self.container_call(call),
            Acquire | Touch | Convert | WithUpgraded | Unlocked | MapGuard | KeyOf | Inside | ForceUnlock | Stream
            | Once | OnceSet | Lazy | Force => self.lock_call(call),
            Spawn | Scope | Fork | Join | BlockOn | AwaitEach | Timeout | Parallel | Pause | Open | Condvar | Wake
            | Meet | Channel | Send | Receive => self.wait_call(call),
            _ => self.value_call(call),
        };
        let ty = match call.row.behaviour {
            Collect => call.types.turbofish.or(&call.expected).or(&self.result_type(call)),
            Clone => call.types.first.without_refs().clone(),
            Timeout => self.result_type(call).argument(0).or(&value.ty),
            UnwrapOr | MapOr | Or | Unwrap | BlockOn | Fork => self.result_type(call).or(&value.ty),
            _ => self.result_type(call),
        };
        if value.at.path.is_empty() && self.frame.body.locals[value.at.local].name.is_none() {
            self.frame.body.locals[value.at.local].ty = ty.clone();
        }
        value.retyped(ty)
    }

    /// Rows that only move, copy or make values.
    fn value_call(&mut self, call: &mut RowCall<'a>) -> Typed {
        use Behaviour::*;
        if matches!(call.row.behaviour, Run) {
            if self.types.shape(&call.row.result) == Some(Shape::Maybe) {
                return self.catch_panic(call);
            }
            let result = self.closure_or_unknown(call, &[]);
            if call.has(Flag::Open) && call.demand.awaited != Some(Awaiting::Cancellable) {
                self.emit(super::body::Statement::Open(Opening::ForeignFuture));
            }
            return result;
        }
        let first = self.argument(call, 0);
        let any = Ty::Unknown;
        match call.row.behaviour {
            View => {
                self.share_guard(&first);
                self.view(&first, any)
            }
            Clone => {
                self.clone_parts(&first);
                self.view(&first, any)
            }
            Debug => {
                let shown = self.argument(call, call.arguments.len().saturating_sub(1));
                self.debug(&shown);
                self.unknown(any)
            }
            Pass if call.arguments.is_empty() => self.unknown(any),
            Pass => self.pass(&first, any),
            New => self.make(call, &first),
            Drop => {
                let dropped = self.pass(&first, first.ty.clone());
                self.drop(&dropped);
                self.unit()
            }
            Leak => {
                let kept = self.view(&first, any);
                let operand = self.consume(&first);
                self.emit(super::body::Statement::Leak(operand));
                kept
            }
            Take => self.take(&first),
            Replace | ReplaceSome => {
                let old = self.take(&first);
                let new = self.argument(call, 1);
                let new = if call.row.behaviour == Replace { new } else { self.success(&new) };
                let operand = self.consume(&new);
                self.emit(super::body::Statement::Assign(first.at.then(Access::Referent), Rvalue::Use(operand)));
                old
            }
            Fill => self.fill(call, &first),
            Compare | Least | Greatest => {
                let second = self.argument(call, 1);
                let value = match call.row.behaviour {
                    Least => Rvalue::Key(KeyForm::Least, first.at, second.at),
                    Greatest => Rvalue::Key(KeyForm::Greatest, first.at, second.at),
                    _ => Rvalue::Less(first.at, second.at),
                };
                self.temporary(value, any)
            }
            Display => {
                self.call_foreign_impl(&first, "Display", "fmt", None);
                self.unknown(any)
            }
            Poll => {
                self.emit(super::body::Statement::Poll);
                self.unknown(any)
            }
            RunOn => self.closure_or_unknown(call, &[&first]),
            _ => self.unknown(any),
        }
    }

    fn catch_panic(&mut self, call: &mut RowCall<'a>) -> Typed {
        let mut run = |this: &mut Self| {
            let result = this.closure_or_unknown(call, &[]);
            let returned = |this: &mut Self| this.success(&result);
            this.either(Self::fork_to, returned, |this| {
                this.drop(&result);
                this.failure()
            })
        };
        // A panic ends its path, so a proof also needs a run that passes the closure by.
        if self.index.has_promises { self.either(Self::fork_to, run, Self::failure) } else { run(self) }
    }

    fn make(&mut self, call: &RowCall<'a>, first: &Typed) -> Typed {
        let made = self.temporary(Rvalue::Make(call.has(Flag::Sized).then(|| first.borrow())), Ty::Unknown);
        if self.types.shape(&call.types.owner) == Some(Shape::Lock)
            && !call.arguments.is_empty()
            && !call.has(Flag::Sized)
        {
            let contents = self.consume(first);
            self.frame.body.locals[made.at.local].ty = self.result_type(call);
            self.emit(Statement::Assign(made.at.then(Access::Inside), Rvalue::Use(contents)));
        }
        made
    }

    pub fn take(&mut self, from: &Typed) -> Typed {
        self.note_write(&from.at.then(Access::Referent));
        // A closure that empties a captured `Option` has the one use of what was in it.
        let is_capture = self.frame.captures.iter().any(|&(_, inner, _)| from.at == Lvalue::of(inner));
        if is_capture && self.types.shape(&from.ty) == Some(Shape::Maybe) {
            self.frame.body.locals[from.at.local].is_moved = true;
            self.frame.body.consumes = true;
        }
        self.temporary(Rvalue::Take(from.at.clone()), from.ty.without_refs().clone())
    }

    /// `get_or_insert_with` and its kin: perhaps stores a value, and borrows what is there.
    fn fill(&mut self, call: &mut RowCall<'a>, target: &Typed) -> Typed {
        let full = self.new_block();
        if call.has(Flag::Missing) {
            self.negated(full, |this, empty| this.test(&target.at, Test::Success, empty));
        } else {
            self.fork_to(full);
        }
        self.scoped(|this| {
            let value = this.run_closure(call, &[]).unwrap_or_else(|| this.argument(call, 1));
            call.types.owner = call.types.owner.or(&match call.types.owner {
                Ty::Library(id, _) => this.types.wrap(id, value.ty.clone()),
                _ => Ty::Unknown,
            });
            let value = if call.has(Flag::Missing) { this.success(&value) } else { value };
            let operand = this.consume(&value);
            this.emit(Statement::Assign(target.at.then(Access::Referent), Rvalue::Use(operand)));
        });
        self.goto(full);
        self.view(&target.then(Access::Success, Ty::Unknown), Ty::Unknown)
    }

    pub fn panic(&mut self) -> Typed {
        self.note_exit(0);
        self.diverge(Exit::Panic(self.span))
    }
}
