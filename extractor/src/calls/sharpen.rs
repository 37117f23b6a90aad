//! Calls whose first argument is known better than its type says, by the statement that gives it.
//!
//! All lazy statics of one type share a function pointer type, and all `async` methods with one output share a
//! `dyn Future`. A call that took those at their word would have each initialiser, or each method, as a candidate.

use super::{Code, Program};
use crate::tables::Marks;
use dlss_flow::{Body, Callee, Local, Place, Rvalue, Statement, StatementKind, Step};
use dlss_syntax::{ItemId, ItemKind};
use dlss_types::{Args, Head, Ty};

/// The statements that lie between a call and those that give its first argument.
const MAX_DISTANCE: usize = 8;

impl Program<'_> {
    /// The callee of the last of a block's first statements, with sharper generic arguments, if there are any.
    pub(super) fn sharpened(&self, body: &Body, args: &[Ty], statements: &[Statement]) -> Option<Ty> {
        let (last, before) = statements.split_last()?;
        let StatementKind::Call { callee: Callee::Item(item), args: ref operands, .. } = last.kind else {
            return None;
        };
        let Head::Item(id) = self.types.head(item) else { return None };
        let local = operands.first().filter(|_| self.is_built_in(id))?.place()?.as_local()?;
        let (declared, sharp) = match before[source(before, body, local)?].kind {
            StatementKind::Assign(_, Rvalue::Static(global)) => self.initialiser(global)?,
            StatementKind::Call { callee: Callee::Item(method), .. } if self.marks(id).contains(Marks::AWAITS) => {
                self.future_of(self.concrete(method, args))?
            }
            _ => return None,
        };
        Some(self.replaced(self.concrete(item, args), declared, sharp))
    }

    /// The type of a lazy static, and the same with that of its closure in the place of the function pointer.
    fn initialiser(&self, global: ItemId) -> Option<(Ty, Ty)> {
        let (types, declared) = (self.types, self.concrete(self.types.declared_type(global), &[]));
        if !self.marks_of(declared).contains(Marks::LAZY) || !self.is_read(global) {
            return None;
        }
        let (&pointer, others) = types.args(declared).split_last()?;
        let statements = &self.bodies.get(global)?.flow.body.statements;
        let mut erased = statements.iter().filter_map(|it| match it.kind {
            StatementKind::Assign(_, Rvalue::Unsize { from, to, .. }) if self.concrete(to, &[]) == pointer => {
                Some(from)
            }
            _ => None,
        });
        let only =
            erased.next().filter(|&it| erased.next().is_none() && matches!(types.head(it), Head::Closure(..)))?;
        Some((declared, types.make(types.head(declared), &[others, &[self.concrete(only, &[])]].concat())))
    }

    /// Whether this is the closure of a lazy static, which runs once whoever comes to it.
    pub fn is_initialiser(&self, code: Code) -> bool {
        let Code::Written(ty) = code else { return false };
        let Head::Closure(global, _) = self.types.head(ty) else { return false };
        self.types.item(global).kind == ItemKind::Static
            && self.initialiser(global).is_some_and(|it| self.types.args(it.1).last() == Some(&ty))
    }

    /// The `dyn Future` of an `async` method, and one that only that method's futures become.
    pub(super) fn future_of(&self, method: Ty) -> Option<(Ty, Ty)> {
        let (types, Head::Item(id)) = (self.types, self.types.head(method)) else { return None };
        let output = types.args(self.boxed(id, types.args(method))?)[1];
        let pinned = self.concrete(types.signature(self.helper("boxed")).output(), &[Ty::UNIT, output]);
        let plain = types.args(types.args(pinned)[0])[0];
        let name = types.make(Head::Item(id), &vec![Ty::UNIT; types.args(method).len()]);
        let tag = types.make(Head::Trait(self.helper("MadeBy")), &[Ty::ERASED, name]);
        Some((plain, types.make(Head::Dyn, &[types.args(plain), &[tag]].concat())))
    }

    /// Leaves what lies inside a `dyn` or a closure as it is.
    fn replaced(&self, ty: Ty, old: Ty, new: Ty) -> Ty {
        let (head, args) = (self.types.head(ty), self.types.args(ty));
        match head {
            _ if ty == old => new,
            // A method of the lazy type itself has that type's arguments first.
            Head::Item(_) if self.types.head(old) != Head::Dyn && args.starts_with(self.types.args(old)) => {
                self.types.make(head, &[self.types.args(new), &args[self.types.args(new).len()..]].concat())
            }
            Head::Item(_) | Head::Adt(_) => {
                self.types.make(head, &args.iter().map(|&it| self.replaced(it, old, new)).collect::<Args>())
            }
            _ => ty,
        }
    }
}

/// The statement that gives a temporary its value, through reborrows. One in the same block is the only one that can.
fn source(before: &[Statement], body: &Body, mut local: Local) -> Option<usize> {
    for (at, statement) in before.iter().enumerate().rev().take(MAX_DISTANCE) {
        match statement.kind {
            StatementKind::Assign(target, Rvalue::Ref { place, .. }) if target.local == local => {
                local = Some(place.local).filter(|_| body.steps(place) == [Step::Deref])?
            }
            StatementKind::Assign(Place { local: target, .. }, _) | StatementKind::Call { result: target, .. }
                if target == local =>
            {
                return body.locals[local].name.is_empty().then_some(at);
            }
            _ => {}
        }
    }
    None
}
