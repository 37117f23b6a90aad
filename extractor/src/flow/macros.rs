//! Macros with no definition in sight: formatting, assertions, `join!`, and those of the settings.

use super::body::*;
use super::builder::{Demand, Lowering, Typed};
use super::calls::Argument;
use super::rows::RowCall;
use crate::library::{Behaviour, Flag, Flags, Row, Shape};
use crate::syntax::tree::{Expr, ExprKind, MacroCall};
use crate::types::Ty;

impl<'a> Lowering<'a> {
    pub fn macro_call(&mut self, call: &'a MacroCall, expected: &Ty, demand: Demand) -> Typed {
        let arguments = &*call.arguments;
        let Some(row) = call.path.last().and_then(|&name| self.library.macro_named(name)) else {
            let values: Vec<_> = arguments.iter().map(|argument| self.expr(argument, &Ty::Unknown)).collect();
            return match values.first() {
                Some(locked) if self.is_lock_result(&locked.ty) => self.question_mark(locked),
                _ => self.unknown(Ty::Unknown),
            };
        };
        match (row.behaviour, arguments) {
            (Behaviour::Collect, _) => return self.list(arguments, expected, demand),
            (Behaviour::Pass, [only]) => return self.expr(only, expected),
            (Behaviour::Ready, [only]) => {
                let polled = self.expr(only, &Ty::Unknown);
                return self.question_mark(&polled);
            }
            (Behaviour::Acquire, [lock, ..]) => return self.lock_macro(row, lock),
            (Behaviour::Fork, _) => {
                let tasks: Vec<_> = arguments.iter().map(|argument| self.expr(argument, &Ty::Unknown)).collect();
                self.emit(Statement::Suspend);
                return self.fork(&tasks);
            }
            (Behaviour::Event, [Expr { kind: ExprKind::Path(path), .. }])
                if call.path.len() == 1 || call.path[0] == "dlss" =>
            {
                path.segments.last().into_iter().for_each(|label| self.emit(Statement::Event(label.name)));
            }
            (Behaviour::Exit, _) => return self.diverge(Exit::Cut),
            (Behaviour::Panic, _) => {
                self.format(arguments, None);
                return self.panic();
            }
            (Behaviour::Bail, _) => return self.bail(arguments),
            (Behaviour::Ensure, [condition, message @ ..]) => {
                return self.either(|this, no| this.condition(condition, no), Self::unit, |this| this.bail(message));
            }
            (Behaviour::Statement, _) => self.assertion(call),
            (Behaviour::Display, _) => self.scoped(|this| this.format(arguments, None)),
            (Behaviour::Print, _) => {
                self.scoped(|this| this.format(arguments, Some(row).filter(|_| this.bodies.relevance.locks_streams)))
            }
            _ => self.scoped(|this| this.format(arguments, None)),
        }
        self.unknown(Ty::Unknown)
    }

    /// The message is formatted only on the way to a panic. An `assert_eq!` still has its operands then.
    fn assertion(&mut self, call: &'a MacroCall) {
        let is_unary = call.path.last().is_some_and(|name| name.ends_with("assert"));
        let (operands, message) = call.arguments.split_at(call.arguments.len().min(if is_unary { 1 } else { 2 }));
        let fail = |this: &mut Self| {
            if message.len() > 1 {
                this.optionally(|this| {
                    this.format(message, None);
                    this.diverge(Exit::Cut);
                });
            }
        };
        self.scoped(|this| {
            operands.iter().for_each(|operand| drop(this.expr(operand, &Ty::Unknown)));
            if !is_unary {
                fail(this);
            }
        });
        if is_unary {
            fail(self);
        }
    }

    fn bail(&mut self, message: &'a [Expr]) -> Typed {
        self.format(message, None);
        let failure = self.failure();
        self.leave_function(Some(failure))
    }

    fn lock_macro(&mut self, row: &'a Row, lock: &'a Expr) -> Typed {
        let lock = self.expr(lock, &Ty::Unknown);
        let steps = self.autoderef(&lock.ty, |ty| (self.types.shape(ty) == Some(Shape::Lock)).then_some(()));
        let lock = self.deref_times(lock, steps.map_or(0, |(steps, ())| steps));
        self.row_call(RowCall::new(row, lock.ty.clone(), vec![Argument::Lowered(lock)], Demand::default()), true)
    }

    /// Evaluates the arguments, then runs their `Display` or `Debug` impls, under the stream's lock if it prints.
    fn format(&mut self, arguments: &'a [Expr], printing: Option<&Row>) {
        let sources = &self.index.program.sources;
        let values: Vec<_> = arguments.iter().map(|argument| self.expr(argument, &Ty::Unknown)).collect();
        if let Some(row) = printing {
            let ty = self.types.known.stdout;
            let stream = self.stream(&Ty::Library(ty, [].into()), row.flags.has(Flag::Stderr));
            self.take_lock(stream.at, ty, Flags::default());
        }
        for (argument, value) in arguments.iter().zip(&values) {
            // The sigils of `tracing`'s fields.
            let before = sources.file(argument.span.file).text.get(..argument.span.start as usize);
            match before.and_then(|text| text.bytes().next_back()) {
                Some(b'?') => self.debug(value),
                Some(b'%') => self.call_foreign_impl(value, "Display", "fmt", None),
                _ => {}
            }
        }
        let template = arguments.iter().position(|argument| {
            matches!(argument.kind, ExprKind::Literal(_)) && sources.text(argument.span).ends_with(['"', '#'])
        });
        let Some(template) = template else { return };
        if let [output] = &values[..template] {
            ["write", "write_str"].into_iter().for_each(|method| self.call_foreign_impl(output, "Write", method, None));
        }
        let holes = holes(sources.text(arguments[template].span));
        let mut positional =
            holes.iter().filter(|(name, _)| !name.starts_with(|c: char| c.is_alphabetic() || c == '_'));
        for (argument, value) in arguments.iter().zip(&values).skip(template + 1) {
            let named = match &argument.kind {
                ExprKind::Path(path) => {
                    holes.iter().find(|(name, _)| path.segments.last().is_some_and(|last| last.name == *name))
                }
                _ => None,
            };
            match named.or_else(|| positional.next()) {
                Some((_, true)) => self.debug(value),
                Some((_, false)) => self.call_foreign_impl(value, "Display", "fmt", None),
                None => {}
            }
        }
    }
}

/// The name of each `{..}` of a format string, and whether it asks for `Debug`.
fn holes(template: &str) -> Vec<(&str, bool)> {
    let pieces = template.split("{{").flat_map(|piece| piece.split('{').skip(1));
    let specs = pieces.filter_map(|piece| Some(piece.split_once('}')?.0));
    specs.map(|spec| (spec.split(':').next().unwrap_or_default(), spec.ends_with('?'))).collect()
}
