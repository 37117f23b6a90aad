//! Coercions, and the one type of several branches.

use crate::{Adjust, Adjustment, Adjustments, Inferrer, Mutability};
use dlss_syntax::tree::{Expr, NodeId};
use dlss_types::{Head, Ty, VarKind};

pub(crate) struct Branches {
    pub expected: Option<Ty>,
    /// That of the branches so far that end.
    merged: Option<Ty>,
    earlier: Vec<NodeId>,
}

impl Branches {
    pub fn new(expected: Option<Ty>) -> Self {
        Self { expected, merged: None, earlier: Vec::new() }
    }

    pub fn ty(&self) -> Ty {
        self.merged.unwrap_or(Ty::NEVER)
    }
}

impl Inferrer<'_> {
    /// Checks an expression whose value has to become a type.
    pub(crate) fn coerced(&mut self, expr: &Expr, target: Ty) {
        let ty = self.expr(expr, Some(target));
        self.coerce_leniently(expr.id, ty, target);
    }

    /// Where the two disagree, one of them is wrong in some part, and the other parts still count.
    pub(crate) fn coerce_leniently(&mut self, node: NodeId, from: Ty, to: Ty) {
        if !self.coerce(node, from, to) {
            self.unify_leniently(from, to);
        }
    }

    pub(crate) fn unify_leniently(&mut self, left: Ty, right: Ty) {
        if self.table.unify(left, right) {
            return;
        }
        let ((first, first_args), (second, second_args)) = (self.table.parts(left), self.table.parts(right));
        if first == second {
            first_args.into_iter().zip(second_args).for_each(|(left, right)| self.unify_leniently(left, right));
        } else if let Some(cause) = self.types.cause(first).or(self.types.cause(second)) {
            [left, right].into_iter().for_each(|it| self.table.fall_back_to(it, self.types.unknown(cause)));
        }
    }

    pub(crate) fn coerce(&mut self, node: NodeId, from: Ty, to: Ty) -> bool {
        let (from, to) = (self.known(from), self.table.shallow(to));
        if from == to {
            return true;
        }
        if from == Ty::NEVER {
            return true;
        }
        let ((source, source_args), (target, target_args)) = (self.table.parts(from), self.table.parts(to));
        if self.unsizes(from, to) {
            self.adjust(node, [Adjustment { kind: Adjust::Unsize, target: to }].into_iter().collect());
            return true;
        }
        match (source, target) {
            (Head::Ref { .. }, Head::Ref { is_mut }) => {
                let mut steps = self.steps_from(from);
                while self.step(&mut steps) {
                    if self.table.unify(steps.current(), target_args[0]) {
                        if steps.taken.len() > 1 {
                            steps.taken.push(Adjustment { kind: Adjust::Borrow(Mutability::of(is_mut)), target: to });
                            self.adjust(node, steps.taken);
                        }
                        return true;
                    }
                }
                false
            }
            (Head::Ref { .. } | Head::Pointer { .. }, Head::Pointer { .. }) => {
                self.table.unify(source_args[0], target_args[0])
            }
            (Head::Item(_) | Head::Constructor(..) | Head::Closure(..), Head::FnPointer) => {
                let signature = self.signature(from).unwrap_or_default();
                self.table.unify_all(&signature, &target_args);
                self.adjust(node, [Adjustment { kind: Adjust::Unsize, target: to }].into_iter().collect());
                true
            }
            _ => self.table.unify(from, to),
        }
    }

    /// Coerces only where that forgets a type.
    pub(crate) fn erase(&mut self, node: NodeId, from: Ty, to: Ty) -> bool {
        let (from, to) = (self.known(from), self.table.shallow(to));
        if let (Head::Item(_) | Head::Constructor(..) | Head::Closure(..), Head::FnPointer) =
            (self.table.head(from), self.table.head(to))
        {
            return self.coerce(node, from, to);
        }
        let unsizes = from != to && self.unsizes(from, to);
        self.adjust(node, unsizes.then_some(Adjustment { kind: Adjust::Unsize, target: to }).into_iter().collect());
        unsizes
    }

    pub(crate) fn adjust(&mut self, node: NodeId, adjustments: Adjustments) {
        if !adjustments.is_empty() {
            self.adjustments.entry(node).or_default().extend(adjustments);
        }
    }

    /// Whether one pointer becomes the other by forgetting its target's type or length.
    fn unsizes(&mut self, from: Ty, to: Ty) -> bool {
        let ((source, source_args), (target, target_args)) = (self.table.parts(from), self.table.parts(to));
        match (source, target) {
            (Head::Ref { .. } | Head::Pointer { .. }, Head::Ref { .. } | Head::Pointer { .. }) => {
                self.target_unsizes(source_args[0], target_args[0])
            }
            (Head::Adt(id), _) if source == target && id == self.types.lang.pin => {
                self.unsizes(source_args[0], target_args[0])
            }
            (Head::Adt(id), _) if source == target && self.types.is_marked(id, "unsizes") => {
                self.target_unsizes(source_args[0], target_args[0])
            }
            _ => false,
        }
    }

    fn target_unsizes(&mut self, from: Ty, to: Ty) -> bool {
        let (target, target_args) = self.table.parts(to);
        if !matches!(target, Head::Dyn | Head::Slice | Head::Adt(_)) {
            return false;
        }
        let from = self.known(from);
        match (self.table.parts(from), target) {
            ((Head::Array, args), Head::Slice) => self.table.unify(args[0], target_args[0]),
            ((source @ Head::Adt(_), args), Head::Adt(_)) if source == target => {
                let unsized_at = (0..args.len()).rev().find(|&at| self.target_unsizes(args[at], target_args[at]));
                let others = (0..args.len()).filter(|&at| unsized_at.is_some_and(|it| it != at));
                others.for_each(|at| _ = self.table.unify(args[at], target_args[at]));
                unsized_at.is_some()
            }
            ((Head::Dyn, _), Head::Dyn) => !self.table.can_unify(from, to),
            // A type that nothing has decided yet is sized, unless it is not in sight.
            ((Head::Var(_) | Head::Unknown(_), _), Head::Dyn)
                if self.table.open(from) == Some(VarKind::General)
                    && self.table.expectations(from).is_empty()
                    && self.table.fallback(from).is_none() =>
            {
                false
            }
            (_, Head::Dyn) => {
                let predicates = self.table.predicates_of_object(to, from);
                // `&Box<dyn Trait>` becomes `&dyn Trait` by a dereference, unless the box has the trait itself.
                let is_pointer =
                    matches!(self.table.head(from), Head::Ref { .. } | Head::Adt(_)) && self.deref(from).is_some();
                if is_pointer && !predicates.iter().all(|&it| self.table.may_hold(it)) {
                    return false;
                }
                predicates.into_iter().for_each(|it| self.table.require(it));
                true
            }
            _ => false,
        }
    }

    /// Adds a branch that has been checked; none stands for `()`.
    pub(crate) fn merge(&mut self, branches: &mut Branches, node: Option<NodeId>, ty: Ty) {
        let ty = self.known(ty);
        if ty == Ty::NEVER {
            return;
        }
        let fits = |this: &mut Self, target| match node {
            Some(node) => this.coerce(node, ty, target),
            None => this.table.unify(ty, target),
        };
        let expected = branches.expected.filter(|&it| self.table.open(it).is_none() && self.is_sized(it));
        let expected = expected.filter(|&it| !matches!(self.table.head(it), Head::Unknown(_)));
        match branches.merged {
            None => branches.merged = Some(expected.filter(|&it| fits(self, it)).unwrap_or(ty)),
            Some(merged) if matches!(self.table.head(merged), Head::Unknown(_)) => branches.merged = Some(ty),
            Some(merged) if fits(self, merged) => {}
            // The earlier branches give way: several functions meet in a function pointer.
            Some(merged) => {
                let pointer = self.signature(merged).map(|it| self.table.make(Head::FnPointer, &it));
                let common = pointer.filter(|&it| fits(self, it)).unwrap_or(ty);
                if branches.earlier.iter().all(|&earlier| self.coerce(earlier, merged, common)) {
                    branches.merged = Some(common);
                } else {
                    self.unify_leniently(merged, ty);
                }
            }
        }
        branches.earlier.extend(node);
    }

    pub(crate) fn is_sized(&self, ty: Ty) -> bool {
        match self.table.parts(ty) {
            (Head::Dyn | Head::Slice | Head::Primitive(dlss_types::Primitive::Str), _) => false,
            // A table's `Box` has its contents as a field.
            (Head::Adt(id), args) if !self.types.is_marked(id, "indirect") => {
                let last = self.types.fields(id).first().and_then(|it| it.last());
                match last.map(|&it| self.types.head(it)) {
                    Some(Head::Param(index, _)) => args.get(index as usize).is_none_or(|&it| self.is_sized(it)),
                    _ => true,
                }
            }
            _ => true,
        }
    }
}
