//! Macro calls, and what they expand to.

mod budget;
mod builtin;
mod matcher;
mod rules;
mod scope;
mod transcriber;

use crate::cfg::Condition;
use crate::imports::SimplePath;
use crate::source::{Gap, GapKind, Span};
use crate::tokens::{Delimiter, Kind, Token, Tokens, cover, skip};
use crate::{Name, limits};
pub use budget::{Budget, pass_steps};
pub use rules::{Macro, Role};
pub use scope::{Local, Lookup, Place, Resolved, Scope, Scopes};
use transcriber::Transcriber;

pub struct Call<'t> {
    pub path: SimplePath,
    pub name: Name,
    pub delimiter: Delimiter,
    pub arguments: &'t [Token],
    pub span: Span,
}

pub enum Expansion<'t> {
    Tokens(Vec<Token>),
    /// Alternatives whose conditions exclude each other.
    Branches(Vec<(Condition, &'t [Token])>),
    /// There is no definition, or the call is to be left as it is.
    Opaque,
    Failed(Gap),
}

impl<'t> Call<'t> {
    pub fn parse(tokens: &'t [Token]) -> Option<Self> {
        let group = skip::simple_path(tokens)?.after_operator("!")?;
        let mut path = SimplePath::default();
        path.extend(tokens);
        Some(Self {
            name: *path.names.last()?,
            path,
            delimiter: group.first()?.delimiter()?,
            arguments: group.contents(),
            span: cover(tokens[0].span, group[0].span),
        })
    }

    /// The gap that it leaves if a notable call among its arguments is lost.
    pub fn unexpanded(&self, absent: Option<Name>) -> Gap {
        let cause = format!("`{}!` may take a lock, and its definition is not in sight", self.name);
        let help = absent.map(|package| format!("`cargo fetch` gets the source of `{package}`"));
        Gap { help, ..Gap::at(GapKind::UnexpandedMacro, self.span, cause) }
    }
}

/// The name and the rules of a leading `macro_rules!`.
pub fn definition(tokens: &[Token]) -> Option<(Name, &[Token])> {
    let (name, body) = tokens.after_word("macro_rules")?.after_operator("!")?.split_first()?;
    (name.kind == Kind::Identifier).then(|| (name.text, body.contents()))
}

/// Hygiene: each expansion marks the names that its body supplies. Source text has mark 0.
#[derive(Default)]
pub struct Marks {
    /// How many bodies lie around the code. The marks of other levels come from definitions that see no variables.
    level: u32,
    parents: Vec<u32>,
}

const LEVEL_SHIFT: u32 = 26;

impl Marks {
    pub fn at_level(level: u32) -> Self {
        Self { level: level % (1 << (u32::BITS - LEVEL_SHIFT)), parents: Vec::new() }
    }

    fn fresh(&mut self, parent: u32) -> u32 {
        self.parents.push(parent);
        self.level << LEVEL_SHIFT | self.parents.len() as u32
    }

    /// The mark that a name had in the macro's definition.
    pub fn parent(&self, mark: u32) -> u32 {
        let index = (mark ^ self.level << LEVEL_SHIFT).wrapping_sub(1);
        self.parents.get(index as usize).copied().filter(|&parent| parent < mark).unwrap_or(0)
    }
}

pub struct Expander<'a> {
    pub budget: &'a Budget,
    pub marks: &'a mut Marks,
    /// How many expansions the call came out of.
    pub depth: usize,
}

/// What an expansion costs beside its tokens, chiefly in starting a parse.
const STEPS_PER_CALL: usize = 32;

impl Expander<'_> {
    pub fn expand<'t>(&mut self, call: &Call<'t>, definition: &Macro) -> Expansion<'t> {
        if self.depth >= limits::MACRO_DEPTH {
            // A recursion that branches would otherwise run into the limit again and again.
            self.budget.spend(usize::MAX);
            let cause = format!("`{}!` is not expanded: macros nest more than {} deep", call.name, limits::MACRO_DEPTH);
            return Expansion::Failed(Gap::at(GapKind::Limit, call.span, cause));
        }
        let expansion = match definition.role {
            Role::Builtin => builtin::conditional(call),
            Role::Plain | Role::Attribute => self.apply(definition, call).map(Expansion::Tokens),
        };
        if self.budget.spend(STEPS_PER_CALL).is_none() {
            return Expansion::Failed(self.budget.exhausted(call.span));
        }
        expansion.unwrap_or_else(|| {
            // A table need not know every form of its library's macro.
            if definition.is_of_table {
                return Expansion::Opaque;
            }
            let cause = format!("no rule of `{}!` matches this call", call.name);
            Expansion::Failed(Gap::at(GapKind::UnexpandedMacro, call.span, cause))
        })
    }

    fn apply(&mut self, definition: &Macro, call: &Call) -> Option<Vec<Token>> {
        if let Some(output) = definition.preferred.as_ref().and_then(|it| self.apply(it, call)) {
            return Some(output);
        }
        let (rule, bound) = definition
            .rules
            .iter()
            .find_map(|rule| Some((rule, matcher::bind(rule, call.arguments, definition.edition, self.budget)?)))?;
        let mut transcriber = Transcriber {
            definition,
            call: call.span,
            budget: self.budget,
            marks: self.marks,
            renewed: Vec::new(),
            bound: bound.iter().collect(),
        };
        let mut output = Vec::new();
        transcriber.write(&rule.body, &mut output)?;
        Some(output)
    }
}
