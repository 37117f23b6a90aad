//! Expressions as places and as operands, with their adjustments.

use crate::builder::Builder;
use crate::*;
use dlss_infer::{Adjust, Adjustment, Deref, Resolution};
use dlss_syntax::source::Span;
use dlss_syntax::tree::{Expr, ExprKind, Literal, NodeId};
use dlss_syntax::{ItemId, ItemKind};
use dlss_types::{Head, Ty};

/// A place with its type.
#[derive(Clone, Copy)]
pub(crate) struct Typed {
    pub place: Place,
    pub ty: Ty,
}

pub(crate) fn constant(literal: &Literal) -> Constant {
    match *literal {
        Literal::Bool(value) => Constant::Int(value.into()),
        Literal::Int(Some(value), _) => Constant::Int(value),
        Literal::Text(text) | Literal::Char(text) => Constant::Text(text),
        _ => Constant::Other,
    }
}

impl<'a> Builder<'a> {
    pub(crate) fn adjustments(&self, node: NodeId) -> &'a [Adjustment] {
        self.inference.adjustments.get(&node).map_or(&[], |it| it)
    }

    pub(crate) fn adjusted_type(&self, expr: &Expr) -> Ty {
        self.adjustments(expr.id).last().map_or(self.inference.types[expr.id], |it| it.target)
    }

    pub(crate) fn whole(&self, local: Local) -> Typed {
        Typed { place: local.into(), ty: self.out.locals[local].ty }
    }

    pub(crate) fn step(&mut self, from: Typed, steps: &[Step], ty: Ty) -> Typed {
        let place = self.out.project(from.place, steps);
        if self.upvar_types.contains_key(&from.place) {
            self.upvar_types.insert(place, ty);
        }
        Typed { place, ty }
    }

    pub(crate) fn variable(&mut self, declaration: NodeId) -> Typed {
        let local = *self.variables.entry(declaration).or_insert_with(|| {
            let local = self.out.local(self.inference.types[declaration]);
            self.upvars.push((local, declaration));
            self.upvar_types.insert(local.into(), self.inference.types[declaration]);
            local
        });
        self.whole(local)
    }

    pub(crate) fn use_of(&self, value: Typed) -> Operand {
        if self.inference.moving.contains(&value.ty) { Operand::Move(value.place) } else { Operand::Copy(value.place) }
    }

    /// A temporary that holds a value which needs no drop.
    pub(crate) fn temporary(&mut self, ty: Ty, value: Rvalue, span: Span) -> Typed {
        let local = self.out.local(ty);
        self.assign(local, value, span);
        self.whole(local)
    }

    pub(crate) fn borrow(&mut self, target: Typed, is_mut: bool, span: Span) -> Operand {
        let ty = self.types.reference(target.ty, is_mut);
        Operand::Copy(self.temporary(ty, Rvalue::Ref { place: target.place, is_mut }, span).place)
    }

    fn static_of(&self, expr: &Expr) -> Option<ItemId> {
        let Resolution::Item(item) = self.inference.resolutions[expr.id] else { return None };
        let Head::Item(id) = self.types.head(item) else { return None };
        (self.types.item(id).kind == ItemKind::Static).then_some(id)
    }

    pub(crate) fn is_place(&self, expr: &Expr) -> bool {
        match expr.kind {
            ExprKind::Path(_) => {
                matches!(self.inference.resolutions[expr.id], Resolution::Local(_)) || self.static_of(expr).is_some()
            }
            ExprKind::Field(..) | ExprKind::Index(..) | ExprKind::Deref(_) => true,
            _ => false,
        }
    }

    /// The value of an expression, for one use.
    pub(crate) fn operand(&mut self, expr: &Expr) -> Operand {
        let adjustments = self.adjustments(expr.id);
        if adjustments.is_empty() && !self.is_place(expr) {
            return match (&expr.kind, self.inference.resolutions[expr.id]) {
                (ExprKind::Literal(literal), _) => Operand::Constant(constant(literal)),
                _ => {
                    let value = self.evaluated(expr, true);
                    if self.needs_drop(value.ty) { Operand::Move(value.place) } else { Operand::Copy(value.place) }
                }
            };
        }
        let value = self.place(expr, false);
        self.use_of(value)
    }

    /// Where the value of an expression lies, after its adjustments. `is_mut` says that it is to be changed.
    pub(crate) fn place(&mut self, expr: &Expr, is_mut: bool) -> Typed {
        let adjustments = self.adjustments(expr.id);
        // A dereference is mutable if what is made of it is, up to a shared reference.
        let mut wanted = vec![is_mut; adjustments.len() + 1];
        for (at, adjustment) in adjustments.iter().enumerate().rev() {
            let source = at.checked_sub(1).map_or(self.inference.types[expr.id], |it| adjustments[it].target);
            wanted[at] = match adjustment.kind {
                Adjust::Borrow(mutability) => mutability.is_mut(),
                Adjust::Unsize => false,
                Adjust::Deref(_) => wanted[at + 1] && self.passes_mutability(source),
            };
        }
        let mut value = self.unadjusted(expr, wanted[0]);
        for (adjustment, &is_mut) in adjustments.iter().zip(&wanted[1..]) {
            value = match adjustment.kind {
                Adjust::Deref(kind) => self.deref(value, kind, adjustment.target, is_mut, expr.span),
                Adjust::Borrow(mutability) => self.temporary(
                    adjustment.target,
                    Rvalue::Ref { place: value.place, is_mut: mutability.is_mut() },
                    expr.span,
                ),
                Adjust::Unsize => {
                    let unsize = Rvalue::Unsize { operand: self.use_of(value), from: value.ty, to: adjustment.target };
                    let value = self.temporary(adjustment.target, unsize, expr.span);
                    self.schedule_temporary(value.place.local, expr.id, true);
                    value
                }
            };
        }
        value
    }

    fn passes_mutability(&self, pointer: Ty) -> bool {
        !matches!(self.types.head(pointer), Head::Ref { is_mut: false } | Head::Pointer { .. })
    }

    pub(crate) fn deref(&mut self, pointer: Typed, kind: Deref, target: Ty, is_mut: bool, span: Span) -> Typed {
        match kind {
            Deref::Builtin => self.step(pointer, &[Step::Deref], target),
            Deref::Pointer => self.step(pointer, &[Step::field(0), Step::Deref], target),
            Deref::Wrapped => self.step(pointer, &[Step::field(0)], target),
            Deref::Guessed if !self.types.args(pointer.ty).is_empty() => {
                self.step(pointer, &[Step::Argument(0)], target)
            }
            Deref::Guessed | Deref::Nothing => Typed { ty: target, ..pointer },
            Deref::Overloaded => {
                let method = if is_mut { self.types.lang.deref_mut } else { self.types.lang.deref };
                let receiver = self.borrow(pointer, is_mut, span);
                self.call_for_place(
                    self.types.make(Head::Item(method), &[pointer.ty]),
                    [receiver].into(),
                    target,
                    is_mut,
                    span,
                )
            }
        }
    }

    fn call_for_place(&mut self, callee: Ty, args: Box<[Operand]>, target: Ty, is_mut: bool, span: Span) -> Typed {
        let result = self.out.local(self.types.reference(target, is_mut));
        self.emit(StatementKind::Call { result, callee: Callee::Item(callee), args }, span);
        self.step(self.whole(result), &[Step::Deref], target)
    }

    fn evaluated(&mut self, expr: &Expr, is_operand: bool) -> Typed {
        let local = self.out.local(self.inference.types[expr.id]);
        self.write_unadjusted(local, expr);
        self.schedule_temporary(local, expr.id, is_operand);
        self.whole(local)
    }

    pub(crate) fn unadjusted(&mut self, expr: &Expr, is_mut: bool) -> Typed {
        let (ty, resolution) = (self.inference.types[expr.id], self.inference.resolutions[expr.id]);
        match (&expr.kind, resolution) {
            (ExprKind::Path(_), Resolution::Local(declaration)) => self.variable(declaration),
            (ExprKind::Path(_), _) if let Some(id) = self.static_of(expr) => {
                let pointer = self.temporary(
                    self.types.make(Head::Pointer { is_mut: true }, &[ty]),
                    Rvalue::Static(id),
                    expr.span,
                );
                self.step(pointer, &[Step::Deref], ty)
            }
            (ExprKind::Field(base, name), _) => {
                let step = if let Resolution::Field(index) = resolution {
                    Step::field(index as usize)
                } else {
                    Step::Named(*name)
                };
                let base = self.place(base, is_mut);
                self.step(base, &[step], ty)
            }
            (ExprKind::Deref(operand), Resolution::Deref(kind)) => {
                let pointer = self.place(operand, is_mut && self.passes_mutability(self.adjusted_type(operand)));
                self.deref(pointer, kind, ty, is_mut, expr.span)
            }
            (ExprKind::Index(base, index), Resolution::Item(callee)) => {
                let base = self.place(base, is_mut);
                let args = [self.borrow(base, is_mut, expr.span), self.operand(index)];
                let method = if is_mut { self.types.lang.index_mut } else { self.types.lang.index };
                self.call_for_place(
                    self.types.make(Head::Item(method), self.types.args(callee)),
                    args.into(),
                    ty,
                    is_mut,
                    expr.span,
                )
            }
            (ExprKind::Index(base, index), _) => {
                let base = self.place(base, is_mut);
                let position = match self.operand(index) {
                    Operand::Constant(Constant::Int(at)) => u32::try_from(at).map_or(Position::Any, Position::At),
                    other => Position::In(
                        self.temporary(self.adjusted_type(index), Rvalue::Use(other), index.span).place.local,
                    ),
                };
                self.step(base, &[Step::Element(position)], ty)
            }
            _ => self.evaluated(expr, false),
        }
    }
}
