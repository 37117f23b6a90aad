//! Expressions and statements.

use crate::coerce::Branches;
use crate::{Breakable, Deref, Inferrer, Resolution};
use dlss_syntax::Name;
use dlss_syntax::tree::{Arm, Block, Expr, ExprKind, Let, Literal, Statement, StructLiteral, Type};
use dlss_types::{Args, Cause, Head, Primitive, Ty, VarKind};

impl Inferrer<'_> {
    /// `expected` is only a hint: the caller does the coercion.
    pub(crate) fn expr(&mut self, expr: &Expr, expected: Option<Ty>) -> Ty {
        let ty = self.expr_kind(expr, expected);
        self.node_types[expr.id] = ty;
        self.diverges |= self.table.shallow(ty) == Ty::NEVER;
        ty
    }

    fn expr_kind(&mut self, expr: &Expr, expected: Option<Ty>) -> Ty {
        match &expr.kind {
            ExprKind::Literal(literal) => self.literal(literal, expected),
            ExprKind::Cfg(_) => Ty::BOOL,
            ExprKind::Path(path) => self.path(expr.id, path),
            ExprKind::Field(base, name) => self.field(expr, base, *name),
            ExprKind::Index(base, index) => self.index(expr, base, index),
            ExprKind::Call(callee, arguments) => self.call(expr, callee, arguments, expected),
            ExprKind::MethodCall(call) => self.method_call(expr, call, expected),
            ExprKind::Macro(call) => {
                let cause = call.absent.map_or(Cause::Unread, Cause::Absent);
                // Nothing says that the macro runs its arguments, or runs them here.
                let diverged = self.diverges;
                let ty = self.unresolved_call(expr, cause, &call.arguments);
                self.diverges = diverged;
                ty
            }
            &ExprKind::Borrow { is_mut, is_raw, ref target } => {
                let pointee = expected
                    .map(|it| self.table.parts(it))
                    .filter(|it| matches!(it.0, Head::Ref { .. } | Head::Pointer { .. }));
                let ty = self.expr(target, pointee.map(|it| it.1[0]));
                self.table.make(if is_raw { Head::Pointer { is_mut } } else { Head::Ref { is_mut } }, &[ty])
            }
            ExprKind::Deref(operand) => {
                let ty = self.expr(operand, None);
                let ty = self.known(ty);
                let (kind, target) = self.deref(ty).unwrap_or_else(|| match self.obscurity(ty) {
                    Some(cause) => (Deref::Guessed, self.unknown(cause)),
                    None => (Deref::Nothing, ty),
                });
                self.resolutions[expr.id] = Resolution::Deref(kind);
                target
            }
            ExprKind::Not(operand) => self.unary(expr, operand, self.types.lang.not, expected),
            ExprKind::Negate(operand) => self.unary(expr, operand, self.types.lang.neg, expected),
            ExprKind::Binary(operator, left, right) => self.binary(expr, *operator, false, left, right),
            ExprKind::CompoundAssign(operator, left, right) => self.binary(expr, *operator, true, left, right),
            ExprKind::Assign(left, right) => self.assign(left, right),
            ExprKind::Cast(operand, ty) => self.cast(operand, ty),
            ExprKind::Tuple(parts) => {
                let hints = expected
                    .map(|it| self.table.parts(it))
                    .filter(|it| it.0 == Head::Tuple)
                    .map(|it| it.1)
                    .unwrap_or_default();
                let parts: Args =
                    parts.iter().enumerate().map(|(at, part)| self.hinted(part, hints.get(at).copied())).collect();
                self.table.make(Head::Tuple, &parts)
            }
            ExprKind::Array(elements) => {
                let mut branches = Branches::new(self.element_hint(expected));
                for element in elements {
                    let ty =
                        self.expr(element, branches.expected.or(Some(branches.ty()).filter(|&it| it != Ty::NEVER)));
                    self.merge(&mut branches, Some(element.id), ty);
                }
                let element = if branches.ty() == Ty::NEVER { self.table.var() } else { branches.ty() };
                // A long table of literals is cut short, so its length is left to its use.
                let length = if elements.len() == 1 {
                    self.table.var_of(VarKind::General, Some(self.types.make(Head::Const(1), &[])))
                } else {
                    self.types.make(Head::Const(elements.len() as u64), &[])
                };
                self.table.make(Head::Array, &[element, length])
            }
            ExprKind::Repeat(element, length) => {
                let parts = [self.hinted(element, self.element_hint(expected)), self.written(length)];
                self.table.make(Head::Array, &parts)
            }
            ExprKind::Struct(literal) => self.struct_literal(expr, literal, expected),
            ExprKind::Block(None, block) => self.block(block, expected),
            ExprKind::Block(label, block) => {
                self.breakables.push(Breakable { label: *label, is_loop: false, branches: Branches::new(expected) });
                let diverged = self.diverges;
                let ty = self.block(block, expected);
                self.diverges = diverged;
                let mut branches = self.breakables.pop().map_or(Branches::new(None), |it| it.branches);
                self.merge(&mut branches, block.tail.as_ref().map(|it| it.id), ty);
                branches.ty()
            }
            ExprKind::Async { body, .. } => self.coroutine(expr, body, expected),
            ExprKind::Closure(closure) => self.closure(expr, closure, expected),
            ExprKind::If(test, then, otherwise) => self.conditional(test, then, otherwise.as_deref(), expected),
            ExprKind::Let(pattern, value) => {
                let ty = self.expr(value, None);
                self.pattern(pattern, ty);
                Ty::BOOL
            }
            ExprKind::Match(value, arms) => self.arms(value, arms, expected),
            ExprKind::Loop(label, body) => {
                self.breakables.push(Breakable { label: *label, is_loop: true, branches: Branches::new(expected) });
                let diverged = self.diverges;
                self.block(body, Some(Ty::UNIT));
                self.diverges = diverged;
                self.breakables.pop().map_or(Ty::UNIT, |it| it.branches.ty())
            }
            ExprKind::Break(label, value) => self.leave(*label, value.as_deref()),
            ExprKind::Continue(_) => Ty::NEVER,
            ExprKind::Return(value) => {
                match value {
                    Some(value) => self.coerced(value, self.output),
                    None => _ = self.table.unify(self.output, Ty::UNIT),
                }
                Ty::NEVER
            }
            ExprKind::Underscore => self.table.var(),
            ExprKind::Unread => self.unknown(Cause::Unread),
        }
    }

    /// Checks a part of something, and coerces it to the hint if it can.
    pub(crate) fn hinted(&mut self, expr: &Expr, hint: Option<Ty>) -> Ty {
        let ty = self.expr(expr, hint);
        let hint = hint.filter(|&it| self.is_sized(it) && !matches!(self.table.head(it), Head::Unknown(_)));
        hint.filter(|&it| self.coerce(expr.id, ty, it)).unwrap_or(ty)
    }

    fn element_hint(&self, expected: Option<Ty>) -> Option<Ty> {
        let (head, args) = self.table.parts(expected?);
        matches!(head, Head::Array | Head::Slice).then(|| args[0])
    }

    pub(crate) fn literal(&mut self, literal: &Literal, expected: Option<Ty>) -> Ty {
        let hint = expected.and_then(|it| if let Head::Primitive(it) = self.table.head(it) { Some(it) } else { None });
        let mut number = |suffix: &Name, fits: fn(Primitive) -> bool, kind| {
            Primitive::named(suffix)
                .or(hint.filter(|&it| fits(it)))
                .map_or_else(|| self.table.var_of(kind, None), Ty::of)
        };
        let target = match literal {
            Literal::Bool(_) => return Ty::BOOL,
            Literal::Int(_, suffix) => return number(suffix, Primitive::is_integer, VarKind::Integer),
            Literal::Float(suffix) => return number(suffix, Primitive::is_float, VarKind::Float),
            Literal::Char(_) => return Ty::of(Primitive::Char),
            Literal::Byte(_) => return Ty::of(Primitive::U8),
            Literal::Text(_) => Ty::of(Primitive::Str),
            Literal::Bytes => self.types.make(Head::Array, &[Ty::of(Primitive::U8), Ty::UNKNOWN]),
            Literal::CText => self.types.make(Head::Adt(self.types.lang.c_str), &[]),
        };
        self.types.reference(target, false)
    }

    fn field(&mut self, expr: &Expr, base: &Expr, name: Name) -> Ty {
        let ty = self.expr(base, None);
        let mut steps = self.steps_from(ty);
        let mut obscure = None;
        loop {
            let found = match self.table.parts(steps.current()) {
                (Head::Tuple, parts) => name.parse().ok().and_then(|at: usize| Some((at, *parts.get(at)?))),
                (Head::Adt(id), args) => {
                    let (item, variants) = (self.types.item(id), self.types.syntax.declaration(id).variants());
                    let is_visible = |it| self.types.names.is_visible(it, item.module, self.lowering.module);
                    let fields = variants.first().into_iter().flat_map(|it| &it.fields);
                    let position = fields.enumerate().find(|(_, it)| it.name == name && is_visible(it.visibility));
                    position.map(|(at, _)| (at, self.substituted(self.types.fields(id)[0][at], &args)))
                }
                _ => None,
            };
            if let Some((position, ty)) = found {
                self.adjust(base.id, steps.taken);
                self.resolutions[expr.id] = Resolution::Field(position as u32);
                return ty;
            }
            obscure = obscure.or(self.obscurity(steps.current()).map(|cause| (cause, steps.taken.len())));
            if !self.step(&mut steps) {
                let (cause, count) = obscure.unwrap_or((Cause::Unread, steps.taken.len()));
                steps.taken.truncate(count);
                self.adjust(base.id, steps.taken);
                self.resolutions[expr.id] = Resolution::Unresolved(cause);
                return self.unknown(cause);
            }
        }
    }

    fn assign(&mut self, left: &Expr, right: &Expr) -> Ty {
        let ty = self.expr(left, None);
        self.coerced(right, ty);
        Ty::UNIT
    }

    fn cast(&mut self, operand: &Expr, ty: &Type) -> Ty {
        let target = self.written(ty);
        let is_number = matches!(self.table.head(target), Head::Primitive(_));
        let ty = self.expr(operand, Some(target).filter(|_| !is_number));
        if self.table.open(target).is_some() {
            self.open_casts.push((operand.id, ty, target));
        } else if !is_number {
            self.coerce(operand.id, ty, target);
        }
        target
    }

    pub(crate) fn finish_casts(&mut self) {
        for (operand, from, to) in std::mem::take(&mut self.open_casts) {
            let to = self.known(to);
            if !matches!(self.table.head(to), Head::Primitive(_)) {
                self.coerce(operand, from, to);
            }
        }
    }

    fn struct_literal(&mut self, expr: &Expr, literal: &StructLiteral, expected: Option<Ty>) -> Ty {
        let (ty, variant) = self.variant_path(expr.id, &literal.path);
        let hints = self.hints(ty, expected);
        for (name, value) in &literal.fields {
            let field = self.field_type(ty, variant, Some(*name), 0);
            self.argument(value, field, &hints);
        }
        if let Some(rest) = &literal.rest {
            self.coerced(rest, ty);
        }
        ty
    }

    /// The type of a variant's field, by its name or else its position.
    pub(crate) fn field_type(&mut self, ty: Ty, variant: Option<u32>, name: Option<Name>, position: usize) -> Ty {
        let (head, args) = self.table.parts(ty);
        let declared = variant.and_then(|variant| {
            let Head::Adt(id) = head else { return None };
            let fields = &self.types.syntax.declaration(id).variants().get(variant as usize)?.fields;
            let position = name.map_or(Some(position), |name| fields.iter().position(|it| it.name == name))?;
            self.types.fields(id)[variant as usize].get(position).copied()
        });
        match declared {
            Some(declared) => self.substituted(declared, &args),
            None => self.unknown(self.obscurity(ty).unwrap_or(Cause::Unread)),
        }
    }

    pub(crate) fn block(&mut self, block: &Block, expected: Option<Ty>) -> Ty {
        let (module, diverged) = (self.lowering.module, std::mem::take(&mut self.diverges));
        self.lowering.module = block.module.unwrap_or(module);
        let ty = self.scoped(|this| {
            for statement in &block.statements {
                match statement {
                    Statement::Let(it) => this.declaration(it),
                    Statement::Expr(it) => _ = this.expr(it, None),
                }
            }
            match &block.tail {
                Some(tail) => this.expr(tail, expected),
                None if this.diverges => Ty::NEVER,
                None => Ty::UNIT,
            }
        });
        self.lowering.module = module;
        self.diverges |= diverged;
        ty
    }

    fn declaration(&mut self, it: &Let) {
        let ty = match (&it.ty, &it.value) {
            (Type::Inferred, Some(value)) => {
                Some(self.expr(value, None)).filter(|&it| it != Ty::NEVER).unwrap_or_else(|| self.table.var())
            }
            (written, value) => {
                let ty = self.written(written);
                let ty =
                    if self.table.head(ty) == Head::Unknown(Cause::Unread) { self.unknown(Cause::Unread) } else { ty };
                value.iter().for_each(|it| self.coerced(it, ty));
                ty
            }
        };
        if let Some(otherwise) = &it.otherwise {
            let diverged = self.diverges;
            self.block(otherwise, None);
            self.diverges = diverged;
        }
        self.pattern(&it.pattern, ty);
    }

    fn conditional(&mut self, test: &Expr, then: &Block, otherwise: Option<&Expr>, expected: Option<Ty>) -> Ty {
        let mut branches = Branches::new(expected);
        let diverged = self.scoped(|this| {
            this.coerced(test, Ty::BOOL);
            let (diverged, ty) = (this.diverges, this.block(then, expected));
            this.merge(&mut branches, then.tail.as_ref().map(|it| it.id), ty);
            diverged
        });
        let ty = otherwise.map_or(Ty::UNIT, |it| self.expr(it, expected));
        self.merge(&mut branches, otherwise.map(|it| it.id), ty);
        self.diverges = diverged;
        branches.ty()
    }

    fn arms(&mut self, value: &Expr, arms: &[Arm], expected: Option<Ty>) -> Ty {
        let (ty, mut branches) = (self.expr(value, None), Branches::new(expected));
        let diverged = self.diverges;
        for arm in arms {
            self.scoped(|this| {
                this.pattern(&arm.pattern, ty);
                arm.guard.iter().for_each(|it| this.coerced(it, Ty::BOOL));
                let ty = this.expr(&arm.body, expected);
                this.merge(&mut branches, Some(arm.body.id), ty);
            });
        }
        self.diverges = diverged;
        branches.ty()
    }

    fn leave(&mut self, label: Option<Name>, value: Option<&Expr>) -> Ty {
        let position =
            self.breakables.iter().rposition(|it| if label.is_some() { it.label == label } else { it.is_loop });
        let expected = position.and_then(|it| self.breakables[it].branches.expected);
        let ty = value.map_or(Ty::UNIT, |it| self.expr(it, expected));
        if let Some(position) = position {
            let mut branches = std::mem::replace(&mut self.breakables[position].branches, Branches::new(None));
            self.merge(&mut branches, value.map(|it| it.id), ty);
            self.breakables[position].branches = branches;
        }
        Ty::NEVER
    }
}
