//! Expressions that compute a value or name a place.

use super::body::*;
use super::builder::{Demand, Lowering, Typed};
use super::calls::Resolved;
use crate::library::Shape;
use crate::names::{AdtId, GlobalId};
use crate::syntax::tree::{BinaryOp, Expr, ExprKind, GlobalKind, Literal, Name, Path, StructLiteral};
use crate::types::{Bindings, Through, Ty};

/// More steps of autoderef than any real type needs.
pub const MAX_DEREFS: usize = 12;

impl<'a> Lowering<'a> {
    pub fn expr_for(&mut self, expr: &'a Expr, expected: &Ty, demand: Demand) -> Typed {
        self.demand = demand;
        self.expr(expr, expected)
    }

    pub fn expr(&mut self, expr: &'a Expr, expected: &Ty) -> Typed {
        let demand = std::mem::take(&mut self.demand);
        let outer = std::mem::replace(&mut self.span, expr.span);
        let mut value = self.expr_kind(expr, expected, demand);
        if matches!(expr.kind, ExprKind::Call(..) | ExprKind::MethodCall(_) | ExprKind::Macro(_))
            && value.ty != Ty::Never
        {
            value.ty = value.ty.or(expected);
        }
        self.span = outer;
        value
    }

    fn expr_kind(&mut self, expr: &'a Expr, expected: &Ty, demand: Demand) -> Typed {
        let extending = Demand { extends: demand.extends, ..Demand::default() };
        let any = &Ty::Unknown;
        match &expr.kind {
            ExprKind::Literal(literal) => self.literal(*literal),
            ExprKind::Cfg(name) => {
                let flag = self.temporary(Rvalue::Ambient(*name), self.types.scalar());
                self.frame.body.locals[flag.at.local].is_unstable = true;
                flag
            }
            ExprKind::Path(path) => self.path(expr, path, expected),
            ExprKind::Field(base, name) => {
                let base = self.expr(base, any);
                self.field(base, *name)
            }
            ExprKind::Index(base, key) => self.index(base, key),
            ExprKind::Deref(inner) => {
                let inner = self.expr(inner, any);
                match self.deref(&inner) {
                    Some(target) if matches!(inner.ty, Ty::Ref(..)) => target.then(Access::Referent, target.ty.clone()),
                    Some(target) => target,
                    None => inner.then(Access::Pointee, inner.ty.argument(0)),
                }
            }
            ExprKind::Borrow { is_mut, target } => {
                let target =
                    self.expr_for(target, expected.without_refs(), Demand { driven: demand.driven, ..extending });
                if let Some(depth) = demand.extends {
                    self.extend(target.at.local, depth);
                }
                if *is_mut && target.at.is_direct() {
                    self.frame.body.locals[target.at.local].is_unstable = true;
                }
                self.view(&target, target.ty.clone().reference(*is_mut))
            }
            ExprKind::Call(callee, arguments) => self.call(callee, arguments, expected, demand),
            ExprKind::MethodCall(call) => self.method_call(call, expected, demand),
            ExprKind::Macro(call) => self.macro_call(call, expected, demand),
            ExprKind::Select(arms) => self.select(arms),
            ExprKind::Not(_) | ExprKind::Let(..) | ExprKind::Binary(BinaryOp::And | BinaryOp::Or, ..) => {
                self.truth_of(expr)
            }
            ExprKind::Binary(operator, left, right) => self.binary(*operator, left, right),
            ExprKind::Negate(inner) => {
                let inner = self.expr(inner, any);
                self.operator(&inner, |name| name == "Neg");
                self.unknown(inner.ty)
            }
            ExprKind::Assign(target, value) => self.assign(target, value),
            ExprKind::CompoundAssign(target, value) => {
                self.expr(value, any);
                let target = self.expr(target, any);
                self.operator(&target, |name| name.ends_with("Assign"));
                let changed = self.unknown(Ty::Unknown);
                self.note_write(&target.at);
                self.emit(Statement::Assign(target.at, Rvalue::Use(changed.borrow())));
                self.unit()
            }
            ExprKind::Cast(inner, ty) => {
                let ty = self.types.ty(&self.scope, ty);
                let inner = self.expr_for(inner, any, extending);
                self.pass(&inner, ty.or(&inner.ty))
            }
            ExprKind::Range(from, to) => {
                for bound in from.iter().chain(to) {
                    self.expr(bound, any);
                }
                self.unknown(self.types.wrap(self.types.known.iter, self.types.scalar()))
            }
            ExprKind::Tuple(parts) => {
                let parts: Vec<_> = parts
                    .iter()
                    .enumerate()
                    .map(|(position, part)| self.expr_for(part, &expected.argument(position), extending))
                    .collect();
                self.tuple(&parts)
            }
            ExprKind::Array(parts) => self.list(parts, expected, demand),
            ExprKind::Struct(literal) => self.struct_literal(literal, expected, extending),
            ExprKind::Closure(closure) => self.closure(closure, expected, false),
            ExprKind::Async { is_move, body } => self.async_block(*is_move, body),
            ExprKind::Await(future, _) => self.await_expr(future, Awaiting::Plain),
            ExprKind::Try(inner) => {
                let inner = self.expr(inner, &self.types.wrap(self.types.known.result, expected.clone()));
                self.question_mark(&inner)
            }
            ExprKind::Other => self.unknown(Ty::Unknown),
            _ => self.control(expr, expected, extending),
        }
    }

    fn path(&mut self, expr: &'a Expr, path: &'a Path, expected: &Ty) -> Typed {
        if let Some(variable) = self.variable_at(path) {
            return variable;
        }
        match self.resolve(path, expected) {
            Resolved::Global(global) => self.global(global),
            Resolved::Constructor(ty, tag) if self.arity(tag) == 0 => self.record(tag, &[], ty),
            Resolved::Nothing => self.temporary(
                Rvalue::Record(Tag::Failure, Vec::new()),
                self.types.wrap(self.types.known.option, Ty::Unknown).or(expected),
            ),
            Resolved::Unknown => self.unknown(Ty::Unknown),
            resolved => self.function_value(expr, &resolved, expected),
        }
    }

    fn global(&mut self, id: GlobalId) -> Typed {
        let global = self.index.globals[id].syntax;
        let ty = self.types.global_type(id);
        match (global.kind, global.value.as_ref().map(|value| &value.kind)) {
            (GlobalKind::Const, Some(ExprKind::Literal(literal))) => self.literal(*literal),
            (GlobalKind::Const, _) if self.types.shape(&ty) == Some(Shape::Lock) => {
                self.temporary(Rvalue::Make(None), ty)
            }
            _ => {
                self.first_use(id);
                let reference = self.temporary(Rvalue::Global(id), ty.clone().reference(false));
                self.frame.globals.insert(reference.at.local, id);
                reference.then(Access::Pointee, ty)
            }
        }
    }

    /// One step of autoderef.
    pub fn deref(&mut self, value: &Typed) -> Option<Typed> {
        let (ty, through) = self.types.deref(&value.ty, self.bounds)?;
        Some(match through {
            Through::Transparent => value.retyped(ty),
            Through::Pointer => value.then(Access::Pointee, ty),
            Through::Lazy => self.force(value),
            Through::Impl(function) => {
                self.may_deref_mutably(value);
                let mut bindings = Bindings::new();
                self.types.signature(function).self_ty.bind(&value.ty, &mut bindings);
                let target = self.slot(ty.clone().reference(false));
                self.frame.borrowed_from.insert(target.at.local, value.at.local);
                self.emit(Statement::Call(
                    target.at.local,
                    Callee { function, bindings, is_guess: false },
                    vec![value.borrow()],
                ));
                target.then(Access::Pointee, ty)
            }
        })
    }

    /// How many steps of autoderef lead to a type for which `find` has an answer.
    pub fn autoderef<T>(&self, ty: &Ty, mut find: impl FnMut(&Ty) -> Option<T>) -> Option<(usize, T)> {
        let chain = std::iter::successors(Some(ty.clone()), |ty| Some(self.types.deref(ty, self.bounds)?.0));
        chain.take(MAX_DEREFS).enumerate().find_map(|(steps, ty)| Some((steps, find(&ty)?)))
    }

    pub fn deref_times(&mut self, value: Typed, steps: usize) -> Typed {
        (0..steps).fold(value, |value, _| self.deref(&value).unwrap_or(value))
    }

    /// Follows `Deref` as far as a reference of the expected type needs.
    pub fn coerce(&mut self, value: Typed, expected: &Ty) -> Typed {
        let is_wanted = |ty: &Ty| match (expected.without_refs(), ty) {
            (Ty::Adt(a, _), Ty::Adt(b, _)) => a == b,
            (Ty::Library(a, _), Ty::Library(b, _)) => a == b,
            _ => false,
        };
        let steps = self.autoderef(&value.ty, |ty| is_wanted(ty).then_some(()));
        match steps {
            Some((steps, ())) if matches!(expected, Ty::Ref(..)) && !is_wanted(value.ty.without_refs()) => {
                let target = self.deref_times(value, steps);
                target.retyped(target.ty.clone().reference(false))
            }
            _ => value,
        }
    }

    fn field(&mut self, base: Typed, name: Name) -> Typed {
        let found = self.autoderef(&base.ty, |ty| match self.types.wrapped_by_foreign(ty).unwrap_or(ty) {
            Ty::Adt(adt, arguments) => {
                let field = self.index.field_named(*adt, 0, name).filter(|_| !self.index.adts[*adt].syntax.is_enum)?;
                Some((Access::Field(field), self.types.field_type(field, arguments)))
            }
            Ty::Tuple(parts) => name
                .parse::<u8>()
                .ok()
                .and_then(|position| Some((Access::Position(position), parts.get(position as usize)?.clone()))),
            Ty::Unknown => match name.parse::<u8>() {
                Ok(position) => Some((Access::Position(position), Ty::Unknown)),
                Err(_) => self
                    .types
                    .sole_lock_field(name, &self.scope)
                    .map(|field| (Access::Field(field), self.types.field_type(field, &[]))),
            },
            _ => None,
        });
        match found {
            Some((steps, (access, ty))) => self.deref_times(base, steps).then(access, ty),
            None if self.takes_locks => self.foreign_field(&base, name),
            None => self.unknown(Ty::Unknown),
        }
    }

    /// It is known by its name, as an element is by its key.
    pub fn foreign_field(&mut self, base: &Typed, name: Name) -> Typed {
        let key = self.literal(Literal::Text(name));
        base.then(Access::Pointee, Ty::Unknown).then(Access::Element(key.at.local), Ty::Unknown)
    }

    fn index(&mut self, base: &'a Expr, key: &'a Expr) -> Typed {
        let is_slice = matches!(key.kind, ExprKind::Range(..));
        let base = self.expr(base, &Ty::Unknown);
        let key = self.expr(key, &Ty::Unknown);
        self.call_foreign_impl(&base, "Index", "index", Some(&key));
        let found = self.autoderef(&base.ty, |ty| match (self.types.shape(ty), ty) {
            (Some(Shape::Sequence), _) | (_, Ty::Unknown) => Some(ty.argument(0)),
            (Some(Shape::Map), _) => Some(ty.argument(1)),
            (_, Ty::Adt(..)) => self
                .types
                .foreign_impl(ty, "Index", "index")
                .and_then(|_| self.types.associated_type(ty, "Output".into())),
            _ => None,
        });
        let Some((steps, element)) = found else { return self.unknown(Ty::Unknown) };
        let base = self.deref_times(base, steps);
        self.operator(&base, |name| name == "IndexMut");
        if is_slice { base.then(Access::Pointee, base.ty.clone()) } else { self.element(&base, &key, element) }
    }

    pub fn element(&mut self, collection: &Typed, key: &Typed, ty: Ty) -> Typed {
        let key = self.view(key, Ty::Unknown);
        collection.then(Access::Element(key.at.local), ty)
    }

    fn binary(&mut self, operator: BinaryOp, left: &'a Expr, right: &'a Expr) -> Typed {
        let is_small_step = matches!(right.kind, ExprKind::Literal(Literal::Int(1..)));
        let (left, right) = (self.expr(left, &Ty::Unknown), self.expr(right, &Ty::Unknown));
        self.binary_operator(operator, &left);
        let value = match operator {
            BinaryOp::Less => Rvalue::Less(left.at, right.at),
            BinaryOp::Greater => Rvalue::Less(right.at, left.at),
            BinaryOp::Add if is_small_step => Rvalue::Key(KeyForm::Above, left.at, right.at),
            BinaryOp::Subtract if is_small_step => Rvalue::Key(KeyForm::Below, left.at, right.at),
            BinaryOp::Remainder => Rvalue::Key(KeyForm::Wrapped, left.at, right.at),
            BinaryOp::Equal | BinaryOp::NotEqual => {
                self.compare_parts(&left, &right);
                Rvalue::Unknown
            }
            _ => Rvalue::Unknown,
        };
        self.temporary(value, self.types.scalar())
    }

    fn assign(&mut self, target: &'a Expr, value: &'a Expr) -> Typed {
        let expected = match &target.kind {
            ExprKind::Path(path) => self.variable_at(path).map(|variable| variable.ty).unwrap_or_default(),
            _ => Ty::Unknown,
        };
        let value = self.expr(value, &expected);
        self.assign_to(target, &value);
        self.unit()
    }

    fn assign_to(&mut self, target: &'a Expr, value: &Typed) {
        match &target.kind {
            ExprKind::Other => {}
            ExprKind::Tuple(parts) => {
                for (position, part) in parts.iter().enumerate() {
                    self.assign_to(part, &value.then(Access::Position(position as u8), value.ty.argument(position)));
                }
            }
            _ => {
                let target = self.expr(target, &Ty::Unknown);
                self.overwrite(&target, value);
            }
        }
    }

    fn struct_literal(&mut self, literal: &'a StructLiteral, expected: &Ty, demand: Demand) -> Typed {
        let Some((ty, adt, variant)) = self.variant_at(&literal.path) else {
            let values: Vec<_> = literal
                .fields
                .iter()
                .map(|(_, value)| value.into())
                .chain(literal.rest.iter().map(Into::into))
                .collect();
            return self.foreign_call(None, values);
        };
        let mut bindings = self.adt_bindings(adt, &ty.or(expected));
        let mut fields = Vec::new();
        for (name, value) in &literal.fields {
            let field = self
                .index
                .variant_fields(adt, variant)
                .enumerate()
                .find(|&(_, field)| self.index.fields[field].syntax.name == *name);
            let declared = field.map_or(&Ty::Unknown, |(_, field)| self.types.declared_field(field));
            let expected = declared.substitute(&bindings);
            let value = self.expr_for(value, &expected, demand);
            let value = self.coerce(value, &expected);
            declared.bind(&value.ty, &mut bindings);
            fields.extend(field.map(|(position, _)| (position, self.consume(&value))));
        }
        let ty = self.types.generic_adt(adt).substitute(&bindings);
        if let Some(rest) = &literal.rest {
            let rest = self.expr(rest, &ty);
            for (position, field) in self.index.variant_fields(adt, variant).enumerate() {
                if fields.iter().all(|(given, _)| *given != position) {
                    fields.push((position, Operand::Move(rest.at.then(Access::Field(field)))));
                }
            }
        }
        self.temporary(Rvalue::Record(Tag::Variant(adt, variant), fields), ty)
    }

    pub fn adt_bindings(&self, adt: AdtId, ty: &Ty) -> Bindings {
        let mut bindings = Bindings::new();
        self.types.generic_adt(adt).bind(ty, &mut bindings);
        bindings
    }

    pub fn arity(&self, tag: Tag) -> usize {
        match tag {
            Tag::Variant(adt, variant) => self.index.variant_fields(adt, variant).count(),
            _ => 1,
        }
    }
}
