//! The second pass: parses one item with syn and converts it to our tree, expanding the macros
//! inside it on the way.

mod block;
mod bridge;
mod expr;
mod hygiene;
mod item;
mod macro_call;
mod members;
mod opaque;
mod pattern;
mod repair;
mod select;
mod ty;

use super::attributes::Attributes;
use super::cfg::{Condition, Presence};
use super::macros::{self, Budget, Marks, Place};
use super::outline::{Index, Job};
use super::tokens::{Delimiter, Token, Tokens, skip};
use super::tree::{Item, Name};
use super::{Environment, limits};
use crate::source::{Gap, GapKind, Span};
use macro_call::LocalMacro;
use rayon::prelude::*;
use std::rc::Rc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use syn::parse::{Parse, ParseStream, Parser};

struct Lowerer<'a> {
    environment: Environment<'a>,
    index: &'a Index,
    place: Place,
    /// What the spans of the syn tree in hand point into. Never empty.
    tokens: Rc<Vec<Token>>,
    gaps: Vec<Gap>,
    /// Of the node being built.
    depth: usize,
    is_too_deep: bool,
    macro_depth: usize,
    budget: Budget,
    marks: Marks,
    /// The macros that the blocks around define or import.
    local_macros: Vec<(Name, LocalMacro)>,
    variables: hygiene::Variables,
}

struct Lowered {
    items: Vec<Item>,
    gaps: Vec<Gap>,
    /// Where the item starts, if its macros took more than the free steps.
    costly: Option<Span>,
}

/// The items that each job comes to, and the gaps of all.
pub fn items(jobs: Vec<Job>, index: &Index, environment: Environment) -> (Vec<Vec<Item>>, Vec<Gap>) {
    let limit = macros::pass_steps(index.files.iter().map(|file| file.text.len()).sum());
    let steps = AtomicUsize::new(0);
    let lower = |job: Job| {
        let budget = Budget::default();
        if steps.load(Relaxed) > limit {
            budget.restrict();
        }
        let (lowered, used) = item(job, budget, index, environment);
        steps.fetch_add(used, Relaxed);
        lowered
    };
    let lowered: Vec<_> = jobs.into_par_iter().with_max_len(8).map(lower).collect();

    // Which items ran short depends on the threads, so all that might have are given up.
    let is_exhausted = steps.into_inner() > limit;
    let mut gaps = Vec::new();
    let items = lowered.into_iter().map(|lowered| match lowered.costly.filter(|_| is_exhausted) {
        Some(span) => {
            gaps.push(macros::pass_exhausted(span));
            Vec::new()
        }
        None => {
            gaps.extend(lowered.gaps);
            lowered.items
        }
    });
    (items.collect(), gaps)
}

fn item(job: Job, budget: Budget, index: &Index, environment: Environment) -> (Lowered, usize) {
    let mut lowerer = Lowerer {
        environment: Environment { krate: job.krate, ..environment },
        index,
        place: job.place,
        tokens: Rc::new(job.tokens),
        gaps: Vec::new(),
        depth: 0,
        is_too_deep: false,
        macro_depth: 0,
        budget,
        marks: index.marks.inner(),
        local_macros: Vec::new(),
        variables: hygiene::Variables::default(),
    };
    let (tokens, mut items) = (lowerer.tokens.clone(), members::Members::default());
    let outcome = lowerer.parse(&tokens, syn::Item::parse, |lowerer, item| lowerer.item(item, &mut items));
    if let Err(gap) = outcome
        && (!job.is_guess || tokens.lock_calls().next().is_some())
    {
        lowerer.gaps.push(gap);
    }
    let used = lowerer.budget.used();
    let lowered = Lowered {
        items: items.finish(),
        gaps: lowerer.gaps,
        costly: (used > limits::FREE_STEPS).then_some(tokens[0].span),
    };
    (lowered, used)
}

type Grammar<T> = fn(ParseStream) -> syn::Result<T>;

/// Any number of something.
fn many<T: Parse>(input: ParseStream) -> syn::Result<Vec<T>> {
    let mut list = Vec::new();
    while !input.is_empty() {
        if input.parse::<Option<syn::Token![;]>>()?.is_none() {
            list.push(input.parse()?);
        }
    }
    Ok(list)
}

impl Lowerer<'_> {
    /// Parses a part of the current tokens, and converts the result while its spans are valid.
    fn parse<T, R>(
        &mut self,
        part: &[Token],
        grammar: Grammar<T>,
        convert: impl FnOnce(&mut Self, T) -> R,
    ) -> Result<R, Gap> {
        let gap = match self.parse_as_is(part, grammar) {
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
            let tree = this.parse_as_is(tokens, grammar)?;
            Ok(convert(this, tree))
        })
    }

    fn parse_as_is<T>(&self, part: &[Token], grammar: Grammar<T>) -> Result<T, Gap> {
        let stream = bridge::stream(&self.tokens, part)?;
        grammar.parse2(stream).map_err(|error| {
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

    /// The tokens of the file that the first pass read for an `include!` or a `mod`.
    fn inner_file(&self, place: Span) -> Result<Vec<Token>, Gap> {
        let unknown =
            || Gap::at(GapKind::UnreadFile, place, "the file that this names is not read: its path is not written out");
        let tokens = self.index.included.get(&place).ok_or_else(unknown)?.clone()?;
        let spent = self.budget.spend(tokens.len());
        spent.map(|()| tokens).ok_or_else(|| self.budget.exhausted(place))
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
