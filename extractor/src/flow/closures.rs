//! Closures and async blocks: as bodies of their own, or inlined where a library runs them at once.

use super::body::*;
use super::builder::{Frame, Lowering, Target, Typed};
use super::calls::{Argument, Resolved};
use crate::syntax::tree::{self, Closure, Expr, ExprKind, Name, Path};
use crate::types::Ty;

/// How a new body treats what it captures.
#[derive(Clone, Copy, Default)]
pub struct Capturing {
    pub is_move: bool,
    pub is_async: bool,
    /// It runs at most once, and drops its captures then.
    pub runs_once: bool,
}

impl<'a> Lowering<'a> {
    pub fn variable_at(&mut self, path: &Path) -> Option<Typed> {
        let ([only], false, None) = (&*path.segments, path.is_global, &path.qualifier) else { return None };
        let local = self.variable_in(self.below.len(), only.name)?;
        Some(self.local(local))
    }

    /// Finds a variable as the frame at this level sees it, capturing it from those below if need be.
    fn variable_in(&mut self, level: usize, name: Name) -> Option<Local> {
        let frame = self.below.get(level).unwrap_or(&self.frame);
        let declared = frame.variables.iter().rev().copied();
        if let Some((_, local)) = declared
            .chain(frame.captures.iter().map(|&(name, local, _)| (name, local)))
            .find(|&(known, _)| known == name)
        {
            return Some(local);
        }
        let outer = self.variable_in(level.checked_sub(1)?, name)?;
        let ty = self.below[level - 1].body.locals[outer].ty.clone();
        let frame = self.below.get_mut(level).unwrap_or(&mut self.frame);
        let inner = frame.body.locals.add(Variable::new(ty, Some(name), 0));
        frame.captures.push((name, inner, outer));
        Some(inner)
    }

    /// Builds a body, and returns its value and the type of its result. `lower` gets the `given`
    /// values as they are inside.
    pub fn new_body(
        &mut self,
        capturing: Capturing,
        given: &[Typed],
        lower: impl FnOnce(&mut Self, Vec<Typed>) -> Typed,
    ) -> (Typed, Ty) {
        let span = self.span;
        let inner = Frame::new(self.frame.body.function, span, Ty::Unknown);
        self.below.push(std::mem::replace(&mut self.frame, inner));
        let handed: Vec<Local> =
            given.iter().map(|value| self.frame.body.locals.add(Variable::new(value.ty.clone(), None, 1))).collect();
        let value = lower(self, handed.iter().map(|&local| self.local(local)).collect());
        self.finish(value);
        let outer = self.below.pop().expect("pushed above");
        let Frame { mut body, captures, .. } = std::mem::replace(&mut self.frame, outer);
        self.span = span;

        body.consumes |= capturing.runs_once
            || captures
                .iter()
                .any(|&(_, inner, _)| body.locals[inner].is_moved && self.may_own(&body.locals[inner].ty));
        (body.is_closure, body.is_async, body.is_move) = (true, capturing.is_async, capturing.is_move);
        let mut operands: Vec<_> = given.iter().map(|value| self.consume(value)).collect();
        for &(_, inner, outer) in &captures {
            let variable = &mut body.locals[inner];
            let is_owned = (capturing.is_move || variable.is_moved) && !matches!(variable.ty, Ty::Ref(..));
            variable.depth = u32::from(is_owned && body.consumes);
            if variable.last_test > 0 {
                self.note_test(outer);
            }
            if variable.is_unstable {
                self.frame.body.locals[outer].is_unstable = true;
                self.note_write(&Lvalue::of(outer));
            }
            let captured = self.local(outer);
            operands.push(if is_owned { self.consume(&captured) } else { captured.borrow() });
        }
        body.inputs.splice(0..0, handed.into_iter().chain(captures.iter().map(|&(_, inner, _)| inner)));
        let output = body.locals[body.result].ty.clone();
        let id = self.bodies.add(body);
        (self.temporary(Rvalue::Closure(id, operands), Ty::Unknown), output)
    }

    fn may_own(&self, ty: &Ty) -> bool {
        !matches!(ty, Ty::Ref(..)) && (self.types.bears_guards(ty) || self.bodies.relevance.may_own_destructor(ty))
    }

    pub fn closure(&mut self, closure: &'a Closure, expected: &Ty, runs_once: bool) -> Typed {
        let expected = self.function_type(expected).unwrap_or_default();
        let mut types = Vec::new();
        let (value, output) =
            self.new_body(Capturing { is_move: closure.is_move, is_async: false, runs_once }, &[], |this, _| {
                for (position, param) in closure.params.iter().enumerate() {
                    types.push(this.types.ty(&this.scope, &param.ty).or(&expected.argument(position)));
                    this.parameter(&param.pattern, types[position].clone());
                }
                let output = closure.output.as_ref().map(|ty| this.types.ty(&this.scope, ty)).unwrap_or_default();
                this.expr(&closure.body, &output.or(&expected.last_argument()))
            });
        types.push(output);
        value.retyped(Ty::Function(types.into()))
    }

    /// The signature that a type can be called with.
    pub fn function_type(&self, ty: &Ty) -> Option<Ty> {
        self.autoderef(ty, |ty| matches!(ty, Ty::Function(_)).then(|| ty.clone())).map(|(_, ty)| ty)
    }

    pub fn async_block(&mut self, is_move: bool, block: &'a tree::Block) -> Typed {
        self.future(is_move, &[], |this, _| this.block(block, &Ty::Unknown))
    }

    pub fn future(
        &mut self,
        is_move: bool,
        given: &[Typed],
        lower: impl FnOnce(&mut Self, Vec<Typed>) -> Typed,
    ) -> Typed {
        let (value, output) = self.new_body(Capturing { is_move, is_async: true, runs_once: true }, given, lower);
        value.retyped(self.types.wrap(self.types.known.future, output))
    }

    /// A function's path as a value: a closure that calls it.
    pub fn function_value(&mut self, path: &'a Expr, resolved: &Resolved<'a>, expected: &Ty) -> Typed {
        let mut types = match (resolved, self.function_type(expected)) {
            (Resolved::Function(callee), _) => {
                self.types.signature(callee.function).params.iter().map(|ty| ty.substitute(&[])).collect()
            }
            (_, Some(Ty::Function(types))) => types[..types.len() - 1].to_vec(),
            _ => return self.unknown(Ty::Unknown),
        };
        let (value, output) = self.new_body(Capturing { is_move: true, ..Capturing::default() }, &[], |this, _| {
            types.iter().for_each(|ty| this.parameter(&tree::Pattern::Wildcard, ty.clone()));
            let arguments = this.frame.body.inputs.iter().map(|&local| this.local(local)).collect();
            this.apply(&path.into(), arguments)
        });
        types.push(output);
        value.retyped(Ty::Function(types.into()))
    }

    /// Calls a closure, a function's path or a value, here and now.
    pub fn apply(&mut self, callable: &Argument<'a>, arguments: Vec<Typed>) -> Typed {
        match callable {
            Argument::Written(Expr { kind: ExprKind::Closure(closure), .. }) => self.inline(closure, &arguments),
            Argument::Written(expr) => {
                let outer = std::mem::replace(&mut self.span, expr.span);
                let result = self.call_with(
                    expr,
                    arguments.into_iter().map(Argument::Lowered).collect(),
                    &Ty::Unknown,
                    Default::default(),
                );
                self.span = outer;
                result
            }
            Argument::Lowered(value) => self.invoke(value, arguments.into_iter().map(Argument::Lowered).collect()),
        }
    }

    /// Whether an argument can be called with this many values.
    pub fn takes(&mut self, callable: &Argument<'a>, count: usize) -> bool {
        match callable {
            Argument::Written(Expr { kind: ExprKind::Closure(closure), .. }) => closure.params.len() == count,
            Argument::Written(Expr { kind: ExprKind::Path(path), .. }) => match self.variable_at(path) {
                Some(variable) => self.function_type(&variable.ty).is_some(),
                None => match self.resolve(path, &Ty::Unknown) {
                    Resolved::Function(callee) => self.types.signature(callee.function).params.len() == count,
                    Resolved::Constructor(_, tag) => self.arity(tag) == count && count > 0,
                    Resolved::Row(..) | Resolved::Default(_) => true,
                    _ => false,
                },
            },
            Argument::Written(_) => false,
            Argument::Lowered(value) => self.function_type(&value.ty).is_some(),
        }
    }

    fn inline(&mut self, closure: &'a Closure, arguments: &[Typed]) -> Typed {
        let output = closure.output.as_ref().map_or(Ty::Never, |ty| self.types.ty(&self.scope, ty));
        let result = self.slot(output).at.local;
        let after = self.new_block();
        let returns = Target { label: None, after, result, depth: self.frame.depth + 1, repeats: None };
        let outer = (std::mem::replace(&mut self.frame.returns, returns), std::mem::take(&mut self.frame.targets));
        self.scoped(|this| {
            for (position, param) in closure.params.iter().enumerate() {
                let argument = arguments.get(position).cloned().unwrap_or_else(|| this.unknown(Ty::Unknown));
                let ty = this.types.ty(&this.scope, &param.ty).or(&argument.ty);
                let argument = this.pass(&argument, ty);
                this.bind(&param.pattern, &argument, this.frame.depth);
            }
            this.scoped_into(result, |this| this.expr(&closure.body, &Ty::Unknown));
        });
        (self.frame.returns, self.frame.targets) = outer;
        self.goto(after);
        self.local(result)
    }
}
