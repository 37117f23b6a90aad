//! `cfg` predicates, and what a crate's configuration makes of them.

use super::tokens::{Delimiter, Token, Tokens};
use crate::source::{Gap, GapKind, Span};
use crate::{Name, Options};
use dlss_workspace::{CratePlan, Platform};

#[derive(Clone, Debug, PartialEq)]
pub enum Condition {
    Known(bool),
    /// `name` or `name = "value"`.
    Flag(Name, Option<Name>),
    Not(Box<Condition>),
    All(Vec<Condition>),
    Any(Vec<Condition>),
}

/// How sure it is that code which may be compiled is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Presence {
    Certain,
    /// Compiled unless a build script sets a flag.
    Default,
    /// Compiled only if a build script sets a flag.
    Alternative,
}

const PREDICATE_DEPTH: usize = 32;

impl Condition {
    pub fn parse(tokens: &[Token]) -> Self {
        Self::parse_at(tokens.separated(",").next().unwrap_or_default(), 0)
    }

    /// What is not understood becomes a flag that nothing settles, so that no code is lost.
    fn parse_at(tokens: &[Token], depth: usize) -> Self {
        let Some((name, rest)) = tokens.unwrapped().split_first() else {
            return Self::Flag(Name::from("cfg"), None);
        };
        let list = rest.group(Delimiter::Parenthesis).filter(|_| depth < PREDICATE_DEPTH);
        let operands = |list: &[Token]| list.separated(",").map(|it| Self::parse_at(it, depth + 1)).collect();
        match (name.text.as_str(), list) {
            ("all", Some((list, _))) => Self::All(operands(list)),
            ("any", Some((list, _))) => Self::Any(operands(list)),
            ("not", Some((list, _))) => Self::Not(Box::new(Self::All(operands(list)))),
            ("true", _) => Self::Known(true),
            ("false", _) => Self::Known(false),
            _ => Self::Flag(name.text, rest.after_operator("=").and_then(Tokens::string)),
        }
    }

    pub fn negated(self) -> Self {
        match self {
            Self::Known(value) => Self::Known(!value),
            Self::Not(inner) => *inner,
            other => Self::Not(Box::new(other)),
        }
    }

    /// What is left to test once these are known to hold.
    pub fn assuming(&self, facts: &[Self]) -> Self {
        let open = match self {
            _ if facts.contains(self) => Vec::new(),
            Self::All(operands) => operands.iter().filter(|it| !facts.contains(it)).cloned().collect(),
            _ => return self.clone(),
        };
        Self::All(open).given(&|_, _| None)
    }

    /// What is left once the flags that `lookup` knows are put in.
    fn given(&self, lookup: &impl Fn(&str, Option<&str>) -> Option<bool>) -> Self {
        let (operands, neutral) = match self {
            Self::Known(_) => return self.clone(),
            Self::Flag(name, value) => {
                return lookup(name, value.as_deref()).map_or(self.clone(), Self::Known);
            }
            Self::Not(inner) => return inner.given(lookup).negated(),
            Self::All(operands) => (operands, true),
            Self::Any(operands) => (operands, false),
        };
        let mut open = Vec::new();
        for operand in operands {
            match operand.given(lookup) {
                Self::Known(value) if value == neutral => {}
                Self::Known(value) => return Self::Known(value),
                other => open.push(other),
            }
        }
        match open.len() {
            0 => Self::Known(neutral),
            1 => open.remove(0),
            _ if neutral => Self::All(open),
            _ => Self::Any(open),
        }
    }

    /// For a settled condition; none if the code is switched off.
    pub fn presence(&self) -> Option<Presence> {
        match self {
            Self::Known(is_on) => is_on.then_some(Presence::Certain),
            _ if self.given(&|_, _| Some(false)) == Self::Known(true) => Some(Presence::Default),
            _ => Some(Presence::Alternative),
        }
    }

    /// Each flag, with the value that would help to make the condition `wanted`.
    fn wishes(&self, wanted: bool, found: &mut Vec<(Name, Option<Name>, bool)>) {
        match self {
            Self::Known(_) => {}
            Self::Flag(name, value) => found.push((*name, *value, wanted)),
            Self::Not(inner) => inner.wishes(!wanted, found),
            Self::All(operands) | Self::Any(operands) => operands.iter().for_each(|it| it.wishes(wanted, found)),
        }
    }
}

pub fn spell_flag(name: Name, value: Option<Name>) -> String {
    value.map_or(name.to_string(), |value| format!("{name}=\"{value}\""))
}

#[derive(Clone, Copy)]
pub struct Configuration<'a> {
    pub platform: &'a Platform,
    /// None for a table.
    pub plan: Option<&'a CratePlan>,
    pub options: &'a Options,
}

impl Configuration<'_> {
    fn holds(self, name: &str, value: Option<&str>) -> Option<bool> {
        self.platform.holds(name, value).or(match (name, value) {
            ("test", None) => Some(self.plan.is_some_and(|it| it.is_test)),
            ("feature", Some(feature)) => {
                Some(self.plan.is_some_and(|plan| plan.target.features.iter().any(|it| it == feature)))
            }
            _ => None,
        })
    }

    /// Leaves only the flags that a build script could set.
    pub fn settle(self, condition: &Condition) -> Condition {
        condition.given(&|name, value| self.holds(name, value))
    }

    /// Whether it fails outside tests and tools, whatever the target and the features.
    pub fn is_test_only(self, condition: &Condition) -> bool {
        let outside_tools = |name: &str, value: Option<&str>| match name == "test" || Platform::is_tool(name) {
            true => self.holds(name, value),
            false => None,
        };
        condition.given(&outside_tools) == Condition::Known(false)
    }

    /// The name in each notable call, at any depth.
    pub fn notable_calls(self, code: &[Token]) -> impl Iterator<Item = &Token> {
        code.calls_without_arguments().filter(move |name| self.options.notable_calls.contains(&name.text))
    }

    /// The gap, if any, that leaving out `code` makes.
    pub fn gap_without(self, condition: &Condition, code: &[Token]) -> Option<Gap> {
        if self.is_test_only(condition) {
            return None;
        }
        Some(self.disabled(condition, self.notable_calls(code).next()?.span))
    }

    pub fn disabled(self, condition: &Condition, span: Span) -> Gap {
        let mut wishes = Vec::new();
        condition.wishes(true, &mut wishes);
        wishes.retain(|&(name, value, wanted)| {
            self.holds(&name, value.as_deref()).unwrap_or(false) != wanted
                && name != "test"
                && !Platform::is_tool(&name)
        });
        let help = wishes.first().map(|&(name, value, wanted)| match (name.as_str(), value) {
            ("feature", Some(feature)) if wanted => {
                format!("check it with `--features {feature}`")
            }
            ("feature", Some(feature)) => format!("check it without the feature `{feature}`"),
            _ if name.starts_with("target_") || name == "unix" || name == "windows" => {
                "check it with another `--target`".to_owned()
            }
            _ if wanted => format!("check it with `--cfg {}`", spell_flag(name, value)),
            _ => format!("check it with `--cfg 'not({})'`", spell_flag(name, value)),
        });
        Gap { help, ..Gap::at(GapKind::DisabledCode, span, "`cfg` switches off code that takes a lock") }
    }
}
