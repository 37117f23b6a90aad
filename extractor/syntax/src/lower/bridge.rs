//! Hands tokens to syn. Each span that syn sees is the index of one of our tokens, which has the
//! text, the place and the hygiene; so names, literals, attributes and macro arguments are stubs.

use crate::source::{Gap, GapKind};
use crate::tokens::{Delimiter, Kind, Token, Tokens, skip};
use crate::{attributes, limits};
use proc_macro2::{Group, Ident, Literal, Punct, Spacing, Span, TokenStream, TokenTree};
use std::cell::RefCell;

thread_local! {
    /// A long literal on one line, with its length. proc-macro2 makes spans only as parts of a
    /// literal, and the column of a part of this one is any number that we want it to be.
    static RULER: RefCell<(Literal, usize)> = RefCell::new((Literal::u8_unsuffixed(0), 0));
}

/// None for a span that syn made up.
pub fn index(span: Span) -> Option<usize> {
    span.start().column.checked_sub(1)
}

/// The stream for `part`, whose spans count from the start of `whole`.
pub fn stream(whole: &[Token], part: &[Token], has_statements: bool) -> Result<TokenStream, Gap> {
    RULER.with_borrow_mut(|(ruler, length)| {
        if *length < whole.len() {
            *length = whole.len().next_power_of_two().max(1 << 12);
            let text = format!("\"{}\"", " ".repeat(*length));
            *ruler = text.parse().expect("spaces in quotes are a literal");
        }
        let mut bridge = Bridge { whole, ruler, trees: Vec::new(), written: 0 };
        bridge.stream(part, 0, has_statements)
    })
}

struct Bridge<'a> {
    whole: &'a [Token],
    ruler: &'a Literal,
    /// The trees so far of each group that is open.
    trees: Vec<TokenTree>,
    written: usize,
}

impl Bridge<'_> {
    fn span(&self, token: &Token) -> Span {
        let index = self.whole.element_offset(token);
        let span = index.and_then(|index| self.ruler.subspan(index + 1..index + 2));
        span.unwrap_or_else(Span::call_site)
    }

    fn stream(&mut self, tokens: &[Token], outer: usize, has_statements: bool) -> Result<TokenStream, Gap> {
        let start = self.trees.len();
        self.write(tokens, outer, has_statements)?;
        Ok(self.trees.drain(start..).collect())
    }

    /// `outer` is the length of the chains around the tokens.
    fn write(&mut self, mut tokens: &[Token], outer: usize, has_statements: bool) -> Result<(), Gap> {
        let (mut chain, mut is_at_statement) = (Chain::default(), has_statements);
        while let Some(token) = tokens.first() {
            if token.kind == Kind::Punct(b'#')
                && let Some(rest) = self.attribute(tokens)
            {
                tokens = rest;
                continue;
            }
            if is_at_statement && let Some(rest) = skip::declaration(skip::visibility(tokens)) {
                self.item(token);
                tokens = rest;
                continue;
            }
            is_at_statement = has_statements
                && matches!(token.kind, Kind::Punct(b';') | Kind::Group(Delimiter::Brace | Delimiter::Statement));
            let length = outer + chain.extend(token, tokens.after_tree());
            if length > limits::CHAIN {
                return Err(refusal(token, format!("it chains more than {} operators", limits::CHAIN)));
            }
            self.written += 1;
            if self.written > limits::ITEM_TOKENS {
                return Err(refusal(token, format!("its item has more than {} tokens", limits::ITEM_TOKENS)));
            }
            match token.kind {
                Kind::Group(delimiter) => self.group(delimiter, tokens, length)?,
                _ => self.leaf(token),
            }
            tokens = match token.kind {
                Kind::Identifier => self.macro_arguments(tokens),
                _ => tokens.after_tree(),
            };
        }
        Ok(())
    }

    fn leaf(&mut self, token: &Token) {
        let span = self.span(token);
        let word = |text| TokenTree::from(Ident::new(text, span));
        let mut tree = match token.kind {
            Kind::Identifier => match token.text.as_str() {
                contextual @ ("union" | "default" | "auto" | "safe" | "raw" | "macro_rules") => word(contextual),
                _ => word("x"),
            },
            Kind::Keyword | Kind::DollarCrate => word(&token.text),
            Kind::Lifetime => {
                let mut quote = Punct::new('\'', Spacing::Joint);
                quote.set_span(span);
                self.trees.push(quote.into());
                word("x")
            }
            Kind::Number | Kind::Character | Kind::Bytes | Kind::CText => Literal::u8_unsuffixed(0).into(),
            Kind::Text => Literal::string("").into(),
            Kind::Punct(character) => Punct::new(character.into(), Spacing::Alone).into(),
            Kind::Joint(character) => Punct::new(character.into(), Spacing::Joint).into(),
            Kind::Group(delimiter) => Group::new(visible(delimiter), TokenStream::new()).into(),
        };
        tree.set_span(span);
        self.trees.push(tree);
    }

    /// An item in a block is left to the outline. syn gets `x!{}`, whose name points at its first token.
    fn item(&mut self, first: &Token) {
        self.trees.push(Ident::new("x", self.span(first)).into());
        self.trees.push(Punct::new('!', Spacing::Alone).into());
        self.trees.push(Group::new(proc_macro2::Delimiter::Brace, TokenStream::new()).into());
    }

    fn group(&mut self, delimiter: Delimiter, tokens: &[Token], outer: usize) -> Result<(), Gap> {
        if delimiter == Delimiter::Statement {
            // The fragment is a whole statement, though it has no semicolon.
            self.write(tokens.contents(), outer, true)?;
            if !tokens.after_tree().is_empty() || skip::attributes(tokens.contents()).after_word("let").is_some() {
                self.trees.push(Punct::new(';', Spacing::Alone).into());
            }
            return Ok(());
        }
        let contents = match delimiter {
            Delimiter::Bracket => shortened(tokens.contents()),
            _ => tokens.contents(),
        };
        // syn takes an invisible group only where it expects a whole expression or type.
        let is_needless = match delimiter {
            Delimiter::Expr => contents.after_tree().is_empty(),
            Delimiter::Type => {
                skip::simple_path(contents).is_some_and(<[Token]>::is_empty)
                    && tokens.after_tree().after_char(b'<').is_none()
            }
            Delimiter::Pattern => contents.split_at_operator("|").is_none(),
            _ => false,
        };
        if is_needless {
            return self.write(contents, outer, false);
        }
        let mut group = Group::new(visible(delimiter), self.stream(contents, outer, delimiter == Delimiter::Brace)?);
        group.set_span(self.span(&tokens[0]));
        self.trees.push(group.into());
        Ok(())
    }

    /// Writes `#[x]` for an attribute that matters, and gives what follows the attribute. The
    /// brackets point at the last token of the group around it, which bounds what it can apply to.
    fn attribute<'t>(&mut self, tokens: &'t [Token]) -> Option<&'t [Token]> {
        let Some((contents, rest)) = skip::attribute(tokens) else {
            return skip::inner_attribute(tokens).map(|it| it.1);
        };
        if !attributes::is_inert(contents) {
            self.leaf(&tokens[0]);
            let name = TokenTree::from(Ident::new("x", Span::call_site()));
            let mut group = Group::new(proc_macro2::Delimiter::Bracket, name.into());
            group.set_span(self.span(tokens.last()?));
            self.trees.push(group.into());
        }
        Some(rest)
    }

    /// After a name: writes the `!` and an empty group if it is a macro's, and gives the rest.
    fn macro_arguments<'t>(&mut self, tokens: &'t [Token]) -> &'t [Token] {
        let head = match tokens {
            [_, bang, ..] if bang.kind != Kind::Punct(b'!') => 0,
            [_, _, group, ..] if group.is_bracketed() => 2,
            [rules, _, name, group, ..] if rules.is("macro_rules") && name.is_word() && group.is_bracketed() => 3,
            _ => 0,
        };
        tokens[1..=head].iter().for_each(|token| self.leaf(token));
        tokens[head..].after_tree()
    }
}

fn refusal(token: &Token, cause: String) -> Gap {
    Gap::at(GapKind::Limit, token.span, format!("this is not read: {cause}"))
}

/// A long table of literals tells no more than its first element.
fn shortened(elements: &[Token]) -> &[Token] {
    let is_data = |it: &Token| it.is_literal() || it.is_bracketed() || it.is_char(b',') || it.is_char(b'-');
    match elements.len() > 64 && elements.iter().all(is_data) {
        true => elements.separated(",").next().unwrap_or_default(),
        false => elements,
    }
}

fn visible(delimiter: Delimiter) -> proc_macro2::Delimiter {
    match delimiter {
        Delimiter::Parenthesis | Delimiter::Pattern => proc_macro2::Delimiter::Parenthesis,
        Delimiter::Bracket => proc_macro2::Delimiter::Bracket,
        Delimiter::Brace => proc_macro2::Delimiter::Brace,
        Delimiter::Expr | Delimiter::Type | Delimiter::Statement => proc_macro2::Delimiter::None,
    }
}

/// An upper bound on how deeply the tokens of one group nest, without their brackets' help.
#[derive(Default)]
struct Chain {
    length: usize,
    open_angles: usize,
    is_in_closure_head: bool,
    follows_operand: bool,
}

impl Chain {
    /// The length up to and with this token.
    fn extend(&mut self, token: &Token, rest: &[Token]) -> usize {
        let is_operand = match token.kind {
            _ if token.kind == Kind::Identifier || token.is_literal() => true,
            // Commas between angles or a closure's bars do not end what came before.
            Kind::Punct(b',') if self.open_angles > 0 || self.is_in_closure_head => false,
            Kind::Punct(b';' | b',') => return std::mem::take(self).length,
            Kind::Joint(b'=') if rest.after_char(b'>').is_some() => {
                return std::mem::take(self).length;
            }
            Kind::Group(Delimiter::Brace) if starts_statement(rest) => {
                return std::mem::take(self).length + 1;
            }
            Kind::Punct(character) | Kind::Joint(character) => {
                self.length += 1;
                match character {
                    b'<' if rest.first().is_none_or(|it| it.kind != Kind::Number) => self.open_angles += 1,
                    // The `>` of `->` closes nothing.
                    b'-' if rest.after_char(b'>').is_some() => self.open_angles += 1,
                    b'>' => self.open_angles = self.open_angles.saturating_sub(1),
                    b'|' => self.is_in_closure_head = !self.is_in_closure_head && !self.follows_operand,
                    _ => {}
                }
                character == b'?'
            }
            _ => {
                self.length += 1;
                token.delimiter().is_some()
            }
        };
        self.follows_operand = is_operand;
        self.length
    }
}

/// Whether what follows a brace cannot be more of the same expression.
fn starts_statement(rest: &[Token]) -> bool {
    rest.first()
        .is_some_and(|next| next.is_char(b'#') || next.is_word() && !matches!(&*next.text, "else" | "as" | "in"))
}
