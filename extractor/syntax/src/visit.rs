//! A walk over every expression and pattern of a body, in the order of the text.

use crate::tree::{Block, Body, Expr, ExprKind, Pattern, PatternKind, Statement};

#[derive(Clone, Copy)]
pub enum Visited<'t> {
    Expr(&'t Expr),
    Pattern(&'t Pattern),
}

impl Body {
    pub fn visit<'t>(&'t self, see: &mut impl FnMut(Visited<'t>)) {
        self.params.iter().for_each(|it| it.visit(see));
        self.value.visit(see);
    }
}

impl Block {
    fn visit<'t>(&'t self, see: &mut impl FnMut(Visited<'t>)) {
        for statement in &self.statements {
            match statement {
                Statement::Expr(it) => it.visit(see),
                Statement::Let(it) => {
                    it.pattern.visit(see);
                    it.value.iter().for_each(|it| it.visit(see));
                    it.otherwise.iter().for_each(|it| it.visit(see));
                }
            }
        }
        self.tail.iter().for_each(|it| it.visit(see));
    }
}

impl Expr {
    pub fn visit<'t>(&'t self, see: &mut impl FnMut(Visited<'t>)) {
        use ExprKind::*;
        see(Visited::Expr(self));
        match &self.kind {
            Literal(_) | Cfg(_) | Path(_) | Continue(_) | Underscore | Unread => {}
            Field(it, _)
            | Borrow { target: it, .. }
            | Deref(it)
            | Not(it)
            | Negate(it)
            | Cast(it, _)
            | Repeat(it, _) => it.visit(see),
            Index(left, right) | Binary(_, left, right) | Assign(left, right) | CompoundAssign(_, left, right) => {
                [left, right].into_iter().for_each(|it| it.visit(see));
            }
            Call(callee, arguments) => [&**callee].into_iter().chain(arguments).for_each(|it| it.visit(see)),
            MethodCall(call) => [&call.receiver].into_iter().chain(&call.arguments).for_each(|it| it.visit(see)),
            Macro(call) => call.arguments.iter().for_each(|it| it.visit(see)),
            Tuple(parts) | Array(parts) => parts.iter().for_each(|it| it.visit(see)),
            Struct(literal) => literal.fields.iter().map(|it| &it.1).chain(&literal.rest).for_each(|it| it.visit(see)),
            Block(_, block) | Async { body: block, .. } | Loop(_, block) => block.visit(see),
            Closure(closure) => {
                closure.params.iter().for_each(|it| it.0.visit(see));
                closure.body.visit(see);
            }
            If(test, then, otherwise) => {
                test.visit(see);
                then.visit(see);
                otherwise.iter().for_each(|it| it.visit(see));
            }
            Let(pattern, value) => {
                pattern.visit(see);
                value.visit(see);
            }
            Match(value, arms) => {
                value.visit(see);
                for arm in arms {
                    arm.pattern.visit(see);
                    arm.guard.iter().chain([&arm.body]).for_each(|it| it.visit(see));
                }
            }
            Break(_, value) | Return(value) => value.iter().for_each(|it| it.visit(see)),
        }
    }
}

impl Pattern {
    pub fn visit<'t>(&'t self, see: &mut impl FnMut(Visited<'t>)) {
        use PatternKind::*;
        see(Visited::Pattern(self));
        match &self.kind {
            Wildcard | Rest | Literal(_) | Test => {}
            Binding { inner, .. } => inner.iter().for_each(|it| it.visit(see)),
            Reference(inner) => inner.visit(see),
            Variant(_, parts) | Tuple(parts) | Slice(parts) | Or(parts) => parts.iter().for_each(|it| it.visit(see)),
            Struct(_, fields) => fields.iter().for_each(|it| it.1.visit(see)),
        }
    }
}
