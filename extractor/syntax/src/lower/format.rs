//! What a formatting macro shows: each argument, wrapped in the type that runs its formatting trait.

use super::{Grammar, Lowerer};
use crate::Name;
use crate::macros::Call;
use crate::source::{Gap, Span};
use crate::tokens::{Kind, Token, Tokens, skip};
use crate::tree::{Expr, ExprKind};

/// An argument, by its position or name.
#[derive(PartialEq)]
enum Wanted<'t> {
    Position(usize),
    Named(&'t str),
}

impl Lowerer<'_> {
    /// Reads `label: value, key = %value, ?value, "format", arguments..`, in which everything may be
    /// missing, and gives the list `(Shown(&a), (Shown(&b), ()))`.
    pub(super) fn formatted(&mut self, call: &Call) -> Result<Expr, Gap> {
        let mut pieces = Vec::new();
        let (mut format, mut position, mut named) = (None::<Token>, 0, Vec::new());
        let mut rest = call.arguments;
        while !rest.is_empty() {
            let label = after_label(rest);
            let start = label.unwrap_or(rest);
            let sigil = [(b'?', "Debug"), (b'%', "Display")].into_iter().find(|it| start.after_char(it.0).is_some());
            let start = &start[usize::from(sigil.is_some())..];
            let end = skip::expr(start).ok_or_else(|| call.unexpanded(None))?;
            let (name, argument) = (rest[0].text, start.before(end));
            rest = end.after_char(b',').or(end.after_char(b';')).unwrap_or(end);
            let manner = match format {
                None if label.is_none() && is_text(argument) => {
                    format =
                        Some(argument.iter().rev().find(|it| it.kind == Kind::Text).copied().unwrap_or(argument[0]));
                    continue;
                }
                None => sigil.map(|it| it.1),
                Some(format) => {
                    let own = [Some(Wanted::Position(position)), label.map(|_| Wanted::Named(name.as_str()))];
                    position += 1;
                    named.extend(label.map(|_| name));
                    let found =
                        placeholders(format.text.as_str()).find(|it| own.iter().flatten().any(|own| *own == it.0));
                    Some(found.map_or("Display", |it| it.1))
                }
            };
            pieces.push((self.parse(argument, Grammar::plain(), Self::expr)?, manner));
        }
        if let Some(format) = format {
            pieces.extend(captures(format, &named).map(|(name, manner)| (self.variable(name), Some(manner))));
        }
        Ok(self.list(pieces, call.span))
    }

    /// As a balanced tree of pairs, so that a long list makes no deep type.
    fn list(&mut self, mut pieces: Vec<(Expr, Option<&str>)>, span: Span) -> Expr {
        if pieces.len() > 1 {
            let second = pieces.split_off(pieces.len() / 2);
            let halves = [self.list(pieces, span), self.list(second, span)];
            return self.node(ExprKind::Tuple(halves.into()), span);
        }
        let Some((value, manner)) = pieces.pop() else { return self.node(ExprKind::Tuple([].into()), span) };
        let wrapper = self.standard(&["fmt", "shown", manner.unwrap_or("Hidden")]);
        let wrapper = self.node(ExprKind::Path(wrapper), span);
        let borrow = self.node(ExprKind::Borrow { is_mut: false, is_raw: false, target: Box::new(value) }, span);
        self.node(ExprKind::Call(Box::new(wrapper), [borrow].into()), span)
    }
}

/// A literal, or a `concat!` of them.
fn is_text(argument: &[Token]) -> bool {
    argument.string().is_some() || Call::parse(argument.unwrapped()).is_some_and(|call| call.name == "concat")
}

/// What follows `name =`, `a.b =`, `"name" =` or `name:`.
pub(super) fn after_label(tokens: &[Token]) -> Option<&[Token]> {
    let is_name = |it: &Token| it.is_word() && !it.is("self") || it.kind == Kind::Text;
    let name = |tokens| <[Token]>::split_first(tokens).filter(|it| is_name(it.0)).map(|it| it.1);
    let mut rest = name(tokens)?;
    while let Some(next) = rest.after_operator(".").and_then(name) {
        rest = next;
    }
    rest.after_operator("=").or(rest.after_operator(":"))
}

/// The variables that a format string names, each with its formatting trait. `named` are the arguments' labels.
pub(super) fn captures(format: Token, named: &[Name]) -> impl Iterator<Item = (Token, &'static str)> {
    placeholders(format.text.as_str()).filter_map(move |(wanted, manner)| match wanted {
        Wanted::Named(name) if named.iter().all(|it| *it != name) => {
            Some((Token { kind: Kind::Identifier, text: Name::from(name), ..format }, manner))
        }
        _ => None,
    })
}

/// Each `{..}` of a format string: its argument, and its formatting trait.
fn placeholders(mut text: &str) -> impl Iterator<Item = (Wanted<'_>, &'static str)> {
    let mut next = 0;
    std::iter::from_fn(move || {
        loop {
            let (before, rest) = text.split_once('{')?;
            if let Some(rest) = rest.strip_prefix('{') {
                text = rest;
                continue;
            }
            let inside;
            (inside, text) = rest.split_once('}')?;
            let (argument, specification) = inside.split_once(':').unwrap_or((inside, ""));
            next += usize::from(specification.contains(".*"));
            let wanted = match argument.trim() {
                _ if before.ends_with("\\u") => continue,
                "" => {
                    next += 1;
                    Wanted::Position(next - 1)
                }
                name if name.chars().all(unicode_ident::is_xid_continue) => {
                    name.parse().map_or(Wanted::Named(name), Wanted::Position)
                }
                _ => continue,
            };
            let manner = match specification.trim_end().chars().last() {
                Some('?') => "Debug",
                Some('x') => "LowerHex",
                Some('X') => "UpperHex",
                Some('o') => "Octal",
                Some('b') => "Binary",
                Some('e') => "LowerExp",
                Some('E') => "UpperExp",
                Some('p') => "Hidden",
                _ => "Display",
            };
            return Some((wanted, manner));
        }
    })
}
