//! Expressions that make a value.

use crate::builder::Builder;
use crate::places::{Typed, constant};
use crate::*;
use dlss_infer::Resolution;
use dlss_syntax::ItemKind;
use dlss_syntax::tree::{BinaryOp, Expr, ExprKind, StructLiteral};
use dlss_types::{Head, Ty};

impl Builder<'_> {
    /// Writes the value of an expression, after its adjustments, to a local that owns nothing.
    pub(crate) fn write_into(&mut self, target: Local, expr: &Expr) {
        if self.adjustments(expr.id).is_empty() {
            return self.write_unadjusted(target, expr);
        }
        let value = self.operand(expr);
        self.assign(target, Rvalue::Use(value), expr.span);
    }

    pub(crate) fn write_unadjusted(&mut self, target: Local, expr: &Expr) {
        if let Some(value) = self.rvalue(target, expr) {
            self.assign(target, value, expr.span);
        }
        if self.inference.types[expr.id] == Ty::NEVER {
            self.out.leave(End::Unreachable);
        }
    }

    pub(crate) fn operands(&mut self, exprs: &[Expr]) -> Box<[Operand]> {
        exprs.iter().map(|it| self.operand(it)).collect()
    }

    /// None if the value has been written, or there is none.
    fn rvalue(&mut self, target: Local, expr: &Expr) -> Option<Rvalue> {
        let (ty, resolution) = (self.inference.types[expr.id], self.inference.resolutions[expr.id]);
        if self.is_place(expr) {
            let value = self.unadjusted(expr, false);
            return Some(Rvalue::Use(self.use_of(value)));
        }
        Some(match (&expr.kind, resolution) {
            (ExprKind::Literal(literal), _) => Rvalue::Use(Operand::Constant(constant(literal))),
            (ExprKind::Cfg(name), _) => Rvalue::Flag(*name),
            (ExprKind::Path(_), Resolution::Variant(variant)) => {
                Rvalue::Aggregate { ty, variant: variant as u16, fields: [].into() }
            }
            (ExprKind::Path(_), Resolution::Item(item)) => match self.types.head(item) {
                Head::Item(id) if self.types.item(id).kind == ItemKind::Const => {
                    return self.call(target, Callee::Item(item), [].into(), expr.span);
                }
                _ => Rvalue::Use(Operand::Constant(Constant::Item(item))),
            },
            (ExprKind::Call(callee, arguments), _) => return self.call_expr(target, expr, callee, arguments),
            (ExprKind::MethodCall(call), _) => return self.method_call(target, expr, call),
            (ExprKind::Macro(call), Resolution::Unresolved(cause)) => {
                let args = call.arguments.iter().map(|it| self.lent(it)).collect();
                return self.call(
                    target,
                    Callee::Unknown { name: call.name, cause, is_method: false },
                    args,
                    expr.span,
                );
            }
            (&ExprKind::Borrow { is_mut, ref target, .. }, _) => {
                Rvalue::Ref { place: self.place(target, is_mut).place, is_mut }
            }
            (ExprKind::Not(operand) | ExprKind::Negate(operand), Resolution::Item(method)) => {
                let args = [self.operand(operand)].into();
                return self.call(target, Callee::Item(method), args, expr.span);
            }
            (ExprKind::Not(operand), _) if ty == Ty::BOOL => Rvalue::Not(self.scalar(operand)),
            (ExprKind::Not(operand) | ExprKind::Negate(operand), _) => {
                self.operand(operand);
                Rvalue::Any
            }
            (ExprKind::Binary(BinaryOp::And | BinaryOp::Or, ..) | ExprKind::Let(..), _) => {
                return self.truth(target, expr);
            }
            (ExprKind::Binary(operator, left, right), Resolution::Item(method)) => {
                let args = [left, right]
                    .map(|it| if operator.is_comparison() { self.borrowed(it, false) } else { self.operand(it) });
                return self.call(target, Callee::Item(method), args.into(), expr.span);
            }
            (ExprKind::Binary(operator, left, right), _) => {
                Rvalue::Binary(*operator, [self.scalar(left), self.scalar(right)].into())
            }
            (ExprKind::CompoundAssign(_, left, right), Resolution::Item(method)) => {
                let args = [self.borrowed(left, true), self.operand(right)];
                return self.call(target, Callee::Item(method), args.into(), expr.span);
            }
            (ExprKind::CompoundAssign(operator, left, right), _) => {
                let (right, left) = (self.scalar(right), self.place(left, true).place);
                self.assign(left, Rvalue::Binary(*operator, [Operand::Copy(left), right].into()), expr.span);
                return None;
            }
            (ExprKind::Assign(left, right), _) => return self.assignment(expr, left, right),
            (ExprKind::Cast(operand, _), _) if self.adjusted_type(operand) == ty => Rvalue::Use(self.operand(operand)),
            (ExprKind::Cast(operand, _), _) => Rvalue::Cast(self.operand(operand)),
            (ExprKind::Tuple(parts), _) if parts.is_empty() => return None,
            (ExprKind::Tuple(parts), _) => Rvalue::Aggregate { ty, variant: 0, fields: self.operands(parts) },
            (ExprKind::Array(parts), _) => {
                // A table of literals may have been cut short.
                let is_open = matches!(&**parts, [only] if matches!(only.kind, ExprKind::Literal(_)));
                Rvalue::List { elements: self.operands(parts), is_open }
            }
            (ExprKind::Repeat(element, _), _) => {
                Rvalue::List { elements: [self.operand(element)].into(), is_open: true }
            }
            (ExprKind::Struct(literal), _) => return self.struct_literal(target, expr, literal),
            (ExprKind::Closure(closure), _) => self.closure(expr, closure),
            (&ExprKind::Async { is_move, ref body }, _) => self.coroutine(expr, is_move, body),
            (ExprKind::Unread | ExprKind::Underscore | ExprKind::Path(_) | ExprKind::Macro(_), _) => Rvalue::Any,
            _ => return self.control(target, expr),
        })
    }

    pub(crate) fn borrowed(&mut self, expr: &Expr, is_mut: bool) -> Operand {
        let place = self.place(expr, is_mut);
        self.borrow(place, is_mut, expr.span)
    }

    /// The number that an operand is, or refers to.
    pub(crate) fn scalar(&mut self, expr: &Expr) -> Operand {
        if !matches!(self.types.head(self.adjusted_type(expr)), Head::Ref { .. }) {
            return self.operand(expr);
        }
        let mut value = self.place(expr, false);
        while let Head::Ref { .. } = self.types.head(value.ty) {
            value = self.step(value, &[Step::Deref], self.types.args(value.ty)[0]);
        }
        Operand::Copy(value.place)
    }

    fn assignment(&mut self, expr: &Expr, left: &Expr, right: &Expr) -> Option<Rvalue> {
        if self.is_place(left) {
            let value = self.operand(right);
            self.overwrite(expr, left, value);
        } else {
            self.scope(false, expr.span, |this| {
                let value = this.place(right, false);
                this.destructure(expr, left, value);
            });
        }
        None
    }

    fn overwrite(&mut self, expr: &Expr, left: &Expr, value: Operand) {
        let target = self.place(left, true);
        if self.needs_drop(target.ty) {
            self.out.push(StatementKind::Drop(target.place, target.ty), expr.span);
        }
        self.assign(target.place, Rvalue::Use(value), expr.span);
    }

    fn destructure(&mut self, expr: &Expr, left: &Expr, value: Typed) {
        let parts: Vec<_> = match &left.kind {
            _ if self.is_place(left) => return self.overwrite(expr, left, self.use_of(value)),
            ExprKind::Tuple(parts) | ExprKind::Call(_, parts) => {
                parts.iter().enumerate().map(|(at, it)| (Step::field(at), it)).collect()
            }
            ExprKind::Array(parts) => (0..).zip(parts).map(|(at, it)| (Step::Element(Position::At(at)), it)).collect(),
            ExprKind::Struct(literal) => {
                literal.fields.iter().map(|(name, it)| (self.field_named(value.ty, 0, *name), it)).collect()
            }
            _ => Vec::new(),
        };
        for (step, part) in parts {
            let value = self.step(value, &[step], self.inference.types[part.id]);
            self.destructure(expr, part, value);
        }
    }

    pub(crate) fn field_named(&self, ty: Ty, variant: u32, name: dlss_syntax::Name) -> Step {
        let Head::Adt(id) = self.types.head(ty) else { return Step::Named(name) };
        let fields =
            self.types.syntax.declaration(id).variants().get(variant as usize).into_iter().flat_map(|it| &it.fields);
        let index = fields.into_iter().position(|it| it.name == name);
        index.map_or(Step::Named(name), |index| Step::Field { variant: variant as u16, index: index as u16 })
    }

    fn struct_literal(&mut self, target: Local, expr: &Expr, literal: &StructLiteral) -> Option<Rvalue> {
        let (ty, resolution) = (self.inference.types[expr.id], self.inference.resolutions[expr.id]);
        let written: Vec<_> = literal.fields.iter().map(|(name, value)| (*name, self.operand(value))).collect();
        let rest = literal.rest.as_ref().map(|it| self.place(it, false).place);
        let (Resolution::Variant(variant), Head::Adt(id)) = (resolution, self.types.head(ty)) else {
            let cause = if let Resolution::Unresolved(cause) = resolution { cause } else { dlss_types::Cause::Unread };
            let name = literal.path.segments.last().map(|it| it.name).unwrap_or_default();
            let args = written.into_iter().map(|it| it.1).collect();
            return self.call(target, Callee::Unknown { name, cause, is_method: false }, args, expr.span);
        };
        let declared =
            self.types.syntax.declaration(id).variants().get(variant as usize).into_iter().flat_map(|it| &it.fields);
        let fields = declared.enumerate().map(|(index, field)| {
            let inherited = rest.map(|rest| Operand::Move(self.out.project(rest, &[Step::field(index)])));
            written
                .iter()
                .find(|it| it.0 == field.name)
                .map(|it| it.1)
                .or(inherited)
                .unwrap_or(Operand::Constant(Constant::Other))
        });
        Some(Rvalue::Aggregate { ty, variant: variant as u16, fields: fields.collect() })
    }
}
