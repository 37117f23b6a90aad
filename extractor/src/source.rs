//! The files that were read, positions in them, and what could not be read.

pub use dlss_workspace::Target;
use std::path::PathBuf;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct FileId(pub u32);

/// A range of bytes in a file as it is on disk.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Span {
    pub file: FileId,
    pub start: u32,
    pub end: u32,
}

/// A line and a column in characters, both counted from 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Position {
    pub line: usize,
    pub column: usize,
}

#[derive(Debug)]
pub struct SourceFile {
    /// Relative to the workspace root, with `/`; absolute for a dependency outside it.
    pub name: String,
    pub text: String,
    /// Its index in `Sources::targets`.
    pub target: usize,
    line_starts: std::sync::OnceLock<Vec<usize>>,
}

impl SourceFile {
    pub fn new(name: String, text: String, target: usize) -> Self {
        Self { name, text, target, line_starts: Default::default() }
    }
}

#[derive(Debug, Default)]
pub struct Sources {
    pub root: PathBuf,
    pub files: Vec<SourceFile>,
    pub targets: Vec<Target>,
}

impl Sources {
    pub fn file(&self, id: FileId) -> &SourceFile {
        &self.files[id.0 as usize]
    }

    pub fn text(&self, span: Span) -> &str {
        let range = span.start as usize..span.end as usize;
        self.file(span.file).text.get(range).unwrap_or_default()
    }

    pub fn position(&self, file: FileId, offset: u32) -> Position {
        let SourceFile { text, line_starts, .. } = self.file(file);
        let starts =
            line_starts.get_or_init(|| [0].into_iter().chain(text.match_indices('\n').map(|(at, _)| at + 1)).collect());
        let offset = text.floor_char_boundary(offset as usize);
        let line = starts.partition_point(|&start| start <= offset);
        Position { line, column: text[starts[line - 1]..offset].trim_start_matches('\u{feff}').chars().count() + 1 }
    }
}

/// Something that the model does not cover. Any gap rules out a claim of proof.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Gap {
    pub kind: GapKind,
    pub span: Option<Span>,
    /// What is missing and why, as one sentence without the place.
    pub cause: String,
    /// The flag or change that would close it.
    pub help: Option<String>,
}

impl Gap {
    pub(crate) fn at(kind: GapKind, span: Span, cause: impl Into<String>) -> Self {
        Self { kind, span: Some(span), cause: cause.into(), help: None }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum GapKind {
    /// A file that does not parse, is not UTF-8, is missing, cyclic, or outside the workspace.
    UnreadFile,
    /// An `include!` of a file that a build script writes.
    GeneratedFile,
    /// A macro that may lock and was not expanded.
    UnexpandedMacro,
    /// Locking code that `cfg` switches off. A claim about this configuration still stands.
    DisabledCode,
    /// An acquisition whose lock is not known.
    UnknownLock,
    /// A stated limit was passed.
    Limit,
    /// A candidate deadlock that the checker neither confirmed nor refuted.
    Undecided,
}
