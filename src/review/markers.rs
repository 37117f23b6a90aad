//! Finds `// dlss-lint:` comments and `#[cfg_attr(any(), dlss::allow(..))]` in a file, each with
//! the statement or item that it stands on.

use std::ops::Range;

use dlss_extractor::source::FileId;
use dlss_extractor::tokens::{self, Delimiter, Token, Tokens, lexer};

use super::lexing::{self, EDITION, Tree, range, trees};
use crate::report::Kind;

const COMMENT_PREFIX: &str = "dlss-lint:";
const EXPECTED_ATTRIBUTE: &str = "expected `dlss::allow(KIND, reason = \"..\")`";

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
struct Block<'a> {
    tokens: &'a [Token],
    inside: Range<usize>,
    /// Whether commas, not semicolons, part its contents.
    is_list: bool,
    /// The statement that it is a part of.
    statement: Range<usize>,
    conditional: bool,
}

/// Text that does not lex has no markers: it has no findings either.
pub fn find(text: &str, file: FileId) -> Vec<Marker> {
    let Some(tokens) = text.contains("dlss").then(|| lexer::lex(text, file, EDITION).ok()).flatten() else {
        return Vec::new();
    };
    let file = Block { tokens: &tokens, inside: 0..text.len(), is_list: false, statement: 0..0, conditional: false };
    let (mut blocks, mut markers) = (vec![file], Vec::new());
    while let Some(block) = blocks.pop() {
        scan(text, block, &mut blocks, &mut markers);
    }
    markers.sort_by_key(|marker| marker.at.start);
    markers
}

fn scan<'a>(text: &str, block: Block<'a>, blocks: &mut Vec<Block<'a>>, markers: &mut Vec<Marker>) {
    let tokens = trees(block.tokens);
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
        let scope = range(&statement[0][0]).start..range(&statement[statement.len() - 1][0]).end;
        let is_cfg = |group: Tree| group.contents().after_word("cfg").is_some();
        let conditional = block.conditional || attributes_of(statement).any(is_cfg);
        let current = (scope.clone(), conditional);
        for group in attributes_of(statement) {
            if let Some(arguments) = inert_allow(group) {
                let (at, directive) = (range(&group[0]), read_arguments(text, arguments));
                attributes.push(Marker { at, scope: scope.clone(), conditional, directive });
            }
        }
        for tree in statement {
            let range = range(&tree[0]);
            comments(position..range.start, &previous, &current);
            position = range.end;
            previous = current.clone();
            if tree[0].is_bracketed() && text[range.clone()].contains("dlss") {
                blocks.push(Block {
                    tokens: tree.contents(),
                    inside: range.start + 1..range.end - 1,
                    is_list: tree[0].delimiter() != Some(Delimiter::Brace),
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

/// Whether it is this word, or this one character of punctuation.
fn is(tree: Tree, text: &str) -> bool {
    tree[0].is(text) || matches!(*text.as_bytes(), [mark] if tree[0].is_char(mark))
}

/// The bracketed parts of the attributes that the tokens start with.
fn attributes_of<'a>(tokens: &[Tree<'a>]) -> impl Iterator<Item = Tree<'a>> {
    tokens.chunks(2).map_while(|pair| match *pair {
        [hash, group] if is(hash, "#") && group[0].is_bracketed() => Some(group),
        _ => None,
    })
}

/// How many tokens the first statement, item, match arm or list element has; at least one.
fn statement_length(tokens: &[Tree], is_list: bool) -> usize {
    let at = |index: usize, text| tokens.get(index).is_some_and(|token| is(token, text));
    if at(0, "#") && at(1, "!") {
        return tokens.len().min(3);
    }
    let start = 2 * attributes_of(tokens).count();
    let is_field = at(start + 1, ":") && !at(start + 2, ":") && tokens[start][0].kind != tokens::Kind::Lifetime;
    let mut ends_at_comma = is_list || is_field && !at(start, "let");
    let ends_at_block = !ends_at_comma && !at(start, "let");
    for (index, token) in tokens.iter().enumerate().skip(start) {
        ends_at_comma |= at(index, "=") && at(index + 1, ">");
        let is_block = token[0].delimiter() == Some(Delimiter::Brace);
        let goes_on = || ["else", "in", ".", "?", ";", ",", "="].iter().any(|it| at(index + 1, it));
        if at(index, ";") || ends_at_comma && at(index, ",") || ends_at_block && is_block && !goes_on() {
            return index + 1;
        }
    }
    tokens.len()
}

/// The directives among the line comments of a range that has only comments and white space.
fn directive_comments(
    text: &str,
    gap: Range<usize>,
) -> impl Iterator<Item = (Range<usize>, Result<Directive, String>)> {
    lexing::comments(text, gap).filter_map(|comment| {
        let line = text[comment.clone()].trim_end();
        let directive = line.strip_prefix("//")?.trim_start().strip_prefix(COMMENT_PREFIX)?;
        Some((comment.start..comment.start + line.len(), parse_comment(directive)))
    })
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
pub fn parse_arguments(text: &str, file: FileId) -> Result<Directive, String> {
    read_arguments(text, &lexing::lex(text, file).ok_or(EXPECTED_ATTRIBUTE)?)
}

fn read_arguments(text: &str, arguments: &[Token]) -> Result<Directive, String> {
    let (mut kinds, mut reason) = (Vec::new(), String::new());
    for argument in trees(arguments).split(|tree| is(tree, ",")) {
        match *argument {
            [key, equals, value] if is(key, "reason") && is(equals, "=") && value[0].is_literal() => {
                reason = lexing::string_value(text, value).ok_or(EXPECTED_ATTRIBUTE)?;
            }
            _ => kinds.push(argument.iter().map(|tree| &text[range(&tree[0])]).collect::<String>()),
        }
    }
    directive(&kinds.join(","), &reason)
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
fn inert_allow(attribute: Tree<'_>) -> Option<&[Token]> {
    let (arguments, _) = attribute.contents().after_word("cfg_attr")?.group(Delimiter::Parenthesis)?;
    let mut parts = arguments.separated(",");
    if !matches!(tokens::spell(parts.next()?).as_str(), "any ()" | "false") {
        return None;
    }
    parts.find_map(|part| {
        let arguments = part.after_word("dlss")?.after_operator("::")?.after_word("allow")?;
        arguments.first()?.is_bracketed().then(|| arguments.contents())
    })
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::fixture::{file_id, fuzz_config, soup};

    /// The code that each `§`, a well-formed comment, covers.
    fn scopes(text: &str) -> Vec<String> {
        let text = text.replace('§', "// dlss-lint: allow(double_lock) why");
        find(&text, file_id(0)).into_iter().map(|marker| text[marker.scope].to_owned()).collect()
    }

    #[test]
    fn a_comment_covers_the_next_statement() {
        for statement in [
            "let é: Map<A, B> = S { a }\n.lock();",
            "if let S { a } = b { c } else { d }",
            "match a { _ => b }.c();",
            "#[inline] fn g<A, B>() -> R<A, B> { a; b }",
            "'outer: loop { a }",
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
        assert_eq!(scopes("§\n/// dlss\nfn f() {}"), ["fn f() {}"]);
        assert_eq!(scopes("m! { a;\n§\n/// dlss\nfn f() {} b }"), ["fn f() {}"]);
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
        let markers = find(text, file_id(0));
        assert!(text[markers[0].scope.clone()].ends_with("let a = b;"));
        let kinds = vec![Kind::DoubleLock, Kind::LockCycle];
        assert_eq!(markers[0].directive, Ok(Directive { kinds, reason: "a, \"b\"".into() }));
    }

    #[test]
    fn code_under_cfg_is_conditional() {
        let comment = "\n// dlss-lint: allow(double_lock) why\n";
        let text = format!("#[cfg(test)] mod t {{ fn f() {{ {comment} a }} }} {comment} fn g() {{}}");
        assert_eq!(find(&text, file_id(0)).iter().map(|it| it.conditional).collect::<Vec<_>>(), [true, false]);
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
        assert!(parse_arguments("double_lock, reason = 1", file_id(0)).unwrap_err().contains("expected"));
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
            let _ = (parse_arguments(&text, file_id(0)), lexing::without_comments(&text, file_id(0)));
            for marker in find(&text, file_id(0)) {
                prop_assert!(text[marker.at].contains("dlss"));
                prop_assert!(text.get(marker.scope).is_some());
            }
        }
    }
}
