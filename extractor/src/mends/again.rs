//! A second acquisition that the first one's guard can stand for.

use super::Cause;
use super::function::{Function, Part};
use crate::insight::Fate;
use dlss_infer::Adjust;
use dlss_syntax::tree::ExprKind;
use dlss_types::{Head, Ty};

impl Function<'_> {
    /// The guard that an acquisition comes to, as in `lock().unwrap()`, if it is used in place.
    pub fn used_guard(&self, node: usize) -> Option<usize> {
        let start = self.nodes[node].span.start;
        let chain = self.ancestors(node).take_while(|&it| self.nodes[it].span.start == start);
        let is_used = |&it: &usize| {
            self.is_base(it)
                || self.adjustments(it).any(|it| matches!(it, Adjust::Deref(_)))
                || matches!(self.parent_kind(it), Some(ExprKind::Borrow { .. }))
        };
        chain.filter(|&it| self.program.is_guard(self.ty(it)) && self.expr(it).is_some()).find(is_used)
    }

    /// The guard that the wait would give, if the one that is held, of this type, does as well.
    pub fn repeats(&self, held: Ty) -> Option<usize> {
        (matches!(self.hang.cause, Cause::Relock(Fate::Hangs | Fate::Rereads)) && self.hang.is_direct).then_some(())?;
        let again = self.used_guard(self.wait)?;
        let (types, ty) = (self.types, self.ty(again));
        let is_table = |ty| matches!(types.head(ty), Head::Adt(id) if self.program.is_built_in(id));
        let reads_alike =
            !self.is_mutated(again) && is_table(ty) && is_table(held) && types.args(ty) == types.args(held);
        // An entry of a map is chosen by its key.
        let is_whole = |node| match self.kind(node) {
            Some(ExprKind::Call(_, arguments)) => arguments.len() <= 1,
            kind => !matches!(kind, Some(ExprKind::MethodCall(call)) if !call.arguments.is_empty()),
        };
        let first = self.statement(again)?.nodes.start;
        let mut around = self.ancestors(again).skip(1).take_while(|&it| it > first);
        let is_extended = matches!(self.nodes[first].part, Part::Let(_))
            && around.all(|it| !matches!(self.kind(it), Some(ExprKind::MethodCall(_))))
            && self.may_borrow(self.ty(first + 1));
        let is_alike = ty == held && !types.get(ty).has_unknowns() || reads_alike;
        (is_alike && is_whole(self.hold) && is_whole(self.wait) && !is_extended).then_some(again)
    }
}
