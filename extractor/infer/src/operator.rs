//! Operators and indexing: the language's own on numbers and slices, and else a trait's method.

use crate::{Inferrer, Resolution};
use dlss_syntax::tree::{BinaryOp, Expr};
use dlss_syntax::{ItemId, Name};
use dlss_types::{Cause, Head, Primitive, Ty, VarKind};

impl Inferrer<'_> {
    /// The number, `bool`, `char` or raw pointer that a type is, or refers to.
    fn scalar(&mut self, ty: Ty) -> Option<Ty> {
        let ty = self.known(ty);
        match self.table.parts(ty) {
            (Head::Primitive(it), _) => (it != Primitive::Str).then_some(ty),
            (Head::Var(_), _) => (self.table.open(ty) != Some(VarKind::General)).then_some(ty),
            (Head::Pointer { .. }, _) => Some(ty),
            (Head::Ref { .. }, target) => self.scalar(target[0]),
            _ => None,
        }
    }

    /// Records the call of a trait's method, and gives its result.
    fn overloaded(&mut self, expr: &Expr, method: ItemId, args: &[Ty]) -> Ty {
        self.resolutions[expr.id] = Resolution::Item(self.table.make(Head::Item(method), args));
        let output = self.substituted(self.types.signature(method).output(), args);
        if let Some(cause) = self.obscurity(args[0]) {
            self.table.fall_back_to(output, self.types.unknown(cause));
        }
        output
    }

    pub(crate) fn unary(&mut self, expr: &Expr, operand: &Expr, method: ItemId, expected: Option<Ty>) -> Ty {
        let ty = self.expr(operand, expected);
        self.scalar(ty).unwrap_or_else(|| self.overloaded(expr, method, &[ty]))
    }

    pub(crate) fn binary(&mut self, expr: &Expr, operator: BinaryOp, assigns: bool, left: &Expr, right: &Expr) -> Ty {
        let Some(method) = self.types.lang.operator(operator, assigns) else {
            self.coerced(left, Ty::BOOL);
            let diverged = self.diverges;
            self.coerced(right, Ty::BOOL);
            self.diverges = diverged;
            return Ty::BOOL;
        };
        let left_ty = self.expr(left, None);
        let first = self.scalar(left_ty);
        let right_var = self.table.var();
        let require = |this: &mut Self| this.require_all(method, &[left_ty, right_var]);
        // An only impl says what the right side is coerced to.
        if first.is_none() {
            require(self);
            self.table.solve_pending();
        }
        let is_shift = matches!(operator, BinaryOp::ShiftLeft | BinaryOp::ShiftRight);
        let right_ty = self.expr(right, first.filter(|_| !is_shift).or(Some(right_var)));
        if let Some((first, second)) = first.zip(self.scalar(right_ty)) {
            if !is_shift {
                self.table.unify(first, second);
            }
            return if assigns {
                Ty::UNIT
            } else if operator.is_comparison() {
                Ty::BOOL
            } else {
                first
            };
        }
        self.coerce_leniently(right.id, right_ty, right_var);
        if first.is_some() {
            require(self);
        }
        let output = self.overloaded(expr, method, &[left_ty, right_var]);
        // A number with something not in sight mostly gives that number's type.
        first
            .filter(|_| self.table.fallback(right_ty).is_some() && !assigns && !operator.is_comparison())
            .unwrap_or(output)
    }

    pub(crate) fn index(&mut self, expr: &Expr, base: &Expr, index: &Expr) -> Ty {
        let (base_ty, index_ty) = (self.expr(base, None), self.expr(index, None));
        let (lang, index_ty) = (&self.types.lang, self.known(index_ty));
        let is_position = matches!(self.table.head(index_ty), Head::Primitive(_))
            || self.table.open(index_ty) == Some(VarKind::Integer)
            || self.table.fallback(index_ty).is_some();
        let owner = self.types.item(lang.index).parent().unwrap_or(lang.index);
        let mut steps = self.steps_from(base_ty);
        loop {
            let ty = steps.current();
            let (head, args) = self.table.parts(ty);
            if matches!(head, Head::Slice | Head::Array) && is_position {
                self.table.unify(index_ty, Ty::USIZE);
                self.adjust(base.id, steps.taken);
                return args[0];
            }
            // A table's list is its slice.
            let is_list = is_position && matches!(head, Head::Adt(id) if self.types.is_marked(id, "wraps"));
            if !is_list && self.obscurity(ty).is_none() && self.table.may_implement(ty, owner) {
                let key = self.table.var();
                self.require_all(lang.index, &[ty, key]);
                self.table.solve_pending();
                self.coerce_leniently(index.id, index_ty, key);
                self.adjust(base.id, steps.taken);
                let output = self.overloaded(expr, lang.index, &[ty, key]);
                return self.table.parts(output).1.first().copied().unwrap_or(Ty::UNKNOWN);
            }
            if self.obscurity(ty).is_some() || !self.step(&mut steps) {
                let cause = self.obscurity(ty).unwrap_or(Cause::Unread);
                self.adjust(base.id, steps.taken);
                self.resolutions[expr.id] = Resolution::Unresolved(cause);
                return self.unknown(cause);
            }
        }
    }

    /// A function of a stand-in table, such as `methods::lock`.
    pub(crate) fn stand_in(&self, path: &[Name]) -> Option<ItemId> {
        let (syntax, names) = (self.types.syntax, self.types.names);
        syntax.stand_ins().iter().find_map(|&table| {
            let root = dlss_syntax::Root::Crate(table);
            match names.resolve(syntax.outline(table).root, root, path, dlss_names::Namespace::Values)? {
                (dlss_types::Def::Item(id), taken) if taken == path.len() => Some(id),
                _ => None,
            }
        })
    }
}
