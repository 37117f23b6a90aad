//! The lines of source around a span.

use std::ops::Range;

use dlss_extractor::source::{Sources, Span};

pub struct Line<'a> {
    pub number: usize,
    /// Without its line ending, or a byte order mark.
    pub text: &'a str,
    /// The bytes of `text` that the span covers, indentation apart.
    pub marked: Range<usize>,
}

impl Line<'_> {
    /// The marked characters, from 1, the end exclusive.
    pub fn columns(&self) -> (usize, usize) {
        let column = |offset| self.text[..offset].chars().count() + 1;
        (column(self.marked.start), column(self.marked.end))
    }
}

/// The span's bytes, within the text and on the boundaries of characters.
pub fn bytes(text: &str, span: Span) -> Range<usize> {
    let first = text.len() - text.trim_start_matches('\u{feff}').len();
    let start = text.floor_char_boundary(span.start as usize).max(first);
    start..text.ceil_char_boundary(span.end as usize).max(start)
}

/// The whole lines that these bytes touch, and `context` more on each side.
pub fn whole_lines(text: &str, bytes: Range<usize>, context: usize) -> Range<usize> {
    let first = text.len() - text.trim_start_matches('\u{feff}').len();
    let start = text[..bytes.start].rmatch_indices('\n').nth(context).map_or(first, |(at, _)| at + 1);
    let end = text[bytes.end..].match_indices('\n').nth(context).map(|(at, _)| bytes.end + at);
    start..end.unwrap_or(text.trim_end().len().max(bytes.end))
}

pub fn lines(sources: &Sources, span: Span, context: usize) -> Vec<Line<'_>> {
    let text = &sources.file(span.file).text;
    let bytes = bytes(text, span);
    let range = whole_lines(text, bytes.clone(), context);
    let first = sources.position(span.file, range.start as u32).line;
    let mut offset = range.start;
    let line = |(number, raw): (usize, _)| {
        let text = str::trim_end_matches(raw, '\r');
        let within = |at: usize| at.saturating_sub(offset).min(text.len());
        let end = within(bytes.end);
        let marked = within(bytes.start).max(text.len() - text.trim_start().len()).min(end)..end;
        offset += raw.len() + 1;
        Line { number, text, marked }
    };
    (first..).zip(text[range].split('\n')).map(line).collect()
}
