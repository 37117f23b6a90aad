//! How the files that are read differ from the base's. Names are as in `Sources`.

use std::ops::Range;

use dlss_extractor::source::{Sources, Span};
use imara_diff::{Algorithm, Diff, InternedInput};
use rustc_hash::FxHashMap;

#[derive(Debug, Default)]
pub struct Changes {
    lines: FxHashMap<String, Vec<Range<usize>>>,
    renamed: FxHashMap<String, String>,
}

impl Changes {
    /// Line endings do not count, since a checkout may convert them.
    pub fn add_edit(&mut self, name: &str, before: &str, after: &str) {
        if before.lines().eq(after.lines()) {
            return;
        }
        let mut input = InternedInput::default();
        input.update_before(before.lines());
        input.update_after(after.lines());
        let mut diff = Diff::compute(Algorithm::Histogram, &input);
        diff.postprocess_lines(&input);
        let added = diff.hunks().map(|hunk| hunk.after.start as usize + 1..hunk.after.end as usize + 1);
        self.lines.insert(name.to_owned(), added.collect());
    }

    pub fn add_rename(&mut self, name_in_base: String, name_now: String) {
        self.renamed.insert(name_in_base, name_now);
    }

    /// The first line of the span that the change adds or edits.
    pub fn first_line_in(&self, sources: &Sources, span: Span) -> Option<usize> {
        let changed = self.lines.get(&sources.file(span.file).name)?;
        let line = |offset| sources.position(span.file, offset).line;
        (line(span.start)..=line(span.end)).find(|line| changed.iter().any(|it| it.contains(line)))
    }

    pub fn name_now<'a>(&'a self, name_in_base: &'a str) -> &'a str {
        self.renamed.get(name_in_base).map_or(name_in_base, String::as_str)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_edit_gives_the_lines_that_it_adds() {
        let mut changes = Changes::default();
        changes.add_edit("a.rs", "a\nb\nc\nd\ne\n", "x\r\nb\r\nd\r\ne\r\ny\r\nz\r\n");
        assert_eq!(changes.lines["a.rs"], [1..2, 3..3, 5..7]);
    }
}
