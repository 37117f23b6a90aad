//! `while`, `for`, `?` and `.await`, written out as the Reference has them.

use super::Lowerer;
use super::block::block_of;
use crate::Name;
use crate::source::Span;
use crate::tree::{Arm, Block, Expr, ExprKind, Path, Pattern, PatternKind};

impl Lowerer<'_> {
    pub(super) fn call_standard(&mut self, path: &[&str], argument: Expr, span: Span) -> Expr {
        let function = self.node(ExprKind::Path(self.standard(path)), span);
        self.node(ExprKind::Call(Box::new(function), [argument].into()), span)
    }

    fn variant_arm(&mut self, path: &[&str], field: Option<Pattern>, body: Expr) -> Arm {
        let kind = PatternKind::Variant(Box::new(self.standard(path)), field.into_iter().collect());
        Arm { pattern: Pattern { id: self.next_id(), kind }, guard: None, body }
    }

    /// A variable that no source text can spell.
    fn hidden(&mut self, span: Span) -> (Pattern, Expr) {
        let name = Name::from("#");
        (self.binding(name), self.node(ExprKind::Path(Path::of_name(name)), span))
    }

    pub(super) fn question_mark(&mut self, operand: Expr, span: Span) -> ExprKind {
        let branch = self.call_standard(&["ops", "Try", "branch"], operand, span);
        let (pattern, value) = self.hidden(span);
        let go_on = self.variant_arm(&["ops", "ControlFlow", "Continue"], Some(pattern), value);
        let (pattern, residual) = self.hidden(span);
        let result = self.call_standard(&["ops", "FromResidual", "from_residual"], residual, span);
        let leave = self.node(ExprKind::Return(Some(Box::new(result))), span);
        let leave = self.variant_arm(&["ops", "ControlFlow", "Break"], Some(pattern), leave);
        ExprKind::Match(Box::new(branch), [go_on, leave].into())
    }

    pub(super) fn while_loop(
        &mut self,
        label: Option<Name>,
        test: Box<Expr>,
        body: Box<Block>,
        span: Span,
    ) -> ExprKind {
        let leave = self.node(ExprKind::Break(None, None), test.span);
        let round = self.node(ExprKind::If(test, body, Some(Box::new(leave))), span);
        ExprKind::Loop(label, Box::new(block_of(round)))
    }

    pub(super) fn for_loop(
        &mut self,
        label: Option<Name>,
        item: Pattern,
        iterable: Expr,
        body: Box<Block>,
        span: Span,
    ) -> ExprKind {
        let head = iterable.span;
        let start = self.call_standard(&["iter", "IntoIterator", "into_iter"], iterable, head);
        let (pattern, iterator) = self.hidden(head);
        let iterator = self.node(ExprKind::Borrow { is_mut: true, is_raw: false, target: Box::new(iterator) }, head);
        let next = self.call_standard(&["iter", "Iterator", "next"], iterator, head);
        let (body, leave) =
            (self.node(ExprKind::Block(None, body), span), self.node(ExprKind::Break(None, None), head));
        let arms = [
            self.variant_arm(&["option", "Option", "Some"], Some(item), body),
            self.variant_arm(&["option", "Option", "None"], None, leave),
        ];
        let round = self.node(ExprKind::Match(Box::new(next), arms.into()), span);
        let body = self.node(ExprKind::Loop(label, Box::new(block_of(round))), span);
        ExprKind::Match(Box::new(start), [Arm { pattern, guard: None, body }].into())
    }
}
