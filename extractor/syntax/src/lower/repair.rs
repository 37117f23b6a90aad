//! Rewrites the syntax of editions 2015 and 2018 that syn rejects.

use crate::tokens::{Delimiter, Kind, Token, Tokens, push_group, skip};

/// Puts `dyn` before a bare `Fn(..)` type, and `_:` before a parameter without a name.
pub fn modernise(tokens: &[Token]) -> Vec<Token> {
    let mut output = Vec::with_capacity(tokens.len());
    write(tokens, true, &mut output);
    output
}

/// `expects_type` tells whether a trait at the very start would be a type rather than a bound.
fn write(mut tokens: &[Token], mut expects_type: bool, output: &mut Vec<Token>) {
    let mut is_in_signature = false;
    let mut angles = 0_usize;
    let mut previous = None;
    while let Some(&token) = tokens.first() {
        if expects_type && is_closure_trait(tokens) {
            output.push(Token::synthetic(Kind::Keyword, "dyn", token.span));
        }
        match token.kind {
            Kind::Group(Delimiter::Parenthesis) if is_in_signature && angles == 0 => {
                is_in_signature = false;
                push_group(output, token, |output| write_parameters(tokens.contents(), output));
            }
            Kind::Group(_) => {
                let is_type = token.is_bracketed() || expects_type;
                push_group(output, token, |output| write(tokens.contents(), is_type, output));
            }
            _ => output.push(token),
        }
        let is_arrow = previous.replace(token.kind) == Some(Kind::Joint(b'-'));
        tokens = tokens.after_tree();
        if token.is("fn") && tokens.after_kind(Kind::Identifier).is_some() {
            (is_in_signature, angles) = (true, 0);
        } else if token.is_char(b'<') {
            angles += 1;
        } else if token.is_char(b'>') && !is_arrow {
            angles = angles.saturating_sub(1);
        }
        expects_type = token.kind == Kind::Lifetime
            || b"<&=,".iter().any(|&it| token.is_char(it))
            || ["mut", "const", "for"].iter().any(|it| token.is(it));
    }
}

fn is_closure_trait(tokens: &[Token]) -> bool {
    skip::simple_path(tokens).is_some_and(|rest| {
        let name = tokens.before(rest).last().map(|it| it.text.as_str());
        matches!(name, Some("Fn" | "FnMut" | "FnOnce" | "FnBox")) && rest.group(Delimiter::Parenthesis).is_some()
    })
}

fn write_parameters(mut tokens: &[Token], output: &mut Vec<Token>) {
    while !tokens.is_empty() {
        let start = skip::attributes(tokens);
        output.extend(tokens.before(start));
        let is_end = |rest: &&[Token]| rest.first().is_none_or(|it| it.is_char(b','));
        let nameless =
            skip::ty(start).filter(is_end).filter(|rest| !start.before(rest).last().is_some_and(|it| it.is("self")));
        if nameless.is_some() {
            let span = start[0].span;
            output.extend([Token::synthetic(Kind::Keyword, "_", span), Token::synthetic(Kind::Punct(b':'), "", span)]);
        }
        let named = || skip::ty(skip::pattern(start, false)?.after_operator(":")?);
        let comma = || start.tails().find(is_end);
        let rest = nameless.or_else(named).or_else(comma).unwrap_or_default().after_tree();
        write(start.before(rest), true, output);
        tokens = rest;
    }
}
