//! Wording, and text from a checkout made safe to show.

/// Whether a character could move a terminal's cursor, end a line or reorder what is shown.
pub fn is_unprintable(character: char) -> bool {
    character.is_control() || matches!(character, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

/// The text as one line of printable characters.
pub fn plain(text: &str) -> String {
    let printable = |character| match character {
        '\n' | '\r' | '\t' => ' ',
        _ if is_unprintable(character) => char::REPLACEMENT_CHARACTER,
        _ => character,
    };
    text.chars().map(printable).collect()
}

pub fn plain_lines(text: &str) -> String {
    text.lines().map(plain).collect::<Vec<_>>().join("\n")
}

/// At most `limit` characters of the text, with `…` in place of the rest.
pub fn shorten(text: &str, limit: usize) -> String {
    match text.char_indices().nth(limit) {
        Some((end, _)) => format!("{}…", &text[..end]),
        None => text.to_owned(),
    }
}

/// Such as `1 file` or `2 files`.
pub fn count(number: usize, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}

/// The pieces of a message, each with whether it stood in backticks.
pub fn code_pieces(message: &str) -> impl Iterator<Item = (bool, &str)> {
    let pieces = message.split('`').enumerate();
    pieces.map(|(index, piece)| (index % 2 == 1, piece)).filter(|(_, piece)| !piece.is_empty())
}
