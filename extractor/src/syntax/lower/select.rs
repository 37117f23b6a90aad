//! The `select!` of tokio, futures and crossbeam.

use super::Lowerer;
use crate::source::Gap;
use crate::syntax::attributes::Attributes;
use crate::syntax::cfg::Presence;
use crate::syntax::macros::Call;
use crate::syntax::tokens::{Delimiter, Token, Tokens, cover, skip};
use crate::syntax::tree::{Expr, ExprKind, List, MethodCall, Pattern, SelectArm};
use syn::parse::Parse;

/// An arm's parts; those that it lacks are empty.
#[derive(Default)]
pub(super) struct ArmTokens<'t> {
    whole: &'t [Token],
    pattern: &'t [Token],
    future: &'t [Token],
    /// crossbeam's `recv(r)` or `send(s, value)`.
    operation: &'t [Token],
    precondition: &'t [Token],
    handler: &'t [Token],
}

impl<'t> ArmTokens<'t> {
    fn parse(tokens: &'t [Token]) -> Option<Self> {
        let (head, body) = skip::attributes(tokens).split_at_operator("=>")?;
        let rest = skip::statement(body)?;
        let mut arm = Self { whole: tokens.before(rest), handler: body.before(rest), ..Self::default() };
        if let Some(source) = skip::pattern(head, true).and_then(|it| it.after_operator("=")) {
            let rest = skip::expr(source)?;
            (arm.pattern, arm.future) = (&head[..head.len() - source.len() - 1], source.before(rest));
            if !rest.is_empty() {
                arm.precondition = rest.after_char(b',')?.after_word("if")?;
            }
        } else if let Some(operands) = head.after_word("recv").or(head.after_word("send")) {
            let (_, rest) = operands.group(Delimiter::Parenthesis)?;
            (arm.operation, arm.pattern) = (head.before(rest), rest.after_operator("->")?);
        } else if !["else", "default", "complete"].iter().any(|it| head.after_word(it).is_some()) {
            return None;
        }
        Some(arm)
    }
}

impl Lowerer<'_> {
    /// None unless the call is a `select!` in one of the known forms.
    pub(super) fn select_arms<'t>(&self, call: &Call<'t>) -> Option<Vec<ArmTokens<'t>>> {
        if !matches!(call.name.as_str(), "select" | "select_biased") || self.environment.is_declared(call) {
            return None;
        }
        let biased = call.arguments.after_word("biased").and_then(|it| it.after_char(b';'));
        let (mut rest, mut arms) = (biased.unwrap_or(call.arguments), Vec::new());
        while !rest.is_empty() {
            let arm = ArmTokens::parse(rest)?;
            rest = &rest[arm.whole.len()..];
            rest = rest.after_char(b',').unwrap_or(rest);
            arms.push(arm);
        }
        Some(arms)
    }

    pub(super) fn select(&mut self, arms: &[ArmTokens]) -> Result<List<SelectArm>, Gap> {
        let mut list = Vec::with_capacity(arms.len());
        for arm in arms {
            let (attributes, _) = Attributes::read(arm.whole, self.environment.configuration());
            if self.admit(Presence::Default, &attributes.condition(), || arm.whole).is_some() {
                list.push(self.scoped(|this| this.select_arm(arm))?);
            }
        }
        Ok(list.into())
    }

    fn select_arm(&mut self, arm: &ArmTokens) -> Result<SelectArm, Gap> {
        let source = match arm.operation {
            [] => self.optional_expr(arm.future)?,
            operation => self.channel_operation(operation)?,
        };
        let precondition = self.optional_expr(arm.precondition)?;
        let pattern = match arm.pattern {
            [] => Pattern::Wildcard,
            pattern => self.parse(pattern, syn::Pat::parse_multi_with_leading_vert, Self::pattern)?,
        };
        let handler = self.parse(arm.handler, syn::Expr::parse, Self::expr)?;
        Ok(SelectArm { pattern, source, precondition, handler })
    }

    fn optional_expr(&mut self, tokens: &[Token]) -> Result<Option<Expr>, Gap> {
        (!tokens.is_empty()).then(|| self.parse(tokens, syn::Expr::parse, Self::expr)).transpose()
    }

    /// `send(s, value)` as `s.send(value)`.
    fn channel_operation(&mut self, operation: &[Token]) -> Result<Option<Expr>, Gap> {
        let call = self.parse(operation, syn::Expr::parse, Self::expr)?;
        let ExprKind::Call(_, operands) = call.kind else {
            return Ok(None);
        };
        let mut operands = operands.into_iter();
        Ok(operands.next().map(|receiver| Expr {
            span: cover(call.span, receiver.span),
            kind: ExprKind::MethodCall(Box::new(MethodCall {
                receiver,
                name: operation[0].text,
                name_span: operation[0].span,
                turbofish: List::default(),
                arguments: operands.collect(),
            })),
        }))
    }
}
