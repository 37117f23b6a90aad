//! The definition of a `macro_rules!` macro.

use crate::ids::Id;
use crate::limits;
use crate::tokens::{Kind, Token, Tokens, skip};
use crate::{CrateId, Name};
use std::sync::Arc;

#[derive(Debug)]
pub struct Macro {
    pub krate: CrateId,
    pub name: Name,
    pub is_of_table: bool,
    /// `#[prelude]`: it needs no import.
    pub is_in_prelude: bool,
    /// `#[overriding]`: it takes the place of every namesake.
    pub is_overriding: bool,
    pub role: Role,
    pub(super) edition: u16,
    /// `#[macro_export(local_inner_macros)]`: the macros that it calls are its own crate's.
    pub(super) has_local_inner_macros: bool,
    /// Empty if the definition is malformed.
    pub(super) rules: Vec<Rule>,
    /// A namesake that a build script may choose instead, and whose rules are tried first.
    pub preferred: Option<Arc<Macro>>,
}

/// What a table's attribute says of its macro.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    Plain,
    /// `#[builtin]`: it has no rules, and its name says what it does.
    Builtin,
    /// `#[attribute]`: it is an attribute of an `async fn`, and makes a blocking body of `(arguments) { body }`.
    Attribute,
}

#[derive(Debug)]
pub(super) struct Rule {
    pub variables: usize,
    pub matcher: Vec<Piece>,
    pub body: Vec<Piece>,
}

#[derive(Debug)]
pub(super) enum Piece {
    Token(Token),
    Group(Token, Vec<Piece>),
    Variable(usize, Fragment),
    Repetition(Box<Repetition>),
}

#[derive(Debug)]
pub(super) struct Repetition {
    pub pieces: Vec<Piece>,
    pub separator: Vec<Token>,
    /// `*`, `+` or `?`.
    pub operator: u8,
    /// The variables that occur in it.
    pub variables: Vec<usize>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Fragment {
    Block,
    Expr,
    Expr2021,
    Ident,
    Item,
    Lifetime,
    Literal,
    Meta,
    Pat,
    PatParam,
    Path,
    Stmt,
    Tt,
    Ty,
    Vis,
}

impl Macro {
    pub fn new(name: Name, body: &[Token], krate: CrateId, edition: u16, has_local_inner_macros: bool) -> Self {
        let rules = body.separated(";").map(|rule| Rule::parse(rule, krate));
        Self {
            krate,
            edition,
            has_local_inner_macros,
            preferred: None,
            name,
            is_of_table: false,
            is_in_prelude: false,
            is_overriding: false,
            role: Role::Plain,
            rules: rules.collect::<Option<_>>().unwrap_or_default(),
        }
    }
}

impl Rule {
    fn parse(tokens: &[Token], krate: CrateId) -> Option<Self> {
        let body = tokens.after_tree().after_operator("=>")?;
        let mut parser = Parser { krate, is_matcher: true, declared: indexmap::IndexMap::new(), used: Vec::new() };
        let matcher = parser.pieces(tokens.contents(), 0)?;
        parser.is_matcher = false;
        Some(Self { variables: parser.declared.len(), matcher, body: parser.pieces(body.contents(), 0)? })
    }
}

struct Parser {
    krate: CrateId,
    is_matcher: bool,
    /// By name and hygiene mark.
    declared: indexmap::IndexMap<(Name, u32), Fragment>,
    /// Each occurrence of a variable so far.
    used: Vec<usize>,
}

impl Parser {
    fn pieces(&mut self, mut tokens: &[Token], depth: usize) -> Option<Vec<Piece>> {
        if depth > limits::NESTING {
            return None;
        }
        let mut pieces = Vec::new();
        while let [first, rest @ ..] = tokens {
            if self.is_matcher
                && let Some(rest) = after_doc_comment(tokens)
            {
                tokens = rest;
                continue;
            }
            let piece;
            (piece, tokens) = match (first.kind, rest.first()) {
                (Kind::Punct(b'$'), Some(next)) if next.is_bracketed() => self.repetition(rest, depth)?,
                (Kind::Punct(b'$'), Some(next)) if next.is("crate") => {
                    let (kind, data) = (Kind::DollarCrate, self.krate.index() as u32);
                    (Piece::Token(Token { kind, data, ..*next }), &rest[1..])
                }
                (Kind::Punct(b'$'), Some(next)) if next.is_word() => {
                    self.variable(next, &rest[1..]).unwrap_or((Piece::Token(*first), rest))
                }
                (Kind::Group(_), _) => {
                    (Piece::Group(*first, self.pieces(tokens.contents(), depth + 1)?), tokens.after_tree())
                }
                _ => (Piece::Token(*first), rest),
            };
            pieces.push(piece);
        }
        Some(pieces)
    }

    /// None for a name in the body that the matcher lacks, as in a macro that defines another.
    fn variable<'t>(&mut self, name: &Token, mut rest: &'t [Token]) -> Option<(Piece, &'t [Token])> {
        let key = (name.text, name.data);
        if self.is_matcher {
            let specifier;
            (specifier, rest) = rest.after_operator(":")?.split_first()?;
            self.declared.insert(key, Fragment::named(&specifier.text)?);
        }
        let (index, _, &fragment) = self.declared.get_full(&key)?;
        self.used.push(index);
        Some((Piece::Variable(index, fragment), rest))
    }

    fn repetition<'t>(&mut self, tokens: &'t [Token], depth: usize) -> Option<(Piece, &'t [Token])> {
        let start = self.used.len();
        let pieces = self.pieces(tokens.contents(), depth + 1)?;
        let mut variables = self.used[start..].to_vec();
        variables.sort_unstable();
        variables.dedup();

        let operator = |tokens: &[Token]| match tokens.first()?.kind {
            Kind::Punct(operator @ (b'*' | b'+' | b'?')) => Some(operator),
            _ => None,
        };
        let after = tokens.after_tree();
        let rest = if operator(after).is_some() { after } else { after.after_glued() };
        let repetition =
            Repetition { pieces, separator: after.before(rest).to_vec(), operator: operator(rest)?, variables };
        Some((Piece::Repetition(Box::new(repetition)), &rest[1..]))
    }
}

/// A matcher ignores its doc comments, which the lexer left as attributes with no text.
fn after_doc_comment(tokens: &[Token]) -> Option<&[Token]> {
    let (contents, rest) = skip::attribute(tokens)?;
    let text = contents.after_word("doc")?.after_operator("=")?.string()?;
    text.is_empty().then_some(rest)
}

impl Fragment {
    fn named(specifier: &str) -> Option<Self> {
        Some(match specifier {
            "block" => Self::Block,
            "expr" => Self::Expr,
            "expr_2021" => Self::Expr2021,
            "ident" => Self::Ident,
            "item" => Self::Item,
            "lifetime" => Self::Lifetime,
            "literal" => Self::Literal,
            "meta" => Self::Meta,
            "pat" => Self::Pat,
            "pat_param" => Self::PatParam,
            "path" => Self::Path,
            "stmt" => Self::Stmt,
            "tt" => Self::Tt,
            "ty" => Self::Ty,
            "vis" => Self::Vis,
            _ => return None,
        })
    }
}
