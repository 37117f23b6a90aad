//! Where the bytes of a text that was checked stand in the text of now.

use std::ops::Range;

use imara_diff::{Algorithm, Diff, InternedInput};

/// The bytes that differ, before and after, in order.
pub struct Shift(pub Vec<(Range<usize>, Range<usize>)>);

impl Shift {
    pub fn new(before: &str, after: &str) -> Self {
        if before == after {
            return Self(Vec::new());
        }
        let mut input = InternedInput::default();
        input.update_before(before.split_inclusive('\n'));
        input.update_after(after.split_inclusive('\n'));
        let starts = |text: &str| -> Vec<_> {
            [0].into_iter().chain(text.match_indices('\n').map(|it| it.0 + 1)).chain([text.len()]).collect()
        };
        let (old, new, diff) = (starts(before), starts(after), Diff::compute(Algorithm::Histogram, &input));
        let bytes = |starts: &[usize], lines: Range<u32>| starts[lines.start as usize]..starts[lines.end as usize];
        let narrowed = diff.hunks().map(|hunk| {
            let (old, new) = (bytes(&old, hunk.before), bytes(&new, hunk.after));
            let head = common(before[old.clone()].chars(), after[new.clone()].chars());
            let (old, new) = (old.start + head..old.end, new.start + head..new.end);
            let tail = common(before[old.clone()].chars().rev(), after[new.clone()].chars().rev());
            (old.start..old.end - tail, new.start..new.end - tail)
        });
        Self(narrowed.collect())
    }

    /// What is inserted at either end stays outside. A part that was replaced stands for its replacement.
    pub fn range(&self, bytes: Range<usize>) -> Range<usize> {
        let moved = |at: usize, is_start: bool| {
            let hunk = self.0.iter().rfind(|(old, _)| old.start < at || is_start && old.end == at);
            match hunk {
                None => at,
                Some((old, new)) if at >= old.end => new.end + (at - old.end),
                Some((_, new)) if is_start => new.start,
                Some((_, new)) => new.end,
            }
        };
        let end = moved(bytes.end, false);
        moved(bytes.start, true).min(end)..end
    }

    pub fn point(&self, at: usize) -> usize {
        self.range(at..at + 1).start
    }
}

fn common(first: impl Iterator<Item = char>, second: impl Iterator<Item = char>) -> usize {
    first.zip(second).take_while(|it| it.0 == it.1).map(|it| it.0.len_utf8()).sum()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_range_follows_its_text() {
        let before = "a\nlet é = m.lock();\nb";
        let start = before.find("m.").unwrap();
        for (after, expected) in [
            ("x\ny\na\nlet é = m.lock();\nb\nc", "m.lock()"),
            ("let éé = m.lock();", "m.lock()"),
            ("a\nlet é = &m.lock();\nb", "m.lock()"),
            ("a\nlet é = m.lock().un;\nb", "m.lock()"),
            ("a\nlet é = m.try_lock();\nb", "m.try_lock()"),
            ("a\nb", ""),
            ("", ""),
        ] {
            let moved = &after[Shift::new(before, after).range(start..start + "m.lock()".len())];
            assert!(moved == expected || after.starts_with("let") && moved.contains(expected), "{after:?}: {moved:?}");
        }
    }
}
