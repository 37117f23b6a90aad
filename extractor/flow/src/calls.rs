//! Written calls.

use crate::builder::Builder;
use crate::*;
use dlss_infer::Resolution;
use dlss_syntax::source::Span;
use dlss_syntax::tree::{Expr, ExprKind, MethodCall};
use dlss_types::{Cause, Head};

impl Builder<'_> {
    pub(crate) fn call(&mut self, result: Local, callee: Callee, args: Box<[Operand]>, span: Span) -> Option<Rvalue> {
        self.emit(StatementKind::Call { result, callee, args }, span);
        None
    }

    /// An argument of code that is not in sight, which may borrow it without a `&`.
    pub(crate) fn lent(&mut self, expr: &Expr) -> Operand {
        let is_owned = !self.is_place(expr) && self.adjustments(expr.id).is_empty();
        if is_owned { self.operand(expr) } else { self.borrowed(expr, false) }
    }

    pub(crate) fn call_expr(
        &mut self,
        target: Local,
        expr: &Expr,
        callee: &Expr,
        arguments: &[Expr],
    ) -> Option<Rvalue> {
        match self.inference.resolutions[expr.id] {
            Resolution::Item(item) => {
                let fields = self.operands(arguments);
                match self.types.head(item) {
                    Head::Constructor(id, variant) => {
                        let ty = self.types.make(Head::Adt(id), self.types.args(item));
                        Some(Rvalue::Aggregate { ty, variant: variant as u16, fields })
                    }
                    _ => self.call(target, Callee::Item(item), fields, expr.span),
                }
            }
            Resolution::Value { consumes } => self.scope(false, expr.span, |this| {
                let mut value = this.place(callee, false);
                if consumes {
                    value = this.temporary(value.ty, Rvalue::Use(this.use_of(value)), callee.span);
                    this.schedule(value.place.local, this.scopes.depth() - 1);
                }
                let pointer = this.borrow(value, false, callee.span);
                let args = [pointer].into_iter().chain(this.operands(arguments)).collect();
                this.call(target, Callee::Value(value.ty), args, expr.span)
            }),
            resolution => {
                let last = if let ExprKind::Path(path) = &callee.kind { path.segments.last() } else { None };
                let name = last.map(|it| it.name).unwrap_or_default();
                let args = self.operands(arguments);
                self.call(target, Callee::Unknown { name, cause: cause(resolution), is_method: false }, args, expr.span)
            }
        }
    }

    pub(crate) fn method_call(&mut self, target: Local, expr: &Expr, call: &MethodCall) -> Option<Rvalue> {
        let (receiver, callee) = match self.inference.resolutions[expr.id] {
            Resolution::Item(method) => (self.operand(&call.receiver), Callee::Item(method)),
            resolution => (
                self.lent(&call.receiver),
                Callee::Unknown { name: call.method.name, cause: cause(resolution), is_method: true },
            ),
        };
        let args = [receiver].into_iter().chain(self.operands(&call.arguments)).collect();
        self.call(target, callee, args, expr.span)
    }
}

fn cause(resolution: Resolution) -> Cause {
    if let Resolution::Unresolved(cause) = resolution { cause } else { Cause::Unread }
}
