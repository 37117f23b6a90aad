//! Between bytes and the protocol's positions.

use serde::{Deserialize, Serialize};
use serde_json::Value;

/// What a column counts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Encoding {
    Utf8,
    Utf16,
    Utf32,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Position {
    pub line: usize,
    pub character: usize,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Range {
    pub start: Position,
    pub end: Position,
}

pub struct Lines<'a> {
    pub text: &'a str,
    starts: Vec<usize>,
    encoding: Encoding,
}

impl Encoding {
    /// The first that the client offers.
    pub fn chosen(offered: &Value) -> Self {
        let known = |name: &Value| [Self::Utf8, Self::Utf16, Self::Utf32].into_iter().find(|it| name == it.name());
        offered.as_array().into_iter().flatten().find_map(known).unwrap_or(Self::Utf16)
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Utf8 => "utf-8",
            Self::Utf16 => "utf-16",
            Self::Utf32 => "utf-32",
        }
    }

    fn width(self, character: char) -> usize {
        match self {
            Self::Utf8 => character.len_utf8(),
            Self::Utf16 => character.len_utf16(),
            Self::Utf32 => 1,
        }
    }
}

impl<'a> Lines<'a> {
    pub fn new(text: &'a str, encoding: Encoding) -> Self {
        let ends = text.match_indices(['\n', '\r']).map(|it| it.0).filter(|&at| !text[at..].starts_with("\r\n"));
        Self { text, starts: [0].into_iter().chain(ends.map(|at| at + 1)).collect(), encoding }
    }

    /// For a file on disk: an editor will not count its byte order mark.
    pub fn without_mark(mut self) -> Self {
        self.starts[0] = self.text.len() - self.text.trim_start_matches('\u{feff}').len();
        self
    }

    /// The bytes of a line, without its ending.
    pub fn line(&self, number: usize) -> std::ops::Range<usize> {
        let bound = |number: usize| self.starts.get(number).copied().unwrap_or(self.text.len());
        let start = bound(number);
        start..start + self.text[start..bound(number.saturating_add(1))].trim_end_matches(['\n', '\r']).len()
    }

    /// A position past the end of its line, or of the text, is at that end.
    pub fn offset(&self, position: Position) -> usize {
        let (line, mut column) = (self.line(position.line), 0);
        let is_past = |&(_, character): &(usize, char)| {
            column += self.encoding.width(character);
            column > position.character
        };
        self.text[line.clone()].char_indices().find(is_past).map_or(line.end, |it| line.start + it.0)
    }

    pub fn bytes(&self, range: Range) -> std::ops::Range<usize> {
        self.offset(range.start.min(range.end))..self.offset(range.end.max(range.start))
    }

    pub fn position(&self, offset: usize) -> Position {
        let offset = self.text.floor_char_boundary(offset).max(self.starts[0]);
        let line = self.starts.partition_point(|&it| it <= offset) - 1;
        Position {
            line,
            character: self.text[self.starts[line]..offset].chars().map(|it| self.encoding.width(it)).sum(),
        }
    }

    pub fn range(&self, bytes: std::ops::Range<usize>) -> Range {
        Range { start: self.position(bytes.start), end: self.position(bytes.end) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn columns_count_what_the_client_asks_for() {
        let text = "a\r\né😀x\rz";
        for (encoding, character) in [(Encoding::Utf8, 6), (Encoding::Utf16, 3), (Encoding::Utf32, 2)] {
            let (lines, position) = (Lines::new(text, encoding), Position { line: 1, character });
            assert_eq!(lines.position(text.find('x').unwrap()), position);
            assert_eq!(lines.offset(position), text.find('x').unwrap());
            assert_eq!(lines.position(text.len()), Position { line: 2, character: 1 });
        }
    }

    #[test]
    fn a_position_that_does_not_exist_is_the_nearest_that_does() {
        let lines = Lines::new("a\r\n😀", Encoding::Utf16);
        let offset = |line, character| lines.offset(Position { line, character });
        assert_eq!([offset(0, 9), offset(1, 1), offset(usize::MAX, 0)], [1, 3, 7]);
        assert_eq!(Lines::new("\u{feff}ab", Encoding::Utf16).without_mark().position(4).character, 1);
    }
}
