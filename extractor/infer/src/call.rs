//! Calls, and how the type that is expected of a result reaches the arguments.

use crate::{Inferrer, Resolution};
use dlss_syntax::ItemId;
use dlss_syntax::tree::{Expr, ExprKind};
use dlss_types::{Args, Cause, Head, Ty};
use smallvec::SmallVec;

/// What some open variables would be if a result had the type that is expected of it. A coercion
/// may come in between, so they are not bound.
pub(crate) type Hints = SmallVec<[(Head, Ty); 2]>;

impl Inferrer<'_> {
    /// Asks for all that a use of an item with these generic arguments needs.
    pub(crate) fn require_all(&mut self, id: ItemId, args: &[Ty]) {
        for predicate in self.types.requirements(id) {
            let predicate = self.table.substitute(predicate, args);
            self.table.require(predicate);
        }
    }

    /// The parameters and then the result of a function, constructor, closure or function pointer.
    pub(crate) fn signature(&mut self, ty: Ty) -> Option<Args> {
        let mut nested = Vec::new();
        let signature = self.table.signature_of(ty, &mut nested);
        nested.into_iter().for_each(|it| self.table.require(it));
        signature
    }

    pub(crate) fn call(&mut self, expr: &Expr, callee: &Expr, arguments: &[Expr], expected: Option<Ty>) -> Ty {
        let ty = self.expr(callee, None);
        if let Resolution::Unresolved(cause) = self.resolutions[callee.id]
            && matches!(callee.kind, ExprKind::Path(_))
        {
            return self.unresolved_call(expr, cause, arguments);
        }
        let mut steps = self.steps_from(ty);
        loop {
            if let Some((signature, consumes)) = self.callable(steps.current()) {
                let is_named = steps.taken.is_empty()
                    && matches!(
                        (&callee.kind, self.table.head(ty)),
                        (ExprKind::Path(_), Head::Item(_) | Head::Constructor(..))
                    );
                self.resolutions[expr.id] =
                    if is_named { Resolution::Item(ty) } else { Resolution::Value { consumes } };
                self.adjust(callee.id, steps.taken);
                return self.apply(&signature, arguments, expected);
            }
            if !self.step(&mut steps) {
                let output =
                    self.unresolved_call(expr, self.obscurity(steps.current()).unwrap_or(Cause::Unread), arguments);
                self.adjust(callee.id, steps.taken);
                self.resolutions[expr.id] = Resolution::Value { consumes: false };
                return output;
            }
        }
    }

    /// The signature with which a value is called, and whether that uses it up.
    fn callable(&mut self, ty: Ty) -> Option<(Args, bool)> {
        let (head, args) = self.table.parts(ty);
        if self.table.calls_through(head) {
            let target = self.known(args[0]);
            return self
                .callable(target)
                .map(|(signature, consumes)| (signature, consumes && !matches!(head, Head::Ref { .. })));
        }
        if let Some(signature) = self.signature(ty) {
            return Some((signature, false));
        }
        let lang = &self.types.lang;
        let bounds =
            if self.table.open(ty).is_some() { self.table.expectations(ty) } else { self.table.assumptions(ty) };
        let mut about = |id| {
            let mut found = bounds
                .iter()
                .map(|&it| self.table.parts(it))
                .filter(|it| it.0 == Head::Trait(id))
                .collect::<Vec<_>>()
                .into_iter();
            found.find(|(_, args)| self.table.can_unify(args[0], ty))
        };
        let (inputs, consumes) = (about(lang.fn_once)?.1[1], about(lang.fn_mut).is_none());
        let output = self.table.make(Head::Projection(lang.fn_output), &[ty, inputs]);
        let inputs = self.table.normalised(inputs);
        let mut signature = self.table.parts(inputs).1;
        signature.push(self.table.normalised(output));
        Some((signature, consumes))
    }

    /// Checks the arguments against a signature's parameters, and gives its result.
    pub(crate) fn apply(&mut self, signature: &[Ty], arguments: &[Expr], expected: Option<Ty>) -> Ty {
        let Some((&output, params)) = signature.split_last() else { return Ty::UNKNOWN };
        let hints = self.hints(output, expected);
        // Closures come last, since the other arguments may decide their parameters.
        for is_late in [false, true] {
            for (position, argument) in arguments.iter().enumerate() {
                if matches!(argument.kind, ExprKind::Closure(_)) == is_late {
                    let param = params.get(position).copied().unwrap_or_else(|| self.unknown(Cause::Unread));
                    self.argument(argument, param, &hints);
                }
            }
        }
        match self.table.head(output) {
            Head::Unknown(cause) => self.unknown(cause),
            _ => output,
        }
    }

    pub(crate) fn argument(&mut self, argument: &Expr, param: Ty, hints: &Hints) {
        self.table.solve_pending();
        let hint = self.with_hints(param, hints);
        if hint == self.table.shallow(param) {
            return self.coerced(argument, param);
        }
        let ty = self.hinted(argument, Some(hint));
        let is_erased = self.is_sized(hint) && self.erase(argument.id, ty, hint);
        self.coerce_leniently(argument.id, if is_erased { hint } else { ty }, param);
    }

    pub(crate) fn hints(&mut self, output: Ty, expected: Option<Ty>) -> Hints {
        let mut hints = Hints::new();
        expected.into_iter().for_each(|it| self.collect_hints(output, it, &mut hints));
        hints
    }

    fn collect_hints(&self, ty: Ty, expected: Ty, hints: &mut Hints) {
        match (self.table.parts(ty), self.table.parts(expected)) {
            (_, (Head::Unknown(_), _)) => {}
            ((var @ Head::Var(_), _), (other, _)) => hints.extend((var != other).then_some((var, expected))),
            ((first, parts), (second, expected)) if first == second => {
                parts.into_iter().zip(expected).for_each(|(ty, expected)| self.collect_hints(ty, expected, hints));
            }
            _ => {}
        }
    }

    fn with_hints(&mut self, ty: Ty, hints: &Hints) -> Ty {
        let (head, args) = self.table.parts(ty);
        if let Some(&(_, hint)) = hints.iter().find(|it| it.0 == head) {
            return hint;
        }
        let hinted: Args =
            if hints.is_empty() { args.clone() } else { args.iter().map(|&it| self.with_hints(it, hints)).collect() };
        let is_same =
            hinted.iter().zip(&args).all(|(&first, &second)| self.table.shallow(first) == self.table.shallow(second));
        if is_same { self.table.shallow(ty) } else { self.table.make(head, &hinted) }
    }

    /// A call of something that is not in sight.
    pub(crate) fn unresolved_call(&mut self, expr: &Expr, cause: Cause, arguments: &[Expr]) -> Ty {
        let unknown = self.types.unknown(cause);
        for argument in arguments {
            let ty = self.expr(argument, Some(unknown));
            self.table.fall_back_to(ty, unknown);
        }
        self.resolutions[expr.id] = Resolution::Unresolved(cause);
        self.unknown(cause)
    }
}
