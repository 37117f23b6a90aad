//! Git submodules that are not checked out, which look like missing files.

use crate::disk::normalize;
use std::fs;
use std::path::{Path, PathBuf};

/// What to say of a file in a submodule that is not checked out.
pub const SUBMODULE_HINT: &str = "a git submodule is not checked out: run `git submodule update --init --recursive`, \
                                  or in CI set `submodules: recursive` on actions/checkout";

/// The empty folders that the `.gitmodules` at or above a path name.
pub fn missing_submodules(path: &Path) -> Vec<PathBuf> {
    let mut missing = Vec::new();
    for folder in path.ancestors().filter(|it| it.join(".gitmodules").is_file()) {
        let text = fs::read_to_string(folder.join(".gitmodules")).unwrap_or_default();
        let paths = text.lines().filter_map(|line| line.split_once('=')).filter(|(key, _)| key.trim() == "path");
        missing.extend(paths.map(|(_, path)| normalize(&folder.join(path.trim().trim_matches('"')))));
    }
    missing.retain(|folder| !fs::read_dir(folder).is_ok_and(|mut entries| entries.next().is_some()));
    missing
}

pub(crate) fn is_in_missing_submodule(path: &Path) -> bool {
    missing_submodules(path).iter().any(|it| path.starts_with(it))
}
