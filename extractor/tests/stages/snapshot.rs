//! Runs the stages on one file, and compares text.

use dlss_extractor::workspace::{Selection, Workspace};
use dlss_extractor::{Knowledge, Stage};
use std::fs;

/// Versions that no cache has, so that the packages are absent everywhere.
const DEPENDENCIES: &str = "[dependencies]\nabsent = '99'\nlazy_static = '99'\ntokio = '99'\nvault = '99'";

/// Opens a package `p` with this library. A leading line break is not counted.
pub fn with_workspace<T: Send>(edition: u16, source: &str, work: impl FnOnce(&Workspace) -> T + Send) -> T {
    let folder = tempfile::tempdir().unwrap();
    let manifest = format!("[package]\nname = 'p'\nedition = '{edition}'\n[lib]\npath = 'lib.rs'\n{DEPENDENCIES}");
    fs::write(folder.path().join("Cargo.toml"), manifest).unwrap();
    fs::write(folder.path().join("lib.rs"), source.trim_start()).unwrap();
    let workspace = Workspace::open(&Selection { path: folder.path().to_owned(), ..Selection::default() }).unwrap();
    let pool = rayon::ThreadPoolBuilder::new().num_threads(1).stack_size(dlss_syntax::limits::STACK_BYTES);
    pool.build().unwrap().install(|| work(&workspace))
}

pub fn printed(stage: Stage, edition: u16, source: &str) -> String {
    with_workspace(edition, source, |workspace| dlss_extractor::print(workspace, &Knowledge::default(), stage).unwrap())
}

/// Indentation does not count.
#[track_caller]
pub fn assert_text(found: &str, expected: &str) {
    let agrees = found.trim().lines().map(str::trim).eq(expected.trim().lines().map(str::trim));
    assert!(agrees, "expected:{expected}\nfound:\n{found}");
}
