//! Finds `// dlss-lint:` comments and `#[cfg_attr(any(), dlss::allow(..))]` in a file, each with
//! the statement or item that it stands on.

use std::ops::Range;

use proc_macro2::{Delimiter, Group, Literal, TokenStream, TokenTree};

use crate::report::Kind;

const COMMENT_PREFIX: &str = "dlss-lint:";

#[derive(Debug, PartialEq, Eq)]
pub struct Directive {
    pub kinds: Vec<Kind>,
    pub reason: String,
}

#[derive(Debug)]
pub struct Marker {
    pub at: Range<usize>,
    /// Empty where nothing follows the marker.
    pub scope: Range<usize>,
    /// Whether it stands in code under a `#[cfg]`, which this run may not have seen.
    pub conditional: bool,
    pub directive: Result<Directive, String>,
}

/// The tokens between two delimiters, or those of the file.
struct Block {
    tokens: TokenStream,
    inside: Range<usize>,
    /// Whether commas, not semicolons, part its contents.
    is_list: bool,
    /// The statement that it is a part of.
    statement: Range<usize>,
    conditional: bool,
}

/// Text that does not lex has no markers: it has no findings either.
pub fn find(text: &str) -> Vec<Marker> {
    // The lexer keeps every text that this thread gave it, and overflows at 4 GiB in all.
    proc_macro2::extra::invalidate_current_thread_spans();
    let lexed = text.contains("dlss").then(|| text.parse().ok()).flatten();
    let Some(tokens) = lexed else {
        return Vec::new();
    };
    let file = Block { tokens, inside: 0..text.len(), is_list: false, statement: 0..0, conditional: false };
    let (mut blocks, mut markers) = (vec![file], Vec::new());
    while let Some(block) = blocks.pop() {
        scan(text, block, &mut blocks, &mut markers);
    }
    markers.sort_by_key(|marker| marker.at.start);
    markers
}

fn scan(text: &str, block: Block, blocks: &mut Vec<Block>, markers: &mut Vec<Marker>) {
    let tokens: Vec<_> = block.tokens.into_iter().collect();
    let (mut rest, mut position) = (tokens.as_slice(), block.inside.start);
    let mut previous = (block.statement, block.conditional);
    // A comment belongs to the code before it on its line, or else to the code after it.
    let mut comments = |gap: Range<usize>, before: &(Range<usize>, bool), after: &(_, _)| {
        for (at, directive) in directive_comments(text, gap.clone()) {
            let trails = gap.start > 0 && !text[gap.start..at.start].contains('\n');
            let (scope, conditional) = if trails { before } else { after }.clone();
            markers.push(Marker { at, scope, conditional, directive });
        }
    };
    let mut attributes = Vec::new();
    while !rest.is_empty() {
        let (statement, after) = rest.split_at(statement_length(rest, block.is_list));
        let range = |token: &TokenTree| token.span().byte_range();
        let scope = range(&statement[0]).start..range(&statement[statement.len() - 1]).end;
        let is_cfg = |group: &Group| group.stream().into_iter().next().is_some_and(|it| is(&it, "cfg"));
        let conditional = block.conditional || attributes_of(statement).any(is_cfg);
        let current = (scope.clone(), conditional);
        for group in attributes_of(statement) {
            if let Some(arguments) = inert_allow(group) {
                let (at, directive) = (group.span().byte_range(), parse_arguments(&arguments));
                attributes.push(Marker { at, scope: scope.clone(), conditional, directive });
            }
        }
        for token in statement {
            let range = range(token);
            comments(position..range.start, &previous, &current);
            position = position.max(range.end);
            previous = current.clone();
            // A doc comment lexes as an attribute whose tokens all have the comment's span.
            if let TokenTree::Group(group) = token
                && text.get(range.clone()).is_some_and(|it| !it.starts_with('/') && it.contains("dlss"))
            {
                blocks.push(Block {
                    tokens: group.stream(),
                    inside: range.start + 1..range.end - 1,
                    is_list: group.delimiter() != Delimiter::Brace,
                    statement: scope.clone(),
                    conditional,
                });
            }
        }
        rest = after;
    }
    comments(position..block.inside.end, &previous, &(0..0, block.conditional));
    markers.append(&mut attributes);
}

fn is(token: &TokenTree, text: &str) -> bool {
    match token {
        TokenTree::Ident(name) => name == text,
        TokenTree::Punct(mark) => text.chars().eq([mark.as_char()]),
        _ => false,
    }
}

/// The bracketed parts of the attributes that the tokens start with.
fn attributes_of(tokens: &[TokenTree]) -> impl Iterator<Item = &Group> {
    tokens.chunks(2).map_while(|pair| match pair {
        [hash, TokenTree::Group(group)] if is(hash, "#") => Some(group),
        _ => None,
    })
}

/// How many tokens the first statement, item, match arm or list element has; at least one.
fn statement_length(tokens: &[TokenTree], is_list: bool) -> usize {
    let at = |index: usize, text| tokens.get(index).is_some_and(|token| is(token, text));
    if at(0, "#") && at(1, "!") {
        return tokens.len().min(3);
    }
    let start = 2 * attributes_of(tokens).count();
    let is_field = at(start + 1, ":") && !at(start + 2, ":");
    let mut ends_at_comma = is_list || is_field && !at(start, "let");
    let ends_at_block = !ends_at_comma && !at(start, "let");
    for (index, token) in tokens.iter().enumerate().skip(start) {
        ends_at_comma |= at(index, "=") && at(index + 1, ">");
        let is_block = matches!(token, TokenTree::Group(it) if it.delimiter() == Delimiter::Brace);
        let goes_on = || ["else", "in", ".", "?", ";", ",", "="].iter().any(|it| at(index + 1, it));
        if at(index, ";") || ends_at_comma && at(index, ",") || ends_at_block && is_block && !goes_on() {
            return index + 1;
        }
    }
    tokens.len()
}

/// The directives among the line comments of a range that has only comments and white space.
fn directive_comments(text: &str, gap: Range<usize>) -> Vec<(Range<usize>, Result<Directive, String>)> {
    let (mut found, mut position, mut depth) = (Vec::new(), gap.start, 0_usize);
    while let Some(rest) = text.get(position..gap.end)
        && let Some(first) = rest.chars().next()
    {
        position += if rest.starts_with("/*") {
            depth += 1;
            2
        } else if depth > 0 && rest.starts_with("*/") {
            depth -= 1;
            2
        } else if depth == 0 && rest.starts_with("//") {
            let line = rest.lines().next().unwrap_or(rest).trim_end();
            if let Some(directive) = line[2..].trim_start().strip_prefix(COMMENT_PREFIX) {
                found.push((position..position + line.len(), parse_comment(directive)));
            }
            line.len()
        } else {
            first.len_utf8()
        };
    }
    found
}

/// `allow(KIND, ..) reason`
fn parse_comment(text: &str) -> Result<Directive, String> {
    let arguments = text.trim().strip_prefix("allow").and_then(|it| it.trim_start().strip_prefix('('));
    let (kinds, reason) = arguments
        .and_then(|arguments| arguments.split_once(')'))
        .ok_or("expected `// dlss-lint: allow(KIND) REASON`")?;
    directive(kinds, reason.trim_start_matches([' ', '\t', ':', '-']))
}

/// `KIND, .., reason = ".."`
pub fn parse_arguments(text: &str) -> Result<Directive, String> {
    const EXPECTED: &str = "expected `dlss::allow(KIND, reason = \"..\")`";
    let tokens: Vec<_> = text.parse::<TokenStream>().map_err(|_| EXPECTED)?.into_iter().collect();
    let (mut kinds, mut reason) = (Vec::new(), String::new());
    for argument in tokens.split(|token| is(token, ",")) {
        match argument {
            [key, equals, TokenTree::Literal(value)] if is(key, "reason") && is(equals, "=") => {
                reason = string_value(value).ok_or(EXPECTED)?;
            }
            kind => kinds.push(kind.iter().map(ToString::to_string).collect::<String>()),
        }
    }
    directive(&kinds.join(","), &reason)
}

fn string_value(literal: &Literal) -> Option<String> {
    match syn::Lit::new(literal.clone()) {
        syn::Lit::Str(string) => Some(string.value()),
        _ => None,
    }
}

fn directive(kinds: &str, reason: &str) -> Result<Directive, String> {
    let names = kinds.split(',').map(str::trim).filter(|name| !name.is_empty());
    let kinds: Vec<Kind> = names.map(str::parse).collect::<Result<_, _>>()?;
    match reason.trim() {
        _ if kinds.is_empty() => Err("it names no kind of finding".to_owned()),
        "" => Err("it gives no reason".to_owned()),
        reason => Ok(Directive { kinds, reason: reason.to_owned() }),
    }
}

/// The arguments of `allow` in `[cfg_attr(any(), dlss::allow(..))]`.
fn inert_allow(attribute: &Group) -> Option<String> {
    let tokens: Vec<_> = attribute.stream().into_iter().collect();
    let [name, TokenTree::Group(arguments)] = tokens.as_slice() else {
        return None;
    };
    let tokens: Vec<_> = arguments.stream().into_iter().collect();
    let mut parts = tokens.split(|token| is(token, ","));
    let spelled = |tokens: &[TokenTree]| tokens.iter().map(ToString::to_string).collect::<String>();
    if !is(name, "cfg_attr") || !matches!(spelled(parts.next()?).as_str(), "any()" | "false") {
        return None;
    }
    parts.find_map(|part| match part {
        [path @ .., TokenTree::Group(arguments)] if spelled(path) == "dlss::allow" => {
            Some(arguments.stream().to_string())
        }
        _ => None,
    })
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::fixture::{fuzz_config, soup};

    /// The code that each `§`, a well-formed comment, covers.
    fn scopes(text: &str) -> Vec<String> {
        let text = text.replace('§', "// dlss-lint: allow(double_lock) why");
        find(&text).into_iter().map(|marker| text[marker.scope].to_owned()).collect()
    }

    #[test]
    fn a_comment_covers_the_next_statement() {
        for statement in [
            "let é: Map<A, B> = S { a }\n.lock();",
            "if let S { a } = b { c } else { d }",
            "match a { _ => b }.c();",
            "#[inline] fn g<A, B>() -> R<A, B> { a; b }",
            "S { a } => b(),",
            "field: a.lock(),",
        ] {
            let text = format!("fn f() {{ x();\n§\n// more\n{statement}\ny() }}");
            assert_eq!(scopes(&text), [statement]);
        }
        assert_eq!(scopes("fn f() { g(a,\n§\nb.lock(), c) }"), ["b.lock(),"]);
        assert_eq!(scopes("fn f() { a;\n§\n} fn g() {}"), [""]);
    }

    #[test]
    fn a_trailing_comment_covers_its_own_statement() {
        assert_eq!(scopes("fn f() { a; b\n.c(); §\nd; }"), ["b\n.c();"]);
        assert!(scopes("fn f() { a; match b { §\n} c; }")[0].starts_with("match b {"));
    }

    #[test]
    fn a_bom_crlf_and_doc_comments_move_nothing() {
        assert_eq!(scopes("\u{feff}//! é\r\n§\r\nfn f() {}\r\nfn g() {}"), ["fn f() {}"]);
        assert_eq!(scopes("\u{feff}§\nfn f() {}"), ["fn f() {}"]);
        assert_eq!(scopes("§\n/// dlss\nfn f() {}"), ["/// dlss\nfn f() {}"]);
    }

    #[test]
    fn strings_and_other_comments_hold_no_markers() {
        assert!(scopes("fn f() { \"\n§\n\"; r#\"§\"#; /* /* */\n§\n*/ } /// §\nfn g() {}").is_empty());
    }

    #[test]
    fn an_inert_attribute_covers_its_statement() {
        let text = r#"fn f() {
            #[cfg_attr(any(), dlss::allow(double_lock, lock_cycle, reason = "a, \"b\""))]
            let a = b; c;
        }"#;
        let markers = find(text);
        assert!(text[markers[0].scope.clone()].ends_with("let a = b;"));
        let kinds = vec![Kind::DoubleLock, Kind::LockCycle];
        assert_eq!(markers[0].directive, Ok(Directive { kinds, reason: "a, \"b\"".into() }));
    }

    #[test]
    fn code_under_cfg_is_conditional() {
        let comment = "\n// dlss-lint: allow(double_lock) why\n";
        let text = format!("#[cfg(test)] mod t {{ fn f() {{ {comment} a }} }} {comment} fn g() {{}}");
        assert_eq!(find(&text).iter().map(|it| it.conditional).collect::<Vec<_>>(), [true, false]);
    }

    #[test]
    fn mistakes_are_named() {
        for (text, cause) in [
            ("allow(double_lock) --", "no reason"),
            ("allow() why", "no kind"),
            ("allow(deadlock) why", "`deadlock` is not a kind"),
            ("ignore", "expected `// dlss-lint: allow"),
        ] {
            assert!(parse_comment(text).unwrap_err().contains(cause), "{text}");
        }
        assert!(parse_arguments("double_lock, reason = 1").unwrap_err().contains("expected"));
    }

    proptest! {
        #![proptest_config(fuzz_config())]

        #[test]
        fn fuzz_markers_lie_within_the_text(text in soup(&[
            "// dlss-lint: ", "allow(double_lock) r\n", "allow(", "\n", "\r\n", "\u{feff}", "é", ";", ",",
            "/* */", "/** dlss */", "/// dlss\n", "//! a\n", "#", "!", "let ", "=>", "a:", "{}", "()",
            "{ // dlss-lint: allow(lock_cycle) r\n }", "(\n// dlss-lint:\n a)", "\"s\"", "#[cfg(a)]",
            "#[cfg_attr(any(), dlss::allow(double_lock, reason = \"r\"))]", "reason = ", "{", "}",
        ])) {
            let _ = parse_arguments(&text);
            for marker in find(&text) {
                prop_assert!(text[marker.at].contains("dlss"));
                prop_assert!(text.get(marker.scope).is_some());
            }
        }
    }
}
