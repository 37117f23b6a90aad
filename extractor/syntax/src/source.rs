//! The files that were read, positions in them, and what could not be read.

use crate::CrateId;
use crate::ids::Id;
pub use dlss_workspace::Target;
use std::collections::{BTreeMap, BTreeSet};
use std::path::PathBuf;
use std::sync::{Arc, OnceLock};

/// A crate, and a file's position among that crate's. So it does not depend on which crate was opened first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct FileId(u32);

impl FileId {
    pub fn new(krate: CrateId, position: usize) -> Self {
        Self((krate.index() << 16 | position) as u32)
    }

    pub fn krate(self) -> CrateId {
        CrateId::new(self.0 as usize >> 16)
    }

    pub(crate) fn position(self) -> usize {
        self.0 as usize & 0xffff
    }
}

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

#[derive(Clone, Debug)]
pub struct SourceFile {
    /// Relative to the workspace root, with `/`; absolute for a dependency outside it.
    pub name: String,
    pub text: String,
    line_starts: OnceLock<Vec<usize>>,
}

impl SourceFile {
    pub fn new(name: String, text: String) -> Self {
        Self { name, text, line_starts: OnceLock::new() }
    }

    pub fn slice(&self, span: Span) -> &str {
        self.text.get(span.start as usize..span.end as usize).unwrap_or_default()
    }

    pub fn position(&self, offset: u32) -> Position {
        let Self { text, line_starts, .. } = self;
        let starts =
            line_starts.get_or_init(|| [0].into_iter().chain(text.match_indices('\n').map(|(at, _)| at + 1)).collect());
        let offset = text.floor_char_boundary(offset as usize);
        let line = starts.partition_point(|&start| start <= offset);
        Position { line, column: text[starts[line - 1]..offset].trim_start_matches('\u{feff}').chars().count() + 1 }
    }
}

#[derive(Debug, Default)]
pub struct Sources {
    pub root: PathBuf,
    pub files: BTreeMap<FileId, Arc<SourceFile>>,
    /// Those of the crates that have been opened.
    pub targets: BTreeMap<CrateId, Target>,
    /// The crates that are read whole, as opposed to dependencies that are read as far as they matter.
    pub whole: BTreeSet<CrateId>,
}

impl Sources {
    pub fn file(&self, id: FileId) -> &SourceFile {
        &self.files[&id]
    }

    pub fn target(&self, id: FileId) -> &Target {
        &self.targets[&id.krate()]
    }

    pub fn is_own(&self, id: FileId) -> bool {
        self.whole.contains(&id.krate())
    }

    /// The files of the crates that are read whole.
    pub fn own_files(&self) -> impl Iterator<Item = (FileId, &SourceFile)> {
        self.files.iter().filter(|it| self.is_own(*it.0)).map(|(&id, file)| (id, &**file))
    }

    pub fn own_targets(&self) -> impl Iterator<Item = &Target> {
        self.whole.iter().map(|it| &self.targets[it])
    }

    pub fn text(&self, span: Span) -> &str {
        self.file(span.file).slice(span)
    }

    pub fn position(&self, file: FileId, offset: u32) -> Position {
        self.file(file).position(offset)
    }
}

/// Source that is not read.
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
    pub fn at(kind: GapKind, span: Span, cause: impl Into<String>) -> Self {
        Self { kind, span: Some(span), cause: cause.into(), help: None }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum GapKind {
    /// A file that does not parse, is not UTF-8, is missing, cyclic, or outside the workspace.
    UnreadFile,
    /// An `include!` of a file that a build script writes.
    GeneratedFile,
    /// A macro that was not expanded, with a notable call among its arguments or no rule that fits.
    UnexpandedMacro,
    /// Code with a notable call that `cfg` switches off.
    DisabledCode,
    /// A stated limit was passed.
    Limit,
}
