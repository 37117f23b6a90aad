//! The files of one crate.

use crate::macros::Call;
use crate::source::{FileId, Gap, GapKind, SourceFile, Span};
use crate::tokens::{Token, Tokens};
use crate::{CrateId, limits};
use dlss_workspace::{Refusal, Workspace};
use rustc_hash::FxHashMap;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};

pub struct Files {
    krate: CrateId,
    /// Each with the path by which it was first reached, which relative paths in it start from.
    loaded: boxcar::Vec<(Arc<SourceFile>, PathBuf)>,
    /// By resolved path, with how often it was asked for.
    known: Mutex<FxHashMap<PathBuf, (FileId, usize)>>,
}

impl Files {
    pub fn new(krate: CrateId) -> Self {
        Self { krate, loaded: boxcar::Vec::new(), known: Mutex::default() }
    }

    pub fn get(&self, id: FileId) -> &SourceFile {
        &self.loaded[id.position()].0
    }

    pub fn all(&self) -> impl Iterator<Item = (FileId, Arc<SourceFile>)> {
        self.loaded.iter().map(|(position, (file, _))| (FileId::new(self.krate, position), file.clone()))
    }

    /// The path by which the file was first reached.
    pub fn path(&self, id: FileId) -> &Path {
        self.loaded.get(id.position()).map_or(Path::new(""), |it| &it.1)
    }

    pub fn add(&self, name: String, text: String, path: PathBuf) -> FileId {
        FileId::new(self.krate, self.loaded.push((Arc::new(SourceFile::new(name, text)), path)))
    }

    /// `from` is the declaration that asks for the file.
    pub fn load(&self, workspace: &Workspace, path: &Path, from: Option<Span>) -> Result<FileId, Gap> {
        let gap = |kind, cause: String| Gap {
            kind,
            span: from,
            cause: format!("`{}` {cause}", workspace.name_of(path)),
            help: None,
        };
        let refusal = |refusal: Refusal| {
            gap(
                if matches!(refusal, Refusal::TooLarge) { GapKind::Limit } else { GapKind::UnreadFile },
                refusal.to_string(),
            )
        };
        let resolved = workspace.resolve(path).map_err(refusal)?;
        let mut known = self.known.lock().unwrap_or_else(PoisonError::into_inner);
        let (id, uses) = match known.get(&resolved) {
            Some(&(_, limits::FILE_USES)) => {
                return Err(gap(GapKind::Limit, format!("is used more than {} times", limits::FILE_USES)));
            }
            Some(&known) => known,
            None if self.loaded.count() == limits::FILES => {
                return Err(gap(
                    GapKind::Limit,
                    format!("is not read: its crate has more than {} files", limits::FILES),
                ));
            }
            None => {
                let text = workspace.read(&resolved).map_err(refusal)?;
                (self.add(workspace.name_of(&resolved), text, path.to_owned()), 0)
            }
        };
        known.insert(resolved, (id, uses + 1));
        Ok(id)
    }

    /// The file that an `include!` names. `package` is the folder of the manifest.
    pub fn included(&self, call: &Call, package: &Path) -> Result<PathBuf, Gap> {
        let from = self.path(call.span.file).parent();
        let argument = call.arguments.separated(",").next().unwrap_or_default();
        let path = constant_string(argument, package, 0).zip(from).map(|(path, folder)| folder.join(path));
        path.ok_or_else(|| {
            Gap::at(GapKind::GeneratedFile, call.span, "the file that `include!` names is known only in a build")
        })
    }
}

/// A string, or a `concat!` of strings and `env!("CARGO_MANIFEST_DIR")`.
fn constant_string(tokens: &[Token], package: &Path, depth: usize) -> Option<String> {
    if let Some(text) = tokens.string() {
        return Some(text.to_string());
    }
    let call = Call::parse(tokens.unwrapped()).filter(|_| depth < limits::NESTING)?;
    match call.name.as_str() {
        "concat" => call.arguments.separated(",").map(|it| constant_string(it, package, depth + 1)).collect(),
        "env" if call.arguments.string()? == "CARGO_MANIFEST_DIR" => Some(package.to_str()?.to_owned()),
        _ => None,
    }
}
