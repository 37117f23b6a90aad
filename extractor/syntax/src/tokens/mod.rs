//! Flat tokens that can cross threads. Modules, `cfg` and macros are settled on these, so that
//! syn sees only the code that is switched on.

pub mod lexer;
pub mod skip;

use crate::Name;
use crate::source::Span;

/// A group's contents follow it, and nothing closes it.
#[derive(Clone, Copy, Debug)]
pub struct Token {
    /// A word without `r#`, a number, a lifetime with its quote, or a string between its quotes.
    pub text: Name,
    /// A group's span runs from bracket to bracket.
    pub span: Span,
    /// A group's length, the index of the crate behind `$crate`, or else a hygiene mark.
    pub data: u32,
    pub kind: Kind,
    /// Supplied by a macro's body, so that its span is that of the call.
    pub is_expanded: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Identifier,
    Keyword,
    DollarCrate,
    Lifetime,
    Number,
    Text,
    /// A character or a byte, with its quotes.
    Character,
    Bytes,
    CText,
    /// Punctuation that is, or ends, an operator.
    Punct(u8),
    /// Punctuation that makes one operator with the next token.
    Joint(u8),
    Group(Delimiter),
}

/// The last four have no brackets: they keep a macro's argument in one piece.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Delimiter {
    Parenthesis,
    Bracket,
    Brace,
    Expr,
    Type,
    Pattern,
    Statement,
}

impl Token {
    pub fn synthetic(kind: Kind, text: &str, span: Span) -> Self {
        Self { text: Name::from(text), span, data: 0, kind, is_expanded: true }
    }

    pub fn is_word(&self) -> bool {
        matches!(self.kind, Kind::Identifier | Kind::Keyword)
    }

    pub fn is(&self, word: &str) -> bool {
        self.text == word && self.is_syntax()
    }

    /// Whether it is a word that can have a meaning in the grammar. `r#type` is only a name.
    pub fn is_syntax(&self) -> bool {
        self.kind == Kind::Keyword || self.kind == Kind::Identifier && !lexer::is_keyword(&self.text)
    }

    pub fn is_char(&self, wanted: u8) -> bool {
        matches!(self.kind, Kind::Punct(found) | Kind::Joint(found) if found == wanted)
    }

    pub fn is_literal(&self) -> bool {
        matches!(self.kind, Kind::Number | Kind::Text | Kind::Character | Kind::Bytes | Kind::CText)
            || self.is("true")
            || self.is("false")
    }

    pub fn is_path_segment(&self) -> bool {
        match self.kind {
            Kind::Identifier | Kind::DollarCrate => true,
            Kind::Keyword => matches!(self.text.as_str(), "self" | "Self" | "super" | "crate"),
            _ => false,
        }
    }

    pub fn delimiter(&self) -> Option<Delimiter> {
        match self.kind {
            Kind::Group(delimiter) => Some(delimiter),
            _ => None,
        }
    }

    pub fn is_bracketed(&self) -> bool {
        use Delimiter::{Brace, Bracket, Parenthesis};
        matches!(self.kind, Kind::Group(Parenthesis | Bracket | Brace))
    }

    /// How many tokens it takes up, a group's contents included.
    pub fn width(&self) -> usize {
        match self.kind {
            Kind::Group(_) => 1 + self.data as usize,
            _ => 1,
        }
    }

    /// A group's closing bracket.
    pub fn closing(&self) -> Span {
        let mut span = self.span;
        if !self.is_expanded {
            span.start = span.end.saturating_sub(1);
        }
        span
    }
}

/// The smallest span around both, or the first if they lie in different files.
pub fn cover(first: Span, second: Span) -> Span {
    if first.file != second.file {
        return first;
    }
    Span { file: first.file, start: first.start.min(second.start), end: first.end.max(second.end) }
}

/// Appends a group whose contents `fill` writes.
pub fn push_group<T>(tokens: &mut Vec<Token>, group: Token, fill: impl FnOnce(&mut Vec<Token>) -> T) -> T {
    let start = tokens.len();
    tokens.push(group);
    let result = fill(tokens);
    tokens[start].data = (tokens.len() - start - 1) as u32;
    result
}

/// Reading from the front of a sequence of whole token trees. Each `after_*` gives what is left.
pub trait Tokens {
    fn after_tree(&self) -> &Self;
    fn after_word(&self, word: &str) -> Option<&Self>;
    fn after_kind(&self, kind: Kind) -> Option<&Self>;
    /// Takes one character, even out of a longer operator.
    fn after_char(&self, wanted: u8) -> Option<&Self>;
    fn after_operator(&self, operator: &str) -> Option<&Self>;
    /// Takes what `$x:tt` would: a tree, or a whole operator.
    fn after_glued(&self) -> &Self;
    /// The contents of a leading group, and what follows it.
    fn group(&self, delimiter: Delimiter) -> Option<(&Self, &Self)>;
    /// The contents of the first token; none unless it is a group.
    fn contents(&self) -> &Self;
    /// What stands before `rest`, which is a tail of it.
    fn before(&self, rest: &Self) -> &Self;
    /// Each tail that starts at a tree or a whole operator of the outermost level.
    fn tails(&self) -> impl Iterator<Item = &Self>;
    /// The parts around the first such operator of the outermost level.
    fn split_at_operator(&self, operator: &str) -> Option<(&Self, &Self)>;
    /// The non-empty parts between the separators of the outermost level.
    fn separated(&self, separator: &str) -> impl Iterator<Item = &Self>;
    /// Without the invisible groups around the whole.
    fn unwrapped(&self) -> &Self;
    /// The value, if it is one string literal.
    fn string(&self) -> Option<Name>;
    /// The name in each `.name()`, at any depth.
    fn calls_without_arguments(&self) -> impl Iterator<Item = &Token>;
}

impl Tokens for [Token] {
    fn after_tree(&self) -> &Self {
        &self[self.first().map_or(0, Token::width)..]
    }

    fn after_word(&self, word: &str) -> Option<&Self> {
        self.first()?.is(word).then(|| &self[1..])
    }

    fn after_kind(&self, kind: Kind) -> Option<&Self> {
        (self.first()?.kind == kind).then(|| self.after_tree())
    }

    fn after_char(&self, wanted: u8) -> Option<&Self> {
        self.first()?.is_char(wanted).then(|| &self[1..])
    }

    fn after_operator(&self, operator: &str) -> Option<&Self> {
        let (&last, joint) = operator.as_bytes().split_last()?;
        let rest = joint.iter().try_fold(self, |rest, &it| rest.after_kind(Kind::Joint(it)))?;
        rest.after_kind(Kind::Punct(last))
    }

    fn after_glued(&self) -> &Self {
        let joint = self.iter().take_while(|it| matches!(it.kind, Kind::Joint(_)));
        self[joint.count()..].after_tree()
    }

    fn group(&self, delimiter: Delimiter) -> Option<(&Self, &Self)> {
        Some((self.contents(), self.after_kind(Kind::Group(delimiter))?))
    }

    fn contents(&self) -> &Self {
        self.first().map_or(self, |first| &self[1..first.width()])
    }

    fn before(&self, rest: &Self) -> &Self {
        &self[..self.len() - rest.len()]
    }

    fn tails(&self) -> impl Iterator<Item = &Self> {
        std::iter::successors(Some(self), |rest| Some(rest.after_glued())).take_while(|rest| !rest.is_empty())
    }

    fn split_at_operator(&self, operator: &str) -> Option<(&Self, &Self)> {
        self.tails().find_map(|tail| Some((self.before(tail), tail.after_operator(operator)?)))
    }

    fn separated(&self, separator: &str) -> impl Iterator<Item = &Self> {
        let mut rest = self;
        let parts = std::iter::from_fn(move || {
            let whole = (!rest.is_empty()).then_some(rest)?;
            let part;
            (part, rest) = whole.split_at_operator(separator).unwrap_or((whole, &[]));
            Some(part)
        });
        parts.filter(|part| !part.is_empty())
    }

    fn unwrapped(&self) -> &Self {
        let mut tokens = self;
        while let [first, contents @ ..] = tokens
            && first.delimiter().is_some()
            && !first.is_bracketed()
            && first.width() == tokens.len()
        {
            tokens = contents;
        }
        tokens
    }

    fn string(&self) -> Option<Name> {
        match self.unwrapped() {
            [only] if only.kind == Kind::Text => Some(only.text),
            _ => None,
        }
    }

    fn calls_without_arguments(&self) -> impl Iterator<Item = &Token> {
        self.array_windows().filter_map(|[dot, name, arguments]| {
            let is_call = dot.kind == Kind::Punct(b'.')
                && arguments.kind == Kind::Group(Delimiter::Parenthesis)
                && arguments.data == 0;
            is_call.then_some(name)
        })
    }
}

/// Source text for tokens that a macro put together.
pub fn spell(tokens: &[Token]) -> String {
    let mut text = String::new();
    let mut rest = tokens;
    while let Some(token) = rest.first() {
        match token.kind {
            Kind::Punct(character) | Kind::Joint(character) => text.push(character.into()),
            Kind::Text => text += &format!("\"{}\"", token.text),
            Kind::Group(delimiter) => {
                let contents = spell(rest.contents());
                text += &match delimiter {
                    Delimiter::Parenthesis => format!("({contents})"),
                    Delimiter::Bracket => format!("[{contents}]"),
                    Delimiter::Brace => format!("{{{contents}}}"),
                    _ => contents,
                };
            }
            _ => text += &token.text,
        }
        rest = rest.after_tree();
        if !rest.is_empty() && !matches!(token.kind, Kind::Joint(_)) {
            text.push(' ');
        }
    }
    text
}
