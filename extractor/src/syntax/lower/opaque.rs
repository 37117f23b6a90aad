//! The expressions among the arguments of a macro that is not expanded.

use super::Lowerer;
use super::block::Statements;
use super::expr::literal;
use super::ty::plain_path;
use crate::source::Span;
use crate::syntax::macros::Call;
use crate::syntax::tokens::{Delimiter, Kind, Token, Tokens, skip};
use crate::syntax::tree::{Expr, ExprKind, MacroCall, Name};
use syn::parse::Parse;

/// Macros that treat their arguments as text, or that never run them.
const UNEVALUATED: [&str; 12] = [
    "stringify",
    "concat",
    "env",
    "option_env",
    "include_str",
    "include_bytes",
    "compile_error",
    "offset_of",
    "quote",
    "quote_spanned",
    "parse_quote",
    "parse_quote_spanned",
];

#[derive(Default)]
struct Recovered {
    expressions: Vec<Expr>,
    /// How many of the lock calls among the tokens lie in them.
    lock_calls: usize,
    has_format_string: bool,
    /// The names in `name = value`, which a format string then does not capture.
    named: Vec<Name>,
    captures: Vec<Token>,
}

impl Lowerer<'_> {
    pub(super) fn opaque(&mut self, call: &Call) -> ExprKind {
        let mut found = Recovered::default();
        if !UNEVALUATED.contains(&call.name.as_str()) {
            let was_refused = self.budget.is_spent();
            if self.recover(call.arguments, call.delimiter, call.span, &mut found).is_none() && !was_refused {
                self.gaps.push(self.budget.exhausted(call.span));
            }
            if call.suggests_lock() || found.lock_calls < call.arguments.lock_calls().count() {
                self.report_unexpanded(call);
            }
        }
        let captures = found.captures.iter().filter(|it| !found.named.contains(&it.text));
        found.expressions.extend(captures.map(|&it| self.variable(it)));
        ExprKind::Macro(Box::new(MacroCall {
            path: call.path.spelt(self.environment).1.collect(),
            arguments: found.expressions.into(),
        }))
    }

    fn variable(&self, name: Token) -> Expr {
        Expr { kind: ExprKind::Path(plain_path(self.refer(name))), span: name.span }
    }

    /// None if the budget runs out.
    fn recover(&mut self, mut tokens: &[Token], delimiter: Delimiter, span: Span, found: &mut Recovered) -> Option<()> {
        if delimiter != Delimiter::Bracket && has_statements(tokens) {
            self.budget.spend_on_scan(tokens)?;
            let mut output = Statements::default();
            let convert = |this: &mut Self, statements| this.scoped(|this| this.statements(statements, &mut output));
            if self.parse(tokens, syn::Block::parse_within, convert).is_ok() {
                found.lock_calls += tokens.lock_calls().count();
                found.expressions.push(output.into_expr(span));
                return Some(());
            }
            self.budget.spend(tokens.len())?;
        }
        while let Some(first) = tokens.first() {
            if let Some(value) = after_label(tokens) {
                found.named.push(first.text);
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
                if value.kind == Kind::Text && !found.has_format_string && value.text.contains('{') {
                    found.has_format_string = true;
                    found.captures.extend(captures(value));
                }
                Ok(Expr { kind: ExprKind::Literal(literal(value)), span: value.span })
            }
            _ => self.parse(piece, syn::Expr::parse, Self::expr),
        };
        match expr {
            Ok(expr) => {
                found.lock_calls += piece.lock_calls().count();
                found.expressions.push(expr);
            }
            Err(gap) if gap.kind == crate::source::GapKind::Limit => self.gaps.push(gap),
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

/// What follows `name =`, `a.b =` or `name:`.
fn after_label(tokens: &[Token]) -> Option<&[Token]> {
    let name = |tokens| <[Token]>::split_first(tokens).filter(|it| it.0.is_word() && !it.0.is("self")).map(|it| it.1);
    let mut rest = name(tokens)?;
    while let Some(next) = rest.after_operator(".").and_then(name) {
        rest = next;
    }
    rest.after_operator("=").or(rest.after_operator(":"))
}

/// The variables that `{name}` and `{name:?}` stand for.
fn captures(format: Token) -> Vec<Token> {
    let text = format.text.replace("{{", "").replace("\\u{", "");
    let names = text.split('{').skip(1).filter_map(|it| Some(it.split_once(['}', ':'])?.0));
    let is_name =
        |it: &&str| it.starts_with(|it: char| !it.is_numeric()) && it.chars().all(unicode_ident::is_xid_continue);
    let token = |name| Token { kind: Kind::Identifier, text: Name::from(name), ..format };
    names.filter(is_name).map(token).collect()
}
