//! Parses one declaration or body with syn and converts it to our tree, expanding the macros
//! inside it on the way.

mod block;
mod bridge;
mod declaration;
mod expr;
mod format;
mod function;
mod hygiene;
mod macro_call;
mod opaque;
mod pattern;
mod repair;
mod sugar;
mod ty;

use crate::attributes::Attributes;
use crate::cfg::{Condition, Presence};
use crate::environment::Environment;
use crate::ids::Id;
use crate::items::Text;
use crate::macros::{Budget, Local, Marks};
use crate::source::{Gap, GapKind, Span};
use crate::tokens::{Delimiter, Token, Tokens, lexer, skip};
use crate::tree::{Body, Declaration, Expr, ExprKind, NodeId, Path};
use crate::{Item, ModuleId, Name, Root, Syntax, limits};
use std::rc::Rc;
use syn::parse::{ParseStream, Parser};

struct Lowerer<'a> {
    environment: Environment<'a>,
    item: &'a Item,
    /// What the spans of the syn tree in hand point into. Never empty.
    tokens: Rc<Vec<Token>>,
    gaps: Vec<Gap>,
    nodes: usize,
    /// Of the node being built.
    depth: usize,
    is_too_deep: bool,
    /// The tokens are an unknown macro's arguments, which need not be Rust.
    is_guessing: bool,
    macro_depth: usize,
    budget: Rc<Budget>,
    marks: Marks,
    /// The macros that the blocks around define or import.
    locals: Vec<Local>,
    variables: hygiene::Variables,
    /// The module of each block around, once it or one inside it is known to have items.
    blocks: Vec<Option<ModuleId>>,
    modules: Vec<ModuleId>,
}

pub(crate) fn declaration(syntax: &Syntax, item: &Item) -> Declaration {
    let (mut lowerer, header) = Lowerer::new(syntax, item, false);
    let tokens = lowerer.tokens.clone();
    let declaration = lowerer.declaration(&tokens[..header]).map_err(|gap| lowerer.report(gap)).unwrap_or_default();
    Declaration { gaps: lowerer.gaps, ..declaration }
}

pub(crate) fn body(syntax: &Syntax, item: &Item) -> Body {
    let (mut lowerer, header) = Lowerer::new(syntax, item, true);
    let tokens = lowerer.tokens.clone();
    let (params, value) = lowerer.body_of(&tokens, header).unwrap_or_else(|gap| {
        lowerer.report(gap);
        (Vec::new(), lowerer.node(ExprKind::Unread, item.span))
    });
    Body { params: params.into(), value, nodes: lowerer.nodes, modules: lowerer.modules, gaps: lowerer.gaps }
}

/// How syn is to parse some tokens.
struct Grammar<T> {
    parse: fn(ParseStream) -> syn::Result<T>,
    has_statements: bool,
}

impl<T> Grammar<T> {
    fn of(parse: fn(ParseStream) -> syn::Result<T>) -> Self {
        Self { parse, has_statements: false }
    }
}

impl<T: syn::parse::Parse> Grammar<T> {
    fn plain() -> Self {
        Self::of(T::parse)
    }
}

const STATEMENTS: Grammar<Vec<syn::Stmt>> = Grammar { parse: syn::Block::parse_within, has_statements: true };

impl<'a> Lowerer<'a> {
    /// Also gives how many of its tokens stand before the body.
    fn new(syntax: &'a Syntax, item: &'a Item, with_body: bool) -> (Self, usize) {
        let environment = Environment { syntax, id: item.krate };
        let (tokens, header) = match &item.text {
            &Text::Written { whole, body_start } => {
                let span = if with_body { whole } else { Span { end: body_start, ..whole } };
                let tokens = lexer::lex_part(&syntax.file(span.file).text, span, environment.edition());
                let tokens = tokens.expect("whole trees of a file that lexes");
                let header = tokens.iter().position(|it| it.span.start >= body_start).unwrap_or(tokens.len());
                (tokens, header)
            }
            Text::Expanded { tokens, body_start } => {
                (tokens[..if with_body { tokens.len() } else { *body_start }].to_vec(), *body_start)
            }
        };
        let budget = Budget::default();
        budget.restrict(syntax.outline(item.krate).body_steps + limits::STEPS_PER_TOKEN * tokens.len());
        let lowerer = Self {
            environment,
            item,
            tokens: Rc::new(tokens),
            gaps: Vec::new(),
            nodes: 0,
            depth: 0,
            is_too_deep: false,
            is_guessing: item.is_guess,
            macro_depth: 0,
            budget: Rc::new(budget),
            marks: Marks::at_level(2 * item.scope.level + 1),
            locals: item.scope.locals.as_deref().cloned().unwrap_or_default(),
            variables: hygiene::Variables::default(),
            blocks: Vec::new(),
            modules: Vec::new(),
        };
        (lowerer, header)
    }

    /// What an unknown macro was given need not be Rust.
    fn report(&mut self, gap: Gap) {
        if !self.item.is_guess || self.environment.configuration().notable_calls(&self.tokens).next().is_some() {
            self.gaps.push(gap);
        }
    }

    fn next_id(&mut self) -> NodeId {
        self.nodes += 1;
        NodeId::new(self.nodes - 1)
    }

    fn node(&mut self, kind: ExprKind, span: Span) -> Expr {
        Expr { id: self.next_id(), kind, span }
    }

    /// A path in the standard library.
    fn standard(&self, names: &[&str]) -> Path {
        Path::new(Root::Crate(self.environment.syntax.std()), names.iter().copied().map(Name::from))
    }

    /// Parses a part of the current tokens, and converts the result while its spans are valid.
    fn parse<T, R>(
        &mut self,
        part: &[Token],
        grammar: Grammar<T>,
        convert: impl FnOnce(&mut Self, T) -> R,
    ) -> Result<R, Gap> {
        let gap = match self.parse_as_is(part, &grammar) {
            Ok(tree) => return Ok(convert(self, tree)),
            Err(gap) => gap,
        };
        if self.environment.edition() >= 2021 || gap.kind == GapKind::Limit {
            return Err(gap);
        }
        let repaired = repair::modernise(part);
        if repaired.len() == part.len() {
            return Err(gap);
        }
        self.within(repaired, |this, tokens| {
            let tree = this.parse_as_is(tokens, &grammar)?;
            Ok(convert(this, tree))
        })
    }

    fn parse_as_is<T>(&self, part: &[Token], grammar: &Grammar<T>) -> Result<T, Gap> {
        let stream = bridge::stream(&self.tokens, part, grammar.has_statements)?;
        grammar.parse.parse2(stream).map_err(|error| {
            let (message, token) = (error.to_string(), self.token(error.span()));
            let span = match (bridge::index(error.span()), part.last()) {
                (None, Some(last)) => last.span,
                _ if message.starts_with("unexpected end") => token.closing(),
                _ => token.span,
            };
            Gap::at(GapKind::UnreadFile, span, format!("this does not parse: {message}"))
        })
    }

    /// Makes other tokens the current ones for a while.
    fn within<R>(&mut self, tokens: Vec<Token>, work: impl FnOnce(&mut Self, &[Token]) -> R) -> R {
        if tokens.is_empty() {
            return work(self, &[]);
        }
        let tokens = Rc::new(tokens);
        let outer = std::mem::replace(&mut self.tokens, tokens.clone());
        let result = work(self, &tokens);
        self.tokens = outer;
        result
    }

    fn position(&self, span: proc_macro2::Span) -> usize {
        bridge::index(span).unwrap_or(0).min(self.tokens.len() - 1)
    }

    fn token(&self, span: proc_macro2::Span) -> Token {
        self.tokens[self.position(span)]
    }

    fn span(&self, span: proc_macro2::Span) -> Span {
        self.token(span).span
    }

    fn name(&self, identifier: &syn::Ident) -> Name {
        self.token(identifier.span()).text
    }

    /// Builds a node one level down, unless the tree is as deep as it may get.
    fn deeper<R>(&mut self, build: impl FnOnce(&mut Self) -> R) -> Option<R> {
        if self.depth >= limits::TREE_DEPTH {
            if !std::mem::replace(&mut self.is_too_deep, true) {
                let cause = format!("part of this is not read: its syntax nests more than {} deep", limits::TREE_DEPTH);
                self.gaps.push(Gap::at(GapKind::Limit, self.tokens[0].span, cause));
            }
            return None;
        }
        self.depth += 1;
        let node = build(self);
        self.depth -= 1;
        Some(node)
    }

    /// `tokens` are the current ones. Also gives what follows the attributes.
    fn attributes<'t>(&self, tokens: &'t [Token], attributes: &[syn::Attribute]) -> (Attributes<'t>, &'t [Token]) {
        let Some(first) = attributes.first() else {
            return Default::default();
        };
        let range = self.position(first.pound_token.span)..=self.position(first.bracket_token.span.join());
        Attributes::read(&tokens[range], self.environment.configuration())
    }

    /// What a build script would have to set for the code behind these attributes to be compiled;
    /// none, and perhaps a gap, if it is switched off.
    fn condition(&mut self, attributes: &[syn::Attribute]) -> Option<Condition> {
        self.condition_up_to(Presence::Alternative, attributes)
    }

    /// For what cannot stand under a condition in our tree.
    fn is_on(&mut self, attributes: &[syn::Attribute]) -> bool {
        self.condition_up_to(Presence::Default, attributes).is_some()
    }

    fn condition_up_to(&mut self, limit: Presence, attributes: &[syn::Attribute]) -> Option<Condition> {
        if attributes.is_empty() {
            return Some(Condition::Known(true));
        }
        let tokens = self.tokens.clone();
        let (attributes, rest) = self.attributes(&tokens, attributes);
        self.admit(limit, &attributes.condition(), || first_element(rest))
    }

    fn admit<'t>(
        &mut self,
        limit: Presence,
        condition: &Condition,
        code: impl FnOnce() -> &'t [Token],
    ) -> Option<Condition> {
        let configuration = self.environment.configuration();
        let settled = configuration.settle(condition);
        if settled.presence().is_some_and(|presence| presence <= limit) {
            return Some(settled);
        }
        self.gaps.extend(configuration.gap_without(condition, code()));
        None
    }

    /// Syntax that syn passes on without parsing it. Only what has code in it is a gap.
    fn verbatim(&mut self, stream: proc_macro2::TokenStream) {
        let positions: Vec<_> = stream.into_iter().filter_map(|tree| bridge::index(tree.span())).collect();
        if let (Some(&first), Some(&last)) = (positions.first(), positions.last())
            && let Some(code) = self.tokens.get(first..last + self.tokens[last].width())
            && code.iter().any(|token| token.is("become") || token.delimiter() == Some(Delimiter::Brace))
        {
            self.gaps.push(Gap::at(GapKind::UnreadFile, code[0].span, "this unstable syntax is not read"));
        }
    }
}

/// About as much as one attribute applies to: an arm, a field, an argument or a statement.
fn first_element(tokens: &[Token]) -> &[Token] {
    let arm = skip::pattern(tokens, true).and_then(|rest| {
        let rest = rest.after_word("if").map_or(Some(rest), skip::expr)?;
        rest.after_operator("=>").or(rest.after_operator(":"))
    });
    tokens.before(skip::statement(arm.unwrap_or(tokens)).unwrap_or(tokens))
}
