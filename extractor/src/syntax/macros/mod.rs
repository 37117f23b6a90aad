//! Macro calls, and what they expand to.

mod budget;
mod builtin;
mod matcher;
mod rules;
mod scope;
mod transcriber;

use super::cfg::Condition;
use super::imports::SimplePath;
use super::tokens::{Delimiter, Kind, Token, Tokens, cover, skip};
use super::tree::Name;
use super::{Environment, limits};
use crate::source::{Gap, GapKind, Span};
pub use budget::{Budget, pass_exhausted, pass_steps};
pub use rules::Macro;
pub use scope::{Place, Scopes};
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

    /// The last byte, which is the same however much of the path is counted in.
    pub fn closing(&self) -> Span {
        let start = self.span.end.saturating_sub(1);
        Span { start, ..self.span }
    }

    /// Whether it is named like `zlock!`, `read_lock!` or `zwrite!`.
    pub fn suggests_lock(&self) -> bool {
        let name = self.name.to_lowercase();
        let harmless = ["block", "clock", "unlock", "deadlock", "lockfile", "lock_free", "lockfree"];
        matches!(&*name, "zread" | "zwrite" | "zasyncread" | "zasyncwrite" | "zasynclock")
            || harmless
                .iter()
                .fold(name.replace("synclock", "_lock"), |name, it| name.replace(it, "_"))
                .contains("lock")
    }

    /// The gap that it leaves if it locks out of sight.
    pub fn unexpanded(&self, packages: &[Name]) -> Gap {
        let cause = format!("`{}!` may take a lock, and its definition is not in sight", self.name);
        let names: Vec<_> = packages.iter().map(Name::as_str).collect();
        let help = match packages {
            [] => "name the crate that defines it in `--with-deps`".to_owned(),
            _ => format!("read its definition with `--with-deps {}`", names.join(",")),
        };
        Gap { help: Some(help), ..Gap::at(GapKind::UnexpandedMacro, self.span, cause) }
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
    /// Marks up to this one come from macros at module level, whose definitions see no variables.
    last_outer: u32,
    parents: Vec<u32>,
}

impl Marks {
    /// For the macros inside an item.
    pub fn inner(&self) -> Self {
        Self { last_outer: self.last_outer + self.parents.len() as u32, parents: Vec::new() }
    }

    fn fresh(&mut self, parent: u32) -> u32 {
        self.parents.push(parent);
        self.last_outer + self.parents.len() as u32
    }

    /// The mark that a name had in the macro's definition.
    pub fn parent(&self, mark: u32) -> u32 {
        let index = mark.checked_sub(self.last_outer + 1);
        index.map_or(0, |index| self.parents[index as usize])
    }
}

pub struct Expander<'a> {
    pub environment: Environment<'a>,
    pub budget: &'a Budget,
    pub marks: &'a mut Marks,
    /// How many expansions the call came out of.
    pub depth: usize,
}

/// What an expansion costs beside its tokens, chiefly in starting a parse.
const STEPS_PER_CALL: usize = 32;

impl Expander<'_> {
    pub fn expand<'t>(&mut self, call: &Call<'t>, definition: Option<&Macro>) -> Expansion<'t> {
        // Later stages know what these do, and would not recognise their expansions.
        let is_understood = matches!(&*call.name, "ready" | "pin" | "pin_mut" | "join" | "try_join")
            && definition.is_some_and(|it| it.krate != self.environment.krate);
        if is_understood || self.environment.is_declared(call) {
            return Expansion::Opaque;
        }
        if self.depth >= limits::MACRO_DEPTH {
            // A recursion that branches would otherwise run into the limit again and again.
            self.budget.spend(usize::MAX);
            let cause = format!("`{}!` is not expanded: macros nest more than {} deep", call.name, limits::MACRO_DEPTH);
            return Expansion::Failed(Gap::at(GapKind::Limit, call.span, cause));
        }
        let expansion = match (builtin::overriding(call), definition) {
            (Some(expansion), _) => Some(expansion),
            (None, Some(definition)) => self.apply(definition, call).map(Expansion::Tokens),
            (None, None) => match builtin::standard(call) {
                None => return Expansion::Opaque,
                expansion => expansion,
            },
        };
        if self.budget.spend(STEPS_PER_CALL).is_none() {
            return Expansion::Failed(self.budget.exhausted(call.span));
        }
        expansion.unwrap_or_else(|| {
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
