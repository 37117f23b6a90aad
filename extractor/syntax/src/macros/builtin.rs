//! The macros that choose between branches by `cfg`.

use super::{Call, Expansion};
use crate::cfg::Condition;
use crate::limits;
use crate::tokens::{Delimiter, Token, Tokens, skip};

/// Takes a chain of `if #[cfg(..)]`, and a list of `predicate => code`.
pub(super) fn conditional<'t>(call: &Call<'t>) -> Option<Expansion<'t>> {
    let is_chain = call.arguments.after_word("if").is_some();
    branches(if is_chain { chain(call.arguments)? } else { list(call.arguments)? })
}

type Branch<'t> = (Condition, &'t [Token]);

/// Makes each branch's condition exclude those before it.
fn branches(mut branches: Vec<Branch<'_>>) -> Option<Expansion<'_>> {
    if branches.len() > limits::NESTING {
        return None;
    }
    let mut earlier = Vec::new();
    for (condition, _) in &mut branches {
        let own = std::mem::replace(condition, Condition::Known(true));
        *condition = Condition::All(earlier.iter().cloned().chain([own.clone()]).collect());
        earlier.push(own.negated());
    }
    Some(Expansion::Branches(branches))
}

fn chain(mut tokens: &[Token]) -> Option<Vec<Branch<'_>>> {
    let mut branches = Vec::new();
    loop {
        let mut condition = Condition::Known(true);
        if let Some(head) = tokens.after_word("if") {
            let attribute;
            (attribute, tokens) = skip::attribute(head)?;
            let predicates = attribute.after_word("cfg")?.contents().separated(",");
            condition = Condition::All(predicates.map(Condition::parse).collect());
        }
        let (code, rest) = tokens.group(Delimiter::Brace)?;
        branches.push((condition, code));
        match rest.after_word("else") {
            Some(rest) => tokens = rest,
            None => return rest.is_empty().then_some(branches),
        }
    }
}

fn list(mut tokens: &[Token]) -> Option<Vec<Branch<'_>>> {
    let mut branches = Vec::new();
    while !tokens.is_empty() {
        let (predicate, body) = tokens.split_at_operator("=>")?;
        let condition = match predicate.after_word("_") {
            Some(_) => Condition::Known(true),
            None => Condition::parse(predicate),
        };
        let (code, rest) =
            body.group(Delimiter::Brace).or_else(|| skip::expr(body).map(|rest| (body.before(rest), rest)))?;
        branches.push((condition, code));
        tokens = rest.after_char(b',').unwrap_or(rest);
    }
    Some(branches)
}
