//! Applies fixes to the texts that a report was made of, through rustfix.

use std::collections::BTreeMap;

use dlss_extractor::source::{Sources, Span};
use rustfix::{CodeFix, LinePosition, LineRange, Replacement, Snippet, Solution};

use super::Fix;

pub struct Mended<'a> {
    pub before: &'a str,
    pub after: String,
    pub fixes: usize,
}

/// The files that the fixes change, by name, and for each fix whether it is in. One that overlaps an earlier one is not.
pub fn apply<'a>(sources: &'a Sources, fixes: &[&Fix]) -> (BTreeMap<&'a str, Mended<'a>>, Vec<bool>) {
    let (mut files, mut are_in) = (BTreeMap::new(), Vec::new());
    for fix in fixes {
        let file = sources.file(fix.edits[0].0.file);
        let (_, code, done) =
            files.entry(&*file.name).or_insert_with(|| (&*file.text, CodeFix::new(&file.text), Vec::new()));
        let solution = Solution {
            message: String::new(),
            replacements: fix.edits.iter().map(|(span, text)| replacement(sources, *span, text)).collect(),
        };
        // Two findings may have one mend.
        are_in.push(done.contains(&solution) || code.apply_solution(&solution).map(|()| done.push(solution)).is_ok());
    }
    let mended = files.into_iter().map(|(name, (before, code, done))| {
        let after = code.finish().expect("edits start and end between tokens");
        (name, Mended { before, after, fixes: done.len() })
    });
    (mended.collect(), are_in)
}

fn replacement(sources: &Sources, span: Span, text: &str) -> Replacement {
    let position = |offset| {
        let at = sources.position(span.file, offset);
        LinePosition { line: at.line, column: at.column }
    };
    let snippet = Snippet {
        file_name: sources.file(span.file).name.clone(),
        line_range: LineRange { start: position(span.start), end: position(span.end) },
        range: span.start as usize..span.end as usize,
    };
    Replacement { snippet, replacement: text.to_owned() }
}
