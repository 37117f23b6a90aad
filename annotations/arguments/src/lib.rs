//! What a `#[dlss::..]` attribute says. The macros and the lint both parse with this, so that they
//! accept the same attributes and give the same errors.

use dlss_checker::{Ltl, Objective, SyntaxError};
use proc_macro2::{Span, TokenStream};
use std::str::FromStr;
use syn::ext::IdentExt;
use syn::parse::{ParseStream, Parser};
use syn::{Error, Ident, LitStr, Result, Token};

/// The kinds of finding, as `allow` spells them.
pub const KINDS: [&str; 13] = [
    "double_lock",
    "recursive_read",
    "lock_cycle",
    "join_while_locked",
    "wait_while_locked",
    "await_while_locked",
    "leaked_guard",
    "wait_cycle",
    "never_woken",
    "permits_exhausted",
    "blocked_executor",
    "unpolled_future",
    "full_pipe",
];

/// Words that mean something of their own in a formula, and so cannot name an event.
const RESERVED: [&str; 7] = ["F", "G", "U", "true", "false", "done", "blocked"];

const NAMES: &str = "deadlock_free, starvation_free, returns, recurring, leads_to, exclusive, ltl, \
    never, entry, may_diverge, assume and allow";

#[derive(Clone, Debug, PartialEq)]
pub enum Annotation {
    DeadlockFree,
    StarvationFree,
    Returns,
    Recurring,
    /// The segments of the other function's path.
    LeadsTo(Vec<String>),
    Exclusive,
    Ltl(Ltl),
    Never(Objective),
    Entry,
    MayDiverge,
    AssumeReturns {
        reason: String,
    },
    Allow {
        kinds: Vec<&'static str>,
        reason: String,
    },
}

impl Annotation {
    /// Reads `#[dlss::NAME(ARGUMENTS)]` from its text. The error is one sentence without the place.
    pub fn from_text(name: &str, arguments: &str) -> std::result::Result<Self, String> {
        Self::from_tokens(name, lex(arguments)?).map_err(|error| error.to_string())
    }

    pub fn from_tokens(name: &str, arguments: TokenStream) -> Result<Self> {
        let grammar = |input: ParseStream| {
            let annotation = match name {
                "deadlock_free" => Self::DeadlockFree,
                "starvation_free" => Self::StarvationFree,
                "returns" => Self::Returns,
                "recurring" => Self::Recurring,
                "exclusive" => Self::Exclusive,
                "entry" => Self::Entry,
                "may_diverge" => Self::MayDiverge,
                "leads_to" => Self::LeadsTo(function_path(input)?),
                "ltl" => Self::Ltl(quoted(input, "formula", "G (ask -> F answer)")?),
                "never" => Self::Never(quoted(input, "objective", "(some worker: F blocked)")?),
                "assume" => assume(input)?,
                "allow" => allow(input)?,
                _ => {
                    let cause = format!("there is no `dlss::{name}`; the attributes are {NAMES}");
                    return Err(Error::new(Span::call_site(), cause));
                }
            };
            finish(input, name).map(|()| annotation)
        };
        grammar.parse2(arguments)
    }
}

/// The name in `dlss::event!(ARGUMENTS)`.
pub fn event(arguments: TokenStream) -> Result<String> {
    let grammar = |input: ParseStream| {
        let name = word(input, "expected the event's name, as in `dlss::event!(ask)`")?;
        if RESERVED.iter().any(|it| name == it) {
            let cause = format!("`{name}` has a meaning of its own in formulas; give the event another name");
            return Err(Error::new(name.span(), cause));
        }
        finish(input, "event!").map(|()| name.to_string())
    };
    grammar.parse2(arguments)
}

fn lex(text: &str) -> std::result::Result<TokenStream, String> {
    text.parse().map_err(|_| "the arguments have an unclosed bracket or string".to_owned())
}

fn complain<T>(input: ParseStream, cause: impl std::fmt::Display) -> Result<T> {
    Err(Error::new(input.span(), cause))
}

fn word(input: ParseStream, cause: &str) -> Result<Ident> {
    Ident::parse_any(input).map(|it| it.unraw()).or_else(|_| complain(input, cause))
}

fn finish(input: ParseStream, name: &str) -> Result<()> {
    input.parse::<Option<Token![,]>>()?;
    match input.is_empty() {
        true => Ok(()),
        false => complain(input, format!("`dlss::{name}` takes no such argument")),
    }
}

fn function_path(input: ParseStream) -> Result<Vec<String>> {
    let mut segments = Vec::new();
    loop {
        segments.push(word(input, "expected a function's path, as in `leads_to(commit)`")?.to_string());
        if input.parse::<Option<Token![::]>>()?.is_none() {
            return Ok(segments);
        }
    }
}

fn quoted<T: FromStr<Err = SyntaxError>>(input: ParseStream, what: &str, example: &str) -> Result<T> {
    let Some(literal) = input.parse::<Option<LitStr>>()? else {
        return complain(input, format!("expected the {what} in quotes, such as \"{example}\""));
    };
    let text = literal.value();
    // A stable compiler cannot point into a string, so the message says where.
    text.parse().map_err(|error: SyntaxError| {
        let place = match text.get(..error.offset).unwrap_or_default().trim() {
            "" => "at its start".to_owned(),
            before => format!("after `{before}`"),
        };
        Error::new(literal.span(), format!("malformed {what} {place}: {error}"))
    })
}

fn assume(input: ParseStream) -> Result<Annotation> {
    let cause = "expected `returns`, as in `assume(returns, reason = \"..\")`";
    let subject = word(input, cause)?;
    if subject != "returns" {
        return Err(Error::new(subject.span(), cause));
    }
    input.parse::<Option<Token![,]>>()?;
    reason(input).map(|reason| Annotation::AssumeReturns { reason })
}

fn allow(input: ParseStream) -> Result<Annotation> {
    let mut kinds = Vec::new();
    while kinds.is_empty() || !input.is_empty() && !input.peek2(Token![=]) {
        let name = word(input, "expected a kind of finding, as in `allow(lock_cycle, reason = \"..\")`")?;
        let Some(kind) = KINDS.into_iter().find(|it| name == it) else {
            let cause = format!("`{name}` is no kind of finding; the kinds are {}", KINDS.join(", "));
            return Err(Error::new(name.span(), cause));
        };
        kinds.push(kind);
        input.parse::<Option<Token![,]>>()?;
    }
    reason(input).map(|reason| Annotation::Allow { kinds, reason })
}

fn reason(input: ParseStream) -> Result<String> {
    let cause = "expected `reason = \"..\"`, which says why this is safe";
    let key = word(input, cause)?;
    if key != "reason" {
        return Err(Error::new(key.span(), cause));
    }
    input.parse::<Token![=]>()?;
    let literal: LitStr = input.parse()?;
    match literal.value().trim() {
        "" => Err(Error::new(literal.span(), "the reason is empty")),
        reason => Ok(reason.to_owned()),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reads_each_form_of_argument() {
        let read = |name, arguments| Annotation::from_text(name, arguments).unwrap();
        assert_eq!(read("returns", ""), Annotation::Returns);
        assert_eq!(read("leads_to", "Self::r#try,"), Annotation::LeadsTo(vec!["Self".into(), "try".into()]));
        assert_eq!(read("ltl", r#""F ask""#), Annotation::Ltl(Ltl::label("ask").eventually()));
        assert_eq!(read("never", r#"r"finite""#), Annotation::Never(Objective::Finite));
        let reason = "it is so".to_owned();
        assert_eq!(
            read("assume", r#"returns, reason = "it is so""#),
            Annotation::AssumeReturns { reason: reason.clone() }
        );
        let kinds = vec!["lock_cycle", "double_lock"];
        assert_eq!(
            read("allow", r#"lock_cycle, double_lock, reason = "it is so""#),
            Annotation::Allow { kinds, reason }
        );
    }

    #[test]
    fn errors_name_the_cause() {
        for (name, arguments, cause) in [
            ("return", "", "there is no `dlss::return`"),
            ("returns", "always", "takes no such argument"),
            ("leads_to", "a::", "expected a function's path"),
            ("ltl", r#""G (ask ->""#, "malformed formula after `G (ask ->`"),
            ("ltl", "\"G", "unclosed"),
            ("assume", "returns", "expected `reason"),
            ("allow", r#"reason = "x""#, "`reason` is no kind"),
            ("allow", r#"lock_cycle, reason = " ""#, "the reason is empty"),
        ] {
            let error = Annotation::from_text(name, arguments).unwrap_err();
            assert!(error.contains(cause), "{name}({arguments}): {error}");
        }
    }
}
