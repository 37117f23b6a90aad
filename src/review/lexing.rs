//! What the extractor's tokens leave out: comments, and the values of strings.

use std::ops::Range;

use dlss_extractor::source::{FileId, Span};
use dlss_extractor::tokens::{Token, Tokens, lexer};

/// Keywords count as any other word here, so the edition makes no difference.
pub const EDITION: u16 = 2024;

/// A token, followed by its contents if it is a group.
pub type Tree<'a> = &'a [Token];

/// The tokens of a piece of a file.
pub fn lex(text: &str, file: FileId) -> Option<Vec<Token>> {
    lexer::lex_part(text, Span { file, start: 0, end: text.len() as u32 }, EDITION).ok()
}

/// The outermost trees, less those that the lexer puts in the place of a doc comment.
pub fn trees(tokens: &[Token]) -> Vec<Tree<'_>> {
    let tails = std::iter::successors(Some(tokens), |rest| Some(rest.after_tree()));
    let trees = tails.map_while(|rest| Some(&rest[..rest.first()?.width()]));
    trees.filter(|tree| !tree[0].is_expanded).collect()
}

pub fn range(token: &Token) -> Range<usize> {
    token.span.start as usize..token.span.end as usize
}

/// The comments in a range that lies between tokens. A line comment ends before its line ending.
pub fn comments(text: &str, mut gap: Range<usize>) -> impl Iterator<Item = Range<usize>> {
    std::iter::from_fn(move || {
        let start = gap.start + text.get(gap.clone())?.find('/')?;
        let rest = &text[start..gap.end];
        gap.start = start + if rest.starts_with("/*") { block_length(rest) } else { rest.lines().next()?.len() };
        Some(start..gap.start)
    })
}

fn block_length(text: &str) -> usize {
    let (mut position, mut depth) = (0, 0);
    while let Some(pair) = text.as_bytes().get(position..position + 2) {
        match pair {
            b"/*" => (depth, position) = (depth + 1, position + 2),
            b"*/" if depth == 1 => return position + 2,
            b"*/" => (depth, position) = (depth - 1, position + 2),
            _ => position += 1,
        }
    }
    text.len()
}

/// The text without its comments, and with each doc comment as the attribute that it stands for.
pub fn without_comments(text: &str, file: FileId) -> Option<String> {
    let tokens = lex(text, file)?;
    let is_comment = |token: &&Token| ["//", "/*"].iter().any(|opening| text[range(token)].starts_with(opening));
    let written = tokens.iter().filter(|token| !is_comment(token)).map(|token| match range(token) {
        whole if token.is_bracketed() => whole.start..whole.start + 1,
        whole => whole,
    });
    let (mut code, mut copied, mut position) = (String::new(), 0, 0);
    for token in written.chain(std::iter::once(text.len()..text.len())) {
        for comment in comments(text, position..token.start) {
            code += &text[copied..comment.start];
            copied = comment.end;
            code.extend(as_attribute(&text[comment]));
        }
        position = token.end;
    }
    Some(code + &text[copied..])
}

fn as_attribute(comment: &str) -> Option<String> {
    let (opening, rest) = comment.split_at_checked(3)?;
    let words = match opening {
        "///" if rest.starts_with('/') => return None,
        "/**" if rest.starts_with(['*', '/']) => return None,
        "///" | "//!" => rest,
        "/**" | "/*!" => rest.strip_suffix("*/")?,
        _ => return None,
    };
    let escape = |character: char| if character == '\'' { "'".into() } else { character.escape_debug().to_string() };
    let bang = if opening.ends_with('!') { "!" } else { "" };
    Some(format!("#{bang}[doc = \"{}\"]", words.chars().map(escape).collect::<String>()))
}

/// The value of a string literal of this text.
pub fn string_value(text: &str, literal: Tree) -> Option<String> {
    let mut rest = literal.string()?.as_str();
    if text[range(&literal[0])].starts_with('r') {
        return Some(rest.to_owned());
    }
    let numbered = |digits| char::from_u32(u32::from_str_radix(digits, 16).ok()?);
    let mut value = String::new();
    while let Some((before, escaped)) = rest.split_once('\\') {
        value += before;
        let (letter, after) = escaped.split_at_checked(1)?;
        let character;
        (character, rest) = match letter {
            "\n" | "\r" => (None, after.trim_start()),
            "x" => (Some(numbered(after.get(..2)?)?), &after[2..]),
            "u" => {
                let (digits, after) = after.strip_prefix('{')?.split_once('}')?;
                (Some(numbered(digits)?), after)
            }
            _ => ("\n\r\t\0\\'\"".chars().nth("nrt0\\'\"".find(letter)?), after),
        };
        value.extend(character);
    }
    Some(value + rest)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixture::file_id;

    #[test]
    fn a_string_has_the_value_that_rustc_gives_it() {
        let value = |text: &str| string_value(text, &lex(text, file_id(0))?);
        assert_eq!(value("\"a\\t\\\"\\x41\\u{e9} \\\n   b\\\\\"").unwrap(), "a\t\"Aé b\\");
        assert_eq!(value(r##"r#"a\t"b"#"##).unwrap(), "a\\t\"b");
        assert_eq!([r#""\q""#, r#""\x4""#, r#"b"a""#, "1"].map(value), [None, None, None, None]);
    }
}
