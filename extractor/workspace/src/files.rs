//! Reads source files, and none outside the workspace and its dependencies.

use crate::Workspace;
use std::io::ErrorKind;
use std::path::{Path, PathBuf};
use std::{fmt, fs};
use walkdir::WalkDir;

const MAX_BYTES: u64 = 32 << 20;

/// Why a file is not read. It is shown as the end of a sentence about the file.
#[derive(Debug)]
pub enum Refusal {
    Unreadable(std::io::Error),
    Outside,
    NotRegular,
    TooLarge,
    NotUtf8 { line: usize },
}

impl fmt::Display for Refusal {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Unreadable(cause) if cause.kind() == ErrorKind::NotFound => write!(out, "does not exist"),
            Self::Unreadable(cause) => write!(out, "cannot be read: {cause}"),
            Self::Outside => write!(out, "is not read: it lies outside the workspace"),
            Self::NotRegular => write!(out, "is not a regular file"),
            Self::TooLarge => write!(out, "is larger than {} MiB", MAX_BYTES >> 20),
            Self::NotUtf8 { line } => write!(out, "is not UTF-8, from line {line}"),
        }
    }
}

impl Workspace {
    /// With these texts in the place of source files, which need not exist. The paths are without symlinks.
    pub fn with_texts(mut self, texts: impl IntoIterator<Item = (PathBuf, String)>) -> Self {
        self.texts.extend(texts);
        self
    }

    pub fn has_file(&self, path: &Path) -> bool {
        path.exists() || self.unsaved(path).is_some()
    }

    /// The path of a text that has no file yet.
    fn unsaved(&self, path: &Path) -> Option<PathBuf> {
        let name = path.file_name().filter(|_| !self.texts.is_empty())?;
        Some(dunce::canonicalize(path.parent()?).ok()?.join(name)).filter(|it| self.texts.contains_key(it))
    }

    /// The path without symlinks, if it may be read.
    pub fn resolve(&self, path: &Path) -> Result<PathBuf, Refusal> {
        let resolved =
            dunce::canonicalize(path).or_else(|cause| self.unsaved(path).ok_or(Refusal::Unreadable(cause)))?;
        if self.contains(&resolved) { Ok(resolved) } else { Err(Refusal::Outside) }
    }

    /// The text at a path that `resolve` gave.
    pub fn read(&self, resolved: &Path) -> Result<String, Refusal> {
        if let Some(text) = self.texts.get(resolved) {
            return if text.len() as u64 > MAX_BYTES { Err(Refusal::TooLarge) } else { Ok(text.clone()) };
        }
        let metadata = fs::metadata(resolved).map_err(Refusal::Unreadable)?;
        if !metadata.is_file() {
            return Err(Refusal::NotRegular);
        }
        if metadata.len() > MAX_BYTES {
            return Err(Refusal::TooLarge);
        }
        String::from_utf8(fs::read(resolved).map_err(Refusal::Unreadable)?).map_err(|cause| {
            let before = &cause.as_bytes()[..cause.utf8_error().valid_up_to()];
            Refusal::NotUtf8 { line: before.iter().filter(|&&byte| byte == b'\n').count() + 1 }
        })
    }

    /// Relative to the root, with `/`; absolute for a dependency outside it.
    pub fn name_of(&self, path: &Path) -> String {
        let name = path.strip_prefix(self.root()).unwrap_or(path).to_string_lossy();
        name.replace(std::path::MAIN_SEPARATOR, "/")
    }

    /// The text of a module's file, and of each Rust file in the folder of its submodules.
    pub fn texts_of_module(&self, file: &Path, submodules: Option<&Path>) -> impl Iterator<Item = String> {
        let below = submodules.into_iter().filter(|it| self.resolve(it).is_ok());
        let below = below.flat_map(|it| WalkDir::new(it).into_iter().flatten());
        let below = below.map(|it| it.path().to_owned()).filter(|it| it.extension().is_some_and(|it| it == "rs"));
        [file.to_owned()].into_iter().chain(below).filter_map(|file| self.read(&self.resolve(&file).ok()?).ok())
    }
}
