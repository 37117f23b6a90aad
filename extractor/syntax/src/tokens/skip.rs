//! Finds where a piece of syntax ends, without parsing it or looking inside its groups.
//! Each function gives the tokens after that piece, or none if no such piece starts here.

use super::Delimiter::{self, Brace, Bracket, Parenthesis};
use super::{Kind, Token, Tokens};
use crate::limits;

type Rest<'t> = Option<&'t [Token]>;

fn group(tokens: &[Token], delimiter: Delimiter) -> Rest<'_> {
    tokens.after_kind(Kind::Group(delimiter))
}

fn optional<'t>(tokens: &'t [Token], word: &str) -> &'t [Token] {
    tokens.after_word(word).unwrap_or(tokens)
}

fn keyword(tokens: &[Token]) -> &str {
    match tokens.first() {
        Some(first) if first.kind == Kind::Keyword => &first.text,
        _ => "",
    }
}

/// The contents of a leading `#[..]`, and what follows it.
pub fn attribute(tokens: &[Token]) -> Option<(&[Token], &[Token])> {
    tokens.after_char(b'#')?.group(Bracket)
}

pub fn inner_attribute(tokens: &[Token]) -> Option<(&[Token], &[Token])> {
    tokens.after_char(b'#')?.after_char(b'!')?.group(Bracket)
}

pub fn attributes(mut tokens: &[Token]) -> &[Token] {
    while let Some((_, rest)) = attribute(tokens) {
        tokens = rest;
    }
    tokens
}

pub fn visibility(tokens: &[Token]) -> &[Token] {
    let Some(rest) = tokens.after_word("pub") else {
        return tokens;
    };
    match rest.group(Parenthesis) {
        Some((scope @ [_], rest)) if matches!(keyword(scope), "crate" | "self" | "super") => rest,
        Some((scope, rest)) if keyword(scope) == "in" => rest,
        _ => rest,
    }
}

pub fn literal(tokens: &[Token]) -> Rest<'_> {
    if let Some((contents, rest)) = tokens.group(Delimiter::Expr) {
        return literal(contents.unwrapped())?.is_empty().then_some(rest);
    }
    let (first, rest) = tokens.after_char(b'-').unwrap_or(tokens).split_first()?;
    first.is_literal().then_some(rest)
}

/// What an attribute holds.
pub fn meta(tokens: &[Token]) -> Rest<'_> {
    let rest = tokens.after_word("unsafe").or_else(|| simple_path(tokens))?;
    if rest.first().is_some_and(Token::is_bracketed) {
        return Some(rest.after_tree());
    }
    rest.after_operator("=").map_or(Some(rest), expr)
}

/// A path without generic arguments.
pub fn simple_path(tokens: &[Token]) -> Rest<'_> {
    let segment = |tokens| <[Token]>::split_first(tokens).filter(|it| it.0.is_path_segment()).map(|it| it.1);
    let mut rest = segment(tokens.after_operator("::").unwrap_or(tokens))?;
    while let Some(next) = rest.after_operator("::").and_then(segment) {
        rest = next;
    }
    Some(rest)
}

/// `<..>`
pub fn angles(tokens: &[Token]) -> Rest<'_> {
    let mut rest = tokens.after_char(b'<')?;
    let mut depth = 1;
    while depth > 0 {
        if let Some(after) = rest.after_operator("->") {
            rest = after;
            continue;
        }
        match rest.first()? {
            token if token.is_char(b'<') => depth += 1,
            token if token.is_char(b'>') => depth -= 1,
            token if token.is_char(b';') => return None,
            _ => {}
        }
        rest = rest.after_tree();
    }
    Some(rest)
}

/// In a type, generic arguments need no `::` before them.
pub fn path(tokens: &[Token], is_type: bool) -> Rest<'_> {
    let mut rest = match tokens.first()? {
        first if first.is_char(b'<') => simple_path(angles(tokens).filter(|it| it.after_operator("::").is_some())?)?,
        first if first.kind == Kind::Group(Delimiter::Type) => tokens.after_tree(),
        _ => simple_path(tokens)?,
    };
    loop {
        let next = match rest.after_operator("::") {
            Some(after) => angles(after).or_else(|| simple_path(rest)),
            None if is_type && rest.after_operator("<=").is_none() => angles(rest),
            None => None,
        };
        match next {
            Some(next) => rest = next,
            None => return Some(rest),
        }
    }
}

/// `!` and a group.
fn macro_arguments(tokens: &[Token]) -> Rest<'_> {
    let rest = tokens.after_operator("!")?;
    rest.first()?.is_bracketed().then(|| rest.after_tree())
}

pub fn ty(tokens: &[Token]) -> Rest<'_> {
    type_with(tokens, true)
}

fn type_with(mut rest: &[Token], allows_plus: bool) -> Rest<'_> {
    let mut is_bound = false;
    loop {
        let (first, after) = rest.split_first()?;
        let prefix = match keyword(rest) {
            "dyn" | "impl" | "unsafe" => Some(after),
            "extern" => Some(after.after_kind(Kind::Text).unwrap_or(after)),
            "for" => Some(angles(after)?),
            _ if first.is_char(b'&') => Some(optional(after.after_kind(Kind::Lifetime).unwrap_or(after), "mut")),
            _ if first.is_char(b'*') => Some(after.after_word("const").or(after.after_word("mut"))?),
            _ if first.is_char(b'?') => Some(after),
            _ => None,
        };
        if let Some(after) = prefix {
            is_bound |= first.is("dyn") || first.is("impl");
            rest = after;
            continue;
        }
        rest = match first.kind {
            Kind::Group(Parenthesis | Bracket) | Kind::Punct(b'!') => rest.after_tree(),
            Kind::Lifetime if is_bound => after,
            _ if first.is("_") => after,
            _ if first.is("use") && is_bound => angles(after)?,
            _ => {
                let name = rest.after_word("fn").or_else(|| path(rest, true))?;
                let call = group(name, Parenthesis);
                if let Some(output) = call.and_then(|it| it.after_operator("->")) {
                    rest = output;
                    continue;
                }
                call.or_else(|| macro_arguments(name)).unwrap_or(name)
            }
        };
        match rest.after_operator("+") {
            Some(after) if allows_plus => (rest, is_bound) = (after, true),
            _ => return Some(rest),
        }
    }
}

pub fn pattern(tokens: &[Token], allows_or: bool) -> Rest<'_> {
    let mut rest = tokens.after_operator("|").filter(|_| allows_or).unwrap_or(tokens);
    loop {
        while rest.first()?.is_char(b'&') || matches!(keyword(rest), "ref" | "mut" | "box") {
            rest = &rest[1..];
        }
        let start = pattern_atom(rest);
        let range = ["..", "..=", "..."].iter().find_map(|it| start.unwrap_or(rest).after_operator(it));
        rest = range.map(|it| pattern_atom(it).unwrap_or(it)).or(start)?;
        match rest.after_operator("@").or(rest.after_operator("|").filter(|_| allows_or)) {
            Some(after) => rest = after,
            None => return Some(rest),
        }
    }
}

fn pattern_atom(tokens: &[Token]) -> Rest<'_> {
    if let Kind::Group(Parenthesis | Bracket | Delimiter::Pattern | Delimiter::Expr) = tokens.first()?.kind {
        return Some(tokens.after_tree());
    }
    literal(tokens).or(tokens.after_word("_")).or_else(|| {
        let rest = path(tokens, false)?;
        group(rest, Parenthesis).or(group(rest, Brace)).or(macro_arguments(rest)).or(Some(rest))
    })
}

pub fn expr(tokens: &[Token]) -> Rest<'_> {
    expr_within(tokens, 0)
}

/// `conditions` counts the heads of `if` and its kin around it, where a brace is no struct literal.
fn expr_within(mut rest: &[Token], conditions: usize) -> Rest<'_> {
    if conditions > limits::NESTING {
        return None;
    }
    // Where the expression ends if the operand that is due turns out to be missing.
    let mut fallback = None;
    loop {
        rest = attributes(rest);
        if let Some((after, is_complete)) = prefix(rest) {
            rest = after;
            fallback = if is_complete { Some(after) } else { fallback };
            continue;
        }
        if conditions > 0 && fallback.is_some_and(|it: &[Token]| it.len() == rest.len()) && group(rest, Brace).is_some()
        {
            return fallback;
        }
        let Some(after) = operand(rest, conditions) else {
            return fallback;
        };
        rest = after;
        while let Some(after) = postfix(rest) {
            rest = after;
        }
        fallback = Some(rest);
        match rest.first().map(|it| it.kind) {
            Some(Kind::Joint(b'.')) => fallback = Some(rest.after_glued()),
            Some(Kind::Joint(b'-' | b'=')) if rest.get(1).is_some_and(|it| it.is_char(b'>')) => {
                return fallback;
            }
            Some(Kind::Punct(it) | Kind::Joint(it)) if b"+-*/%^&|<>=".contains(&it) => {}
            Some(Kind::Joint(b'!')) => {}
            _ => return fallback,
        }
        rest = rest.after_glued();
    }
}

/// Something that an operand follows, and whether it is an expression even without one.
fn prefix(tokens: &[Token]) -> Option<(&[Token], bool)> {
    let (first, rest) = tokens.split_first()?;
    let rest = match (first.kind, keyword(tokens)) {
        (Kind::Joint(b'.'), _) => return Some((tokens.after_glued(), true)),
        (_, "return" | "break" | "yield" | "become") => {
            return Some((rest.after_kind(Kind::Lifetime).unwrap_or(rest), true));
        }
        (Kind::Punct(b'&') | Kind::Joint(b'&'), _) => match rest.after_word("raw") {
            Some(raw) if matches!(keyword(raw), "const" | "mut") => &raw[1..],
            _ => optional(rest, "mut"),
        },
        (Kind::Punct(b'*' | b'-' | b'!'), _) | (_, "move" | "async" | "static") => rest,
        (Kind::Lifetime, _) => rest.after_operator(":")?,
        (_, "let") => pattern(rest, true)?.after_operator("=")?,
        (Kind::Punct(b'|') | Kind::Joint(b'|'), _) => {
            let body = rest.tails().find_map(|tail| tail.after_char(b'|'))?;
            body.after_operator("->").map_or(Some(body), ty)?
        }
        _ => return None,
    };
    Some((rest, false))
}

fn operand(tokens: &[Token], conditions: usize) -> Rest<'_> {
    let (first, rest) = tokens.split_first()?;
    let headed_block = |head| group(expr_within(head, conditions + 1)?, Brace);
    match keyword(tokens) {
        "if" => {
            let mut rest = headed_block(rest)?;
            while let Some(branch) = rest.after_word("else") {
                match branch.after_word("if") {
                    Some(head) => rest = headed_block(head)?,
                    None => return group(branch, Brace),
                }
            }
            Some(rest)
        }
        "while" | "match" => headed_block(rest),
        "for" => headed_block(pattern(rest, true)?.after_word("in")?),
        "loop" | "unsafe" | "const" | "try" => group(rest, Brace),
        "continue" => rest.after_kind(Kind::Lifetime).or(Some(rest)),
        "_" => Some(rest),
        _ if first.is_literal() => Some(rest),
        _ if first.is_bracketed() || first.kind == Kind::Group(Delimiter::Expr) => Some(tokens.after_tree()),
        _ => {
            let rest = path(tokens, false)?;
            macro_arguments(rest).or(group(rest, Brace).filter(|_| conditions == 0)).or(Some(rest))
        }
    }
}

fn postfix(tokens: &[Token]) -> Rest<'_> {
    let (first, rest) = tokens.split_first()?;
    match first.kind {
        Kind::Punct(b'?') | Kind::Group(Parenthesis | Bracket) => Some(tokens.after_tree()),
        Kind::Punct(b'.') => {
            let (name, rest) = rest.split_first()?;
            let rest = rest.after_operator("::").and_then(angles).unwrap_or(rest);
            (name.is_word() || name.kind == Kind::Number).then_some(rest)
        }
        _ if first.is("as") => type_with(rest, false),
        _ => None,
    }
}

/// An item with its attributes, or a macro call in its place.
pub fn item(tokens: &[Token]) -> Rest<'_> {
    let start = visibility(attributes(tokens));
    if let Some(bang) = simple_path(start).filter(|it| it.after_operator("!").is_some()) {
        let name = &bang[1..];
        let arguments = name.after_kind(Kind::Identifier).unwrap_or(name);
        let rest = arguments.first()?.is_bracketed().then(|| arguments.after_tree())?;
        return rest.after_char(b';').or(Some(rest));
    }
    declaration(start)
}

/// An item that is no macro call, from after its visibility.
pub fn declaration(tokens: &[Token]) -> Rest<'_> {
    let mut rest = tokens;
    let has_body = loop {
        let (first, after) = rest.split_first()?;
        let next = after.first()?;
        match first.is_syntax().then_some(first.text.as_str())? {
            "fn" | "struct" | "enum" | "trait" | "impl" | "mod" | "macro" => break true,
            "union" if next.kind == Kind::Identifier => break true,
            "extern" => break !next.is("crate"),
            "use" | "static" | "type" => break false,
            "const" if next.kind == Kind::Identifier || next.is("_") => break false,
            "const" | "unsafe" | "async" | "default" | "auto" | "safe" => rest = after,
            _ => return None,
        }
    };
    loop {
        if let Some(after) = rest.after_char(b';').or(group(rest, Brace).filter(|_| has_body)) {
            return Some(after);
        }
        // A brace between angles is a generic argument.
        rest = match rest.first()?.is_char(b'<') && has_body {
            true => angles(rest)?,
            false => rest.after_tree(),
        };
    }
}

/// A statement, without the semicolon of a `let` or an expression.
pub fn statement(tokens: &[Token]) -> Rest<'_> {
    if let Some(rest) = group(tokens, Delimiter::Statement) {
        return Some(rest);
    }
    let start = attributes(tokens);
    if let Some(rest) = start.after_word("let") {
        let rest = pattern(rest, true)?;
        let rest = rest.after_operator(":").map_or(Some(rest), ty)?;
        let rest = rest.after_char(b'=').map_or(Some(rest), expr)?;
        return rest.after_word("else").map_or(Some(rest), |it| group(it, Brace));
    }
    let is_block_like =
        matches!(keyword(start), "if" | "match" | "while" | "for" | "loop" | "unsafe") || group(start, Brace).is_some();
    let block = is_block_like.then(|| operand(start, 0)).flatten();
    let block = block.filter(|rest| rest.after_operator(".").or(rest.after_operator("?")).is_none());
    block.or_else(|| declaration(visibility(start))).or_else(|| expr(start))
}

/// Without the `default` of a specialised item or the `safe` of a foreign one, which syn takes only in their blocks.
pub fn modifiers(tokens: &[Token]) -> &[Token] {
    optional(optional(tokens, "default"), "safe")
}

/// From the keyword of an item on, or from the braces of an `extern` block.
pub fn qualifiers(mut tokens: &[Token]) -> &[Token] {
    while let [first, next, ..] = tokens {
        let is_qualifier = match first.text.as_str() {
            _ if !first.is_word() => first.kind == Kind::Text,
            "const" => next.kind == Kind::Keyword && !next.is("_"),
            word => matches!(word, "unsafe" | "async" | "default" | "auto" | "safe" | "extern"),
        };
        if !is_qualifier {
            break;
        }
        tokens = &tokens[1..];
    }
    tokens
}

/// From the `=` of a constant or static on.
pub fn to_value(tokens: &[Token]) -> Rest<'_> {
    let start = tokens.split_at_operator(":")?.1;
    ty(start).filter(|rest| rest.after_char(b'=').is_some())
}
