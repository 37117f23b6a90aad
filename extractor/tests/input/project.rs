//! Temporary packages, and what is read from them.

use crate::print;
use dlss_extractor::source::GapKind;
use dlss_extractor::syntax::{self, Program, ReadOptions};
use dlss_extractor::workspace::{Selection, Workspace};
use std::fs;
use std::path::PathBuf;
use tempfile::TempDir;

pub struct Project(TempDir);

impl Project {
    pub fn new(files: &[(&str, &str)]) -> Self {
        let project = Self(tempfile::Builder::new().prefix("a b [c]").tempdir().unwrap());
        files.iter().for_each(|(name, text)| project.write(name, text));
        project
    }

    /// A package `p` with these files.
    pub fn package(edition: u16, files: &[(&str, &str)]) -> Self {
        let project = Self::new(files);
        let rest = format!("edition = \"{edition}\"\n[features]\ndefault = [\"on\"]\non = []\noff = []");
        project.write("Cargo.toml", manifest("p", &rest));
        project
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), contents).unwrap();
    }

    pub fn selection(&self) -> Selection {
        Selection { path: self.path(""), ..Selection::default() }
    }

    pub fn read(&self) -> Program {
        read(&self.selection())
    }
}

pub fn manifest(name: &str, rest: &str) -> String {
    format!("[package]\nname = \"{name}\"\nversion = \"0.1.0\"\n{rest}\n")
}

pub fn read(selection: &Selection) -> Program {
    syntax::read(&Workspace::open(selection).unwrap(), &ReadOptions::default())
}

pub fn library(source: &str) -> Program {
    Project::package(2021, &[("src/lib.rs", source)]).read()
}

/// The items of the last crate, which must have been read without a gap.
#[track_caller]
pub fn items(program: &Program) -> String {
    assert_eq!(gaps(program), []);
    print::last_crate(program)
}

/// Each gap's kind, and its place, cause and help as one line.
pub fn gaps(program: &Program) -> Vec<(GapKind, String)> {
    let describe = |gap: &dlss_extractor::source::Gap| {
        let place = gap.span.map(|span| {
            let position = program.sources.position(span.file, span.start);
            format!("{}:{}: ", program.sources.file(span.file).name, position.line)
        });
        let help = gap.help.as_ref().map(|help| format!("; {help}"));
        (gap.kind, format!("{}{}{}", place.unwrap_or_default(), gap.cause, help.unwrap_or_default()))
    };
    program.gaps.iter().map(describe).collect()
}

#[track_caller]
pub fn assert_gaps(program: &Program, expected: &[(GapKind, &str)]) {
    let found = gaps(program);
    let agrees = found.len() == expected.len()
        && found.iter().zip(expected).all(|(found, expected)| found.0 == expected.0 && found.1.contains(expected.1));
    assert!(agrees, "expected {expected:#?}, found {found:#?}");
}

/// Checks that a library is read as if it were `plain`, which has no macro and no `cfg`.
#[track_caller]
pub fn assert_reads_as(source: &str, plain: &str) {
    assert_eq!(items(&library(source)), items(&library(plain)));
}
