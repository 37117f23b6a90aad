//! Calls: which function, method or table row a call means, and how its arguments are passed.

use super::body::*;
use super::builder::{Demand, Lowering, Typed};
use super::rows::RowCall;
use crate::library::{Behaviour, Row, Shape};
use crate::names::{AdtId, Definition, FunctionId, GlobalId, Namespace, Owner};
use crate::syntax::tree::{Expr, ExprKind, MethodCall, Name, Path};
use crate::types::{Bindings, Method, Ty};

/// In a method's name, these say that each call gives another object.
const FRESH_WORDS: [&str; 10] = ["new", "create", "make", "build", "open", "next", "pick", "random", "pop", "take"];

#[derive(Clone)]
pub enum Argument<'a> {
    Written(&'a Expr),
    Lowered(Typed),
}

impl<'a> From<&'a Expr> for Argument<'a> {
    fn from(expr: &'a Expr) -> Self {
        Self::Written(expr)
    }
}

/// What a path in an expression names.
pub enum Resolved<'a> {
    Function(Callee),
    Constructor(Ty, Tag),
    /// `None`.
    Nothing,
    Global(GlobalId),
    /// With the type whose row it is.
    Row(&'a Row, Ty),
    Default(Ty),
    Unknown,
}

impl<'a> Lowering<'a> {
    pub fn resolve(&self, path: &Path, expected: &Ty) -> Resolved<'a> {
        let Some(last) = path.segments.last() else { return Resolved::Unknown };
        let found = self
            .index
            .resolve(self.scope.module, path, Namespace::Value)
            .filter(|&(_, used)| used == path.segments.len() && path.qualifier.is_none());
        match found.map(|(definition, _)| definition) {
            Some(Definition::Function(function)) => {
                let function_syntax = self.index.functions[function].syntax;
                if let Some(row) = self.library.declared_function(
                    self.index.crate_of(self.index.functions[function].module).name,
                    function_syntax.name,
                ) {
                    return Resolved::Row(row, Ty::Unknown);
                }
                return Resolved::Function(self.callee(
                    function,
                    &Ty::Unknown,
                    last.arguments.iter().map(|argument| &argument.ty),
                ));
            }
            Some(Definition::Global(global)) => return Resolved::Global(global),
            Some(Definition::Foreign(full)) if let Some(row) = self.library.function_at(&full) => {
                return Resolved::Row(row, Ty::Unknown);
            }
            _ => {}
        }
        if last.name.starts_with(char::is_uppercase) {
            let (option, result) = (self.types.known.option, self.types.known.result);
            return match (self.variant_at(path), last.name.as_str()) {
                (Some((ty, adt, variant)), _) => Resolved::Constructor(ty, Tag::Variant(adt, variant)),
                (None, "Some" | "Ready") => Resolved::Constructor(self.types.wrap(option, Ty::Unknown), Tag::Success),
                (None, "Ok") => Resolved::Constructor(self.types.wrap(result, Ty::Unknown), Tag::Success),
                (None, "Err") => Resolved::Constructor(self.types.wrap(result, Ty::Unknown), Tag::Failure),
                (None, "None") => Resolved::Nothing,
                _ => Resolved::Unknown,
            };
        }
        let (owner, used) = self.types.type_prefix(&self.scope, path);
        if used + 1 != path.segments.len() {
            return Resolved::Unknown;
        }
        let is_default = last.name == "default";
        let owner = if is_default && matches!(owner, Ty::Foreign(..)) {
            expected.clone()
        } else {
            owner.or(if matches!(owner, Ty::Unknown) { &Ty::Unknown } else { expected })
        };
        let bound = if matches!(owner, Ty::Param(_)) {
            self.types.deref(&owner, self.bounds).map(|(bound, _)| bound)
        } else {
            None
        };
        let member = || self.types.member(bound.as_ref().unwrap_or(&owner), last.name, false);
        match self.qualified_member(path, &owner).map(Method::Own).or_else(member) {
            Some(Method::Own(function)) => Resolved::Function(self.callee(
                function,
                if matches!(owner, Ty::Traits(_)) { &Ty::Unknown } else { &owner },
                last.arguments.iter().map(|argument| &argument.ty),
            )),
            Some(Method::Library(row)) => Resolved::Row(row, owner),
            None if is_default => Resolved::Default(owner),
            None => self
                .library
                .method(self.types.known.any, last.name)
                .map_or(Resolved::Unknown, |row| Resolved::Row(row, Ty::Unknown)),
        }
    }

    /// The function that `<Type as Trait>::function` names on an own type.
    fn qualified_member(&self, path: &Path, owner: &Ty) -> Option<FunctionId> {
        let ([.., implemented, function], Some(_)) = (&*path.segments, &path.qualifier) else { return None };
        self.types.trait_member(owner, implemented.name, function.name)
    }

    pub fn variant_at(&self, path: &Path) -> Option<(Ty, AdtId, usize)> {
        if let (Some((Definition::Variant(adt, variant), _)), None) =
            (self.index.resolve(self.scope.module, path, Namespace::Type), &path.qualifier)
        {
            return Some((self.types.generic_adt(adt).substitute(&[]), adt, variant));
        }
        let (ty @ Ty::Adt(adt, _), used) = self.types.type_prefix(&self.scope, path) else { return None };
        match &path.segments[used..] {
            [] if !self.index.adts[adt].syntax.is_enum => Some((ty, adt, 0)),
            [variant] => Some((ty, adt, self.index.variant_named(adt, variant.name)?)),
            _ => None,
        }
    }

    pub fn callee<'t>(
        &self,
        function: FunctionId,
        owner: &Ty,
        turbofish: impl Iterator<Item = &'t crate::syntax::tree::Type>,
    ) -> Callee {
        let params = self.index.functions[function].syntax.generics.params.iter();
        let mut bindings: Bindings =
            params.map(|param| param.name).zip(turbofish.map(|ty| self.types.ty(&self.scope, ty))).collect();
        self.types.signature(function).self_ty.without_refs().bind(owner, &mut bindings);
        Callee { function, bindings, is_guess: false }
    }

    pub fn call(&mut self, callee: &'a Expr, arguments: &'a [Expr], expected: &Ty, demand: Demand) -> Typed {
        self.call_with(callee, arguments.iter().map(Into::into).collect(), expected, demand)
    }

    pub fn call_with(
        &mut self,
        callee: &'a Expr,
        arguments: Vec<Argument<'a>>,
        expected: &Ty,
        demand: Demand,
    ) -> Typed {
        let path = match &callee.kind {
            ExprKind::Path(path) if self.variable_at(path).is_none() => path,
            ExprKind::Closure(_) => {
                let arguments = arguments.iter().map(|argument| self.lowered(argument, &Ty::Unknown)).collect();
                return self.apply(&callee.into(), arguments);
            }
            _ => {
                let value = self.expr(callee, &Ty::Unknown);
                return self.invoke(&value, arguments);
            }
        };
        let last = path.segments.last();
        match self.resolve(path, expected) {
            Resolved::Function(callee) if self.is_overloaded(callee.function) => {
                self.call_overloaded(callee, arguments)
            }
            Resolved::Function(callee) => self.call_fitting(callee, None, arguments),
            Resolved::Constructor(ty, tag) => self.construct(ty.or(expected), tag, &arguments, demand),
            Resolved::Row(row, owner) => {
                let turbofish = last
                    .and_then(|last| last.arguments.first())
                    .map(|argument| self.types.ty(&self.scope, &argument.ty))
                    .unwrap_or_default();
                self.row_call(RowCall::new(row, owner, arguments, demand).expecting(expected, turbofish), false)
            }
            Resolved::Default(ty) => {
                self.default_parts(&ty);
                if self.types.bears_locks(&ty) { self.temporary(Rvalue::Make(None), ty) } else { self.unknown(ty) }
            }
            Resolved::Global(_) => {
                let value = self.expr(callee, &Ty::Unknown);
                self.invoke(&value, arguments)
            }
            Resolved::Nothing | Resolved::Unknown => {
                let mut arguments = arguments;
                if let Some(function) = self.foreign_trait_call(path, &mut arguments) {
                    return self.call_fitting(function, None, arguments);
                }
                let result = self.foreign_call(last.map(|last| last.name), arguments);
                // `Type::new(..)` of a foreign type is taken to make one.
                let is_constructor =
                    path.segments.len() > 1 && last.is_some_and(|last| last.name == "new" || last.name == "from");
                if is_constructor { result.retyped(self.types.type_prefix(&self.scope, path).0) } else { result }
            }
        }
    }

    pub fn lowered(&mut self, argument: &Argument<'a>, expected: &Ty) -> Typed {
        match argument {
            Argument::Written(expr) => self.expr(expr, expected),
            Argument::Lowered(value) => value.clone(),
        }
    }

    /// Like `lowered`, but `&mut x` stays the place `x`, so that the callee can change it.
    pub fn lent(&mut self, argument: &Argument<'a>, expected: &Ty) -> Typed {
        match argument {
            Argument::Written(Expr { kind: ExprKind::Borrow { is_mut, target }, .. }) => {
                let target = self.expr(target, expected.without_refs());
                target.retyped(target.ty.clone().reference(*is_mut))
            }
            _ => self.lowered(argument, expected),
        }
    }

    fn operand(&mut self, value: &Typed) -> Operand {
        self.note_test(value.at.local);
        if matches!(value.ty, Ty::Ref(true, _)) {
            self.note_write(&value.at.then(Access::Referent));
            return Operand::Lend(value.at.clone());
        }
        self.consume(value)
    }

    fn construct(&mut self, ty: Ty, tag: Tag, arguments: &[Argument<'a>], demand: Demand) -> Typed {
        let lower = |this: &mut Self, argument, expected: &Ty| {
            this.demand = Demand {
                extends: demand.extends.filter(|_| matches!(argument, &Argument::Written(_))),
                ..Demand::default()
            };
            this.lowered(argument, expected)
        };
        let Tag::Variant(adt, variant) = tag else {
            let position = usize::from(tag == Tag::Failure);
            let values: Vec<_> =
                arguments.iter().take(1).map(|argument| lower(self, argument, &ty.argument(position))).collect();
            let payload = values.first().filter(|_| position == 0).map(|value| value.ty.clone()).unwrap_or_default();
            if let (Some(value), true) =
                (values.first(), matches!(ty, Ty::Library(id, _) if id == self.types.known.option))
            {
                self.may_be_absent(value);
            }
            let ty = if let Ty::Library(id, _) = ty { self.types.wrap(id, payload).or(&ty) } else { ty };
            return self.record(tag, &values, ty);
        };
        let mut bindings = self.adt_bindings(adt, &ty);
        let mut values = Vec::new();
        for (field, argument) in self.index.variant_fields(adt, variant).zip(arguments) {
            let declared = self.types.declared_field(field);
            let value = lower(self, argument, &declared.substitute(&bindings));
            declared.bind(&value.ty, &mut bindings);
            values.push(value);
        }
        self.record(tag, &values, self.types.generic_adt(adt).substitute(&bindings))
    }

    pub fn own_call(&mut self, mut callee: Callee, receiver: Option<Typed>, arguments: Vec<Argument<'a>>) -> Typed {
        let signature = self.types.signature(callee.function);
        let bound_of = |ty: &Ty| {
            signature
                .bounds
                .iter()
                .find(|(name, _)| matches!(ty.without_refs(), Ty::Param(param) if param == name))
                .map(|(_, bound)| bound)
        };
        let mut operands = Vec::new();
        let mut params = signature.params.iter();
        if let Some((receiver, declared)) = receiver.and_then(|receiver| Some((receiver, params.next()?))) {
            let receiver = if let Ty::Ref(is_mut, _) = declared {
                receiver.retyped(receiver.ty.clone().reference(*is_mut))
            } else {
                receiver
            };
            operands.push(self.operand(&receiver));
        }
        for (declared, argument) in params.zip(&arguments) {
            let bound = bound_of(declared).filter(|bound| !matches!(bound, Ty::Traits(_)));
            let expected = bound.unwrap_or(declared).substitute(&callee.bindings);
            let value = self.lent(argument, &expected);
            let value = self.coerce(value, &expected);
            let value = match declared {
                Ty::Ref(is_mut, _) => value.retyped(value.ty.without_refs().clone().reference(*is_mut)),
                _ => value,
            };
            declared.bind(&value.ty, &mut callee.bindings);
            if let Some(bound) = bound {
                bound.bind(&self.function_type(&value.ty).unwrap_or_else(|| value.ty.clone()), &mut callee.bindings);
            }
            operands.push(self.operand(&value));
        }
        // `F: Fn() -> Fut, Fut: Future<Output = T>` tells `T` only once `Fut` is known.
        for (name, bound) in &signature.bounds {
            bound.bind(&Ty::Param(*name).substitute(&callee.bindings), &mut callee.bindings);
        }
        let output = signature.output.substitute(&callee.bindings);
        let syntax = self.index.functions[callee.function].syntax;
        if self.library.names_acquisition(syntax.name) && self.types.bears_guards(&output) {
            self.frame.body.sites.push(Site { span: self.span, is_typed: true });
        }
        if syntax.is_async {
            return self.temporary(Rvalue::Future(callee, operands), self.types.wrap(self.types.known.future, output));
        }
        let result = self.slot(output);
        self.emit(Statement::Call(result.at.local, callee, operands));
        result
    }

    pub fn invoke(&mut self, callable: &Typed, arguments: Vec<Argument<'a>>) -> Typed {
        let signature = self.function_type(&callable.ty).unwrap_or_default();
        let mut operands = Vec::new();
        for (position, argument) in arguments.iter().enumerate() {
            let expected = signature.argument(position);
            let value = self.lent(argument, &expected);
            // A closure over `&mut T` is handed what a guard protects, never the guard.
            let is_guarded = matches!(value.ty, Ty::Ref(..))
                && self.types.shape(value.ty.without_refs()) == Some(Shape::Guard)
                && !self.types.bears_guards(&expected);
            operands.push(if is_guarded { value.borrow() } else { self.operand(&value) });
        }
        let result = self.slot(signature.last_argument());
        self.emit(Statement::Invoke(result.at.local, callable.at.clone(), operands));
        result
    }

    pub fn foreign_call(&mut self, name: Option<Name>, arguments: Vec<Argument<'a>>) -> Typed {
        if name.is_some_and(|name| name.starts_with("spawn"))
            && let (Some(task), Some(row)) = (arguments.last(), self.library.function_at("std::thread::spawn"))
        {
            for earlier in &arguments[..arguments.len() - 1] {
                self.lowered(earlier, &Ty::Unknown);
            }
            let handle = self.row_call(RowCall::new(row, Ty::Unknown, vec![task.clone()], Demand::default()), false);
            return handle.retyped(Ty::Unknown);
        }
        let mut operands = Vec::new();
        let mut ty = Ty::Unknown;
        for argument in &arguments {
            let value = self.lent(argument, &Ty::Unknown);
            if self.types.shape(&value.ty) == Some(Shape::Future) {
                ty = self.types.wrap(self.types.known.future, Ty::Unknown);
            }
            operands.push(if matches!(value.ty, Ty::Ref(true, _)) {
                Operand::Lend(value.at)
            } else {
                self.consume(&value)
            });
        }
        let result = self.slot(ty);
        self.emit(Statement::Foreign(result.at.local, operands));
        result
    }

    pub fn method_call(&mut self, call: &'a MethodCall, expected: &Ty, demand: Demand) -> Typed {
        let driven = self.library.method(self.types.known.iter, call.name).is_some_and(|row| {
            demand.driven
                || matches!(
                    row.behaviour,
                    Behaviour::Collect | Behaviour::Consume | Behaviour::Find | Behaviour::FindMap | Behaviour::Next
                )
        });
        let locked = self.takes_locks && call.arguments.is_empty() && self.library.names_acquisition(call.name);
        let receiver = self.expr_for(&call.receiver, &Ty::Unknown, Demand { driven, locked, ..Demand::default() });
        self.exhaust(call);
        let arguments: Vec<Argument<'a>> = call.arguments.iter().map(Into::into).collect();
        let mut param = None;
        let found = self.autoderef(&receiver.ty, |ty| {
            if matches!(ty, Ty::Param(_)) {
                param = Some(ty.clone());
            }
            self.method_of(ty, call)
        });
        let is_guess = found.is_none();
        if is_guess && let Some(converted) = self.convert(&receiver, &call.name, expected) {
            return converted;
        }
        let Some((steps, method)) = found.or_else(|| self.guess_method(&receiver.ty, call)) else {
            let wrapped = self.types.wrapped_by_foreign(self.types.pointee(&receiver.ty)).cloned();
            if demand.locked && wrapped.is_none() && self.is_foreign_getter(&receiver, call) {
                return self.foreign_field(&receiver, call.name);
            }
            self.provided_method(&receiver, call.name);
            self.unresolved_method(&receiver, call);
            let is_consumed = self.types.shape(&receiver.ty) == Some(Shape::Future)
                || receiver.ty.is_unknown()
                    && receiver.at.path.is_empty()
                    && self.frame.body.locals[receiver.at.local].name.is_none();
            let receiver = if is_consumed { receiver } else { receiver.retyped(receiver.ty.clone().reference(true)) };
            let result = self
                .foreign_call(Some(call.name), std::iter::once(Argument::Lowered(receiver)).chain(arguments).collect());
            let wanted = call.turbofish.first().map(|ty| self.types.ty(&self.scope, ty));
            return match wanted.or(wrapped) {
                Some(wanted) if call.arguments.is_empty() && self.types.bears_locks(&wanted) => {
                    let ty = self.types.wrap(self.types.known.found, wanted.reference(false));
                    self.refine(&result.at, &ty);
                    result.retyped(ty)
                }
                _ => result,
            };
        };
        let is_borrowed = matches!(receiver.ty, Ty::Ref(..));
        let target = self.deref_times(receiver, steps);
        match method {
            Method::Own(function) => {
                let is_declared_by_trait = matches!(self.index.functions[function].owner, Owner::Trait(_));
                let owner = param
                    .filter(|_| is_declared_by_trait && matches!(target.ty, Ty::Traits(_)))
                    .unwrap_or_else(|| target.ty.clone());
                let callee = Callee {
                    is_guess: is_guess && target.ty.is_unknown(),
                    ..self.callee(function, &owner, call.turbofish.iter())
                };
                self.call_fitting(callee, Some(target), arguments)
            }
            Method::Library(row) => {
                let owner = target.ty.clone();
                // Behind a reference the receiver cannot be moved, though `take` can still empty it.
                let target = if is_borrowed { target.then(Access::Referent, owner.clone()) } else { target };
                let turbofish = call.turbofish.first().map(|ty| self.types.ty(&self.scope, ty)).unwrap_or_default();
                let operands = std::iter::once(Argument::Lowered(target)).chain(arguments).collect();
                self.row_call(RowCall::new(row, owner, operands, demand).expecting(expected, turbofish), true)
            }
        }
    }

    /// Whether a foreign method is taken to give the same thing at each call.
    fn is_foreign_getter(&self, receiver: &Typed, call: &MethodCall) -> bool {
        matches!(self.types.pointee(&receiver.ty), Ty::Foreign(path, _) if !path.starts_with("std::"))
            && call.arguments.is_empty()
            && call.turbofish.is_empty()
            && !call.name.split('_').any(|word| FRESH_WORDS.contains(&word))
    }

    fn method_of(&self, ty: &Ty, call: &MethodCall) -> Option<Method<'a>> {
        let takes_these = |method: &Method<'_>| match method {
            Method::Own(function) => self.index.functions[*function].syntax.params.len() == call.arguments.len() + 1,
            Method::Library(_) => true,
        };
        let is_cloned_here = match ty {
            Ty::Adt(adt, _) => self.index.adts[*adt].syntax.derives.iter().any(|name| name == "Clone"),
            _ => !matches!(ty, Ty::Ref(..)) && !matches!(self.types.shape(ty), Some(Shape::Guard | Shape::Lazy)),
        };
        let clone = || {
            self.library
                .method(self.types.known.any, call.name)
                .filter(|row| is_cloned_here && row.behaviour == Behaviour::Clone)
        };
        // `fn f(&self) { self.f() }` in an impl for a foreign type means that type's inherent method.
        let is_shadowed = |method: &Method<'_>| matches!((ty, method), (Ty::Foreign(..), Method::Own(own)) if Some(*own) == self.frame.body.function);
        let member =
            self.types.member(ty, call.name, true).filter(|method| takes_these(method) && !is_shadowed(method));
        member.or_else(|| clone().map(Method::Library))
    }

    pub fn is_lock_result(&self, ty: &Ty) -> bool {
        matches!(ty, Ty::Library(id, _) if *id == self.types.known.result)
            && self.types.shape(&ty.argument(0)) == Some(Shape::Guard)
    }

    /// A method for a receiver whose type does not have it, or is not known.
    fn guess_method(&mut self, ty: &Ty, call: &MethodCall) -> Option<(usize, Method<'a>)> {
        let (name, count, known) = (call.name, call.arguments.len(), &self.types.known);
        let refs = self.autoderef(ty, |ty| (!matches!(ty, Ty::Ref(..))).then_some(())).map_or(0, |(steps, ())| steps);
        if let Some(row) = self.library.method(known.any, name) {
            return Some((if row.behaviour == Behaviour::Pass { 0 } else { refs }, Method::Library(row)));
        }
        let (steps, last) = self.autoderef(ty, |ty| self.types.deref(ty, self.bounds).is_none().then(|| ty.clone()))?;
        let row_of = |ids: &[_]| ids.iter().find_map(|&id| self.library.method(id, name)).map(Method::Library);
        let is_untyped = matches!(last, Ty::Unknown | Ty::Param(_));
        // Another crate's way to deal with poison.
        if self.is_lock_result(ty) && call.arguments.iter().all(|it| matches!(it.kind, ExprKind::Literal(_))) {
            return self.library.method(known.result, "unwrap".into()).map(|row| (0, Method::Library(row)));
        }
        let sounds_like_lock = match &last {
            Ty::Foreign(path, arguments) => {
                let wraps_lock = arguments.iter().any(|ty| self.types.points_to_lock(ty));
                !path.starts_with("std::")
                    && (name.ends_with("lock")
                        || wraps_lock
                        || ["Lock", "Mutex", "Rw"].iter().any(|word| path.contains(word)))
            }
            _ => is_untyped,
        };
        let as_lock = || {
            row_of(&[known.named_mutex, known.named_rwlock]).filter(|_| {
                count == 0 && call.turbofish.is_empty() && sounds_like_lock && self.library.names_acquisition(name)
            })
        };
        let is_iterator =
            matches!(&last, Ty::Foreign(..)) || self.types.foreign_impl(&last, "Iterator", "next").is_some();
        // A closure needs `move` only where it is kept for later, as a future or an iterator does.
        let is_lazy =
            call.arguments.last().is_some_and(|last| matches!(&last.kind, ExprKind::Closure(it) if it.is_move));
        let method = match () {
            () if is_untyped => as_lock()
                .or_else(|| row_of(&[known.option, known.result]).filter(|_| !is_lazy))
                .or_else(|| row_of(&[known.iter]))
                .or_else(|| self.types.sole_method(name, count).map(Method::Own)),
            () if is_iterator => as_lock().or_else(|| row_of(&[known.iter])),
            () => None,
        };
        let wrapped = || {
            let inner = self.types.wrapped_by_foreign(&last).filter(|_| !self.library.is_common_method(name))?;
            Some((steps, self.method_of(inner, call).filter(|method| matches!(method, Method::Own(_)))?))
        };
        let blanket = || Some((refs, Method::Own(self.types.blanket_method(name, count)?)));
        method.map(|method| (steps, method)).or_else(wrapped).or_else(blanket)
    }
}
