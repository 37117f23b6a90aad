//! Whether the code that a mend moves out of a critical section needed to be in it.
//!
//! It did not if it is the wait itself and hung every time, or if it only computes with the
//! function's own data, and prints.

use super::Cause;
use super::function::{Function, Part};
use crate::calls::Sort;
use crate::insight::Fate;
use dlss_infer::{Adjust, Deref, Resolution};
use dlss_syntax::tree::ExprKind;
use dlss_syntax::{ItemId, ItemKind};
use dlss_types::{Head, Ty};
use std::ops::Range;

const MAY_NOT_HANG: &str = "runs that do not hang lose the lock too";
pub const LEAVES_SECTION: &str = "other code leaves the critical section too";
pub const STALE: &str = "what was read may be stale once the lock is taken again";

const MOST_FIELD_DEPTH: usize = 6;

impl Function<'_> {
    /// What could go wrong if these nodes ran without the lock, but for those that `stays` picks. A guard
    /// that gives access to no data may be there for anything, output included.
    pub fn risk(&self, moved: Range<usize>, stays: impl Fn(usize) -> bool, guards_data: bool) -> Option<&'static str> {
        let span = self.nodes[self.wait].span;
        let is_call_of_ours = self.callee(self.wait).is_some_and(|it| !self.program.is_built_in(it));
        let is_awaited = self.slice(span.start..span.end).ends_with("await");
        let hung = match self.hang.cause {
            Cause::Relock(Fate::Hangs) if self.hang.is_direct || is_call_of_ours || is_awaited => {
                self.hung(moved.start)
            }
            Cause::Relock(Fate::Hangs | Fate::HangsIfRun) if !is_call_of_ours && !self.hang.is_direct => 0..0,
            Cause::Join if self.hang.is_direct => 0..0,
            _ => return Some(MAY_NOT_HANG),
        };
        let is_wait = |node: usize| self.nodes[node].span == span || hung.contains(&node);
        let is_late = |it: &&super::function::Variable| {
            moved.contains(&it.scope.start) && !stays(it.scope.start) && !it.source.is_some_and(is_wait)
        };
        let is_idle = |node| stays(node) || is_wait(node) || self.is_idle(node, guards_data);
        let drops = self
            .variables
            .iter()
            .filter(is_late)
            .any(|it| self.program.has_glue(it.ty) && !self.program.is_guard(it.ty));
        (drops || !moved.clone().all(is_idle)).then_some(LEAVES_SECTION)
    }

    /// The nodes that only a run which hangs gets to the end of, and those that the new guard covers.
    fn hung(&self, first: usize) -> Range<usize> {
        let mut node = self.wait;
        while let Some(parent) = self.nodes[node].parent.filter(|&it| it >= first && self.nodes[node].is_certain) {
            let has_block =
                self.subtree(parent).any(|it| self.is_written_block(it) || self.kind(it).is_some_and(is_branching));
            if has_block && self.nodes[parent].span != self.nodes[self.wait].span && !self.is_sugar(parent) {
                break;
            }
            node = parent;
        }
        // A run that leaves by a `?` among the operands does not hang.
        let leaves =
            |it| matches!(self.kind(it), Some(ExprKind::Return(_) | ExprKind::Break(..) | ExprKind::Continue(_)));
        let mut operands = (node..self.nodes[self.wait].end).filter(|&it| !self.subtree(it).contains(&self.wait));
        if operands.any(|it| leaves(it) && self.frame(it) == self.frame(self.wait)) {
            return 0..0;
        }
        let is_kept = matches!(self.nodes[node].part, Part::Let(_)) && self.program.is_guard(self.ty(node + 1));
        node..self.nodes[self.nodes[node].parent.filter(|_| is_kept).unwrap_or(node)].end
    }

    /// Whether it stands for a `?`.
    fn is_sugar(&self, node: usize) -> bool {
        let span = self.nodes[node].span;
        self.slice(span.start..span.end).ends_with('?')
    }

    fn callee(&self, node: usize) -> Option<ItemId> {
        let resolved = match self.kind(node)? {
            ExprKind::Call(callee, _) => callee.id,
            _ => self.expr(node)?.id,
        };
        let Resolution::Item(ty) = self.inference.resolutions[resolved] else { return None };
        if let Head::Item(id) = self.types.head(ty) { Some(id) } else { None }
    }

    fn is_idle(&self, node: usize, guards_data: bool) -> bool {
        let Some(expr) = self.expr(node) else { return true };
        let is_followed = |it| !matches!(it, Adjust::Deref(Deref::Overloaded | Deref::Guessed));
        let operands =
            || self.children(node).skip(usize::from(matches!(expr.kind, ExprKind::Call(..)))).map(|it| self.ty(it));
        if !self.adjustments(node).all(is_followed) && !self.is_plain(self.ty(node), 0) {
            return false;
        }
        match (&expr.kind, self.callee(node)) {
            (ExprKind::Macro(_) | ExprKind::Unread, _) => false,
            (ExprKind::Path(_), Some(id)) => {
                self.types.item(id).kind != ItemKind::Static || self.program.is_built_in(id)
            }
            (ExprKind::Path(_), None) => self.named(node).is_none() || !self.program.is_guard(self.ty(node)),
            (ExprKind::Call(callee, _), None) => {
                matches!(self.types.head(self.inference.types[callee.id]), Head::Constructor(..))
            }
            (_, Some(id)) if !self.program.is_built_in(id) => false,
            (_, Some(id)) if self.program.is_listed(Sort::Prints, id) => {
                guards_data && operands().skip(1).all(|it| self.is_plain(it, 0))
            }
            (_, Some(id)) if self.types.item(id).parent().is_none() => {
                self.program.is_listed(Sort::Pure, id) && operands().all(|it| self.is_plain(it, 0))
            }
            (_, Some(_)) => {
                let mut operands = operands().peekable();
                let is_unwrapped = operands.next_if(|&it| self.is_choice(it)).is_some();
                (is_unwrapped || self.is_plain(self.ty(node), 0)) && operands.all(|it| self.is_plain(it, 0))
            }
            (ExprKind::MethodCall(_), None) => false,
            (ExprKind::Deref(_), None) => !operands().any(|it| matches!(self.types.head(it), Head::Pointer { .. })),
            (ExprKind::Assign(..), None) => !operands().any(|it| self.program.has_glue(it)),
            _ => !matches!(self.inference.resolutions[expr.id], Resolution::Unresolved(_)),
        }
    }

    /// Whether no other thread can change a value of this type, or see it change.
    fn is_plain(&self, ty: Ty, depth: usize) -> bool {
        let are_plain = |types: &[Ty]| types.iter().all(|&it| self.is_plain(it, depth));
        match self.types.head(ty) {
            // A closure's body is looked at by itself.
            Head::Closure(..) | Head::Constructor(..) => true,
            Head::Primitive(_)
            | Head::Never
            | Head::Const(_)
            | Head::Tuple
            | Head::Array
            | Head::Slice
            | Head::Ref { .. } => are_plain(self.types.args(ty)),
            Head::Adt(id) if self.program.is_built_in(id) => {
                self.program.is_listed(Sort::Pure, id) && are_plain(self.types.args(ty))
            }
            Head::Adt(id)
                if self.program.is_own(id) && depth < MOST_FIELD_DEPTH && !self.program.has_destructor(ty) =>
            {
                let mut fields = self.types.fields(id).iter().flatten();
                fields.all(|&it| self.is_plain(self.types.substitute(it, self.types.args(ty)), depth + 1))
            }
            _ => false,
        }
    }
}

fn is_branching(kind: &ExprKind) -> bool {
    matches!(kind, ExprKind::Match(_, arms) if arms.len() > 1) || matches!(kind, ExprKind::If(..))
}
