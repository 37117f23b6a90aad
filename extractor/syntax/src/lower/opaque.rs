//! The expressions among the arguments of a macro that is not expanded.

use super::format::{after_label, captures};
use super::{Grammar, Lowerer};
use crate::Name;
use crate::macros::Call;
use crate::source::{GapKind, Span};
use crate::tokens::{Delimiter, Kind, Token, Tokens, skip};
use crate::tree::{Expr, ExprKind, MacroCall, Path};

#[derive(Default)]
struct Recovered {
    expressions: Vec<Expr>,
    /// How many of the notable calls among the tokens lie in them.
    notable_calls: usize,
    /// The strings, any of which may be a format, and the labels, which a format may name.
    texts: Vec<Token>,
    labels: Vec<Name>,
}

impl Lowerer<'_> {
    pub(super) fn opaque(&mut self, call: &Call, absent: Option<Name>) -> Expr {
        let (mut found, was_refused) = (Recovered::default(), self.budget.is_spent());
        let was_guessing = std::mem::replace(&mut self.is_guessing, true);
        if self.recover(call.arguments, call.delimiter, call.span, &mut found).is_none() && !was_refused {
            self.gaps.push(self.budget.exhausted(call.span));
        }
        self.is_guessing = was_guessing;
        if found.notable_calls < self.count_notable(call.arguments) {
            self.gaps.push(call.unexpanded(absent));
        }
        for text in found.texts {
            found.expressions.extend(captures(text, &found.labels).map(|it| self.variable(it.0)));
        }
        let kind =
            ExprKind::Macro(Box::new(MacroCall { name: call.name, absent, arguments: found.expressions.into() }));
        self.node(kind, call.span)
    }

    pub(super) fn variable(&mut self, name: Token) -> Expr {
        self.node(ExprKind::Path(Path::of_name(self.refer(name))), name.span)
    }

    fn count_notable(&self, tokens: &[Token]) -> usize {
        self.environment.configuration().notable_calls(tokens).count()
    }

    /// None if the budget runs out.
    fn recover(&mut self, mut tokens: &[Token], delimiter: Delimiter, span: Span, found: &mut Recovered) -> Option<()> {
        if delimiter != Delimiter::Bracket && has_statements(tokens) {
            self.budget.spend_on_scan(tokens)?;
            if let (block, Some(Ok(()))) = self.build_block(span, |this, output| this.splice(tokens, output)) {
                found.notable_calls += self.count_notable(tokens);
                found.expressions.push(self.block_value(block, span));
                return Some(());
            }
            self.budget.spend(tokens.len())?;
        }
        while let Some(first) = tokens.first() {
            if let Some(value) = after_label(tokens) {
                found.labels.push(first.text);
                tokens = value;
            } else if matches!(first.kind, Kind::Punct(b',' | b';' | b':' | b'?' | b'%') | Kind::Joint(b'='))
                || first.is("let")
            {
                tokens = tokens.after_glued();
            } else if let Some(rest) = skip::expr(tokens) {
                self.recover_piece(tokens.before(rest), found)?;
                tokens = rest;
            } else {
                self.budget.spend_on_scan(tokens)?;
                tokens = tokens.after_glued();
            }
        }
        Some(())
    }

    /// What looks like one expression from outside.
    fn recover_piece(&mut self, piece: &[Token], found: &mut Recovered) -> Option<()> {
        let expr = match *piece.unwrapped() {
            [name] if name.kind == Kind::Identifier => Ok(self.variable(name)),
            [value] if value.is_literal() => {
                found.texts.extend((value.kind == Kind::Text).then_some(value));
                return Some(());
            }
            _ => self.parse(piece, Grammar::plain(), Self::expr),
        };
        match expr {
            Ok(expr) => {
                found.notable_calls += self.count_notable(piece);
                found.expressions.push(expr);
            }
            Err(gap) if gap.kind == GapKind::Limit => self.gaps.push(gap),
            Err(_) => {
                self.budget.spend(piece.len())?;
                for tail in piece.tails() {
                    if let Some(delimiter) = tail[0].delimiter() {
                        self.deeper(|this| this.recover(tail.contents(), delimiter, tail[0].span, found))??;
                    }
                }
            }
        }
        Some(())
    }
}

/// Whether tokens are more likely a block's contents than a list, as in `defer!` or `stream!`.
fn has_statements(tokens: &[Token]) -> bool {
    tokens.first().is_some_and(|it| it.is("let"))
        || tokens.split_at_operator(",").is_none() && tokens.tails().any(|it| it[0].is_char(b';'))
}
