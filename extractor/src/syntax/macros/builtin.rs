//! Well-known macros, rewritten to plain syntax without their definitions.

use super::{Call, Expansion};
use crate::syntax::cfg::Condition;
use crate::syntax::limits;
use crate::syntax::tokens::{Delimiter, Kind, Token, Tokens, push_group, skip};

/// Macros whose meaning is lost in their real expansion, so that even a copy of one is not expanded.
pub(super) fn overriding<'t>(call: &Call<'t>) -> Option<Expansion<'t>> {
    match call.name.as_str() {
        "cfg_if" => branches(cfg_if(call.arguments)?),
        "cfg_select" => branches(cfg_select(call.arguments)?),
        "lazy_static" => statics(call, Kind::LazyStatic),
        "pin_project" => Some(Expansion::Tokens(call.arguments.to_vec())),
        _ => None,
    }
}

/// Macros of the standard library, which a crate's own namesake hides.
pub(super) fn standard<'t>(call: &Call<'t>) -> Option<Expansion<'t>> {
    let token = |kind, text| Token::synthetic(kind, text, call.span);
    let mut output = Vec::new();
    let mut write_operand = || {
        let rest = skip::expr(call.arguments)?;
        let group = token(Kind::Group(Delimiter::Expr), "");
        push_group(&mut output, group, |output| output.extend(call.arguments.before(rest)));
        Some(rest.after_char(b',').unwrap_or(rest))
    };
    match call.name.as_str() {
        "thread_local" => return statics(call, Kind::ThreadLocalStatic),
        "try" => {
            write_operand().filter(|rest| rest.is_empty())?;
            output.push(token(Kind::Punct(b'?'), ""));
        }
        "matches" => {
            let mut arm = write_operand()?;
            if let Some(comma) = arm.tails().last().filter(|it| it[0].is_char(b',')) {
                arm = arm.before(comma);
            }
            let arrow = [token(Kind::Joint(b'='), ""), token(Kind::Punct(b'>'), "")];
            output.insert(0, token(Kind::Keyword, "match"));
            push_group(&mut output, token(Kind::Group(Delimiter::Brace), ""), |output| {
                output.extend(arm.iter().chain(&arrow));
                output.extend([token(Kind::Keyword, "true"), token(Kind::Punct(b','), ""), token(Kind::Keyword, "_")]);
                output.extend(arrow.into_iter().chain([token(Kind::Keyword, "false")]));
            });
        }
        _ => return None,
    }
    Some(Expansion::Tokens(output))
}

/// Plain `static` items, with a keyword that tells which macro they came from.
fn statics<'t>(call: &Call<'t>, kind: Kind) -> Option<Expansion<'t>> {
    let mut output = Vec::new();
    for item in call.arguments.separated(";") {
        let keyword = skip::visibility(skip::attributes(item));
        let rest = keyword.after_word("static")?;
        output.extend(item.before(keyword));
        output.push(Token { kind, ..keyword[0] });
        output.extend(rest.after_word("ref").unwrap_or(rest));
        output.push(Token::synthetic(Kind::Punct(b';'), "", call.span));
    }
    Some(Expansion::Tokens(output))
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

fn cfg_if(mut tokens: &[Token]) -> Option<Vec<Branch<'_>>> {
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

fn cfg_select(mut tokens: &[Token]) -> Option<Vec<Branch<'_>>> {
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
