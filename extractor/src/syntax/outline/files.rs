//! Reads source files, and none outside the workspace and its dependencies.

use crate::source::{FileId, Gap, GapKind, SourceFile, Span};
use crate::syntax::limits;
use crate::syntax::macros::Call;
use crate::syntax::tokens::lexer::Lexer;
use crate::syntax::tokens::{Token, Tokens};
use crate::workspace::{CratePlan, Workspace};
use rustc_hash::FxHashMap;
use std::fs;
use std::io::ErrorKind;
use std::path::{Path, PathBuf};
use walkdir::WalkDir;

pub struct Files<'a> {
    workspace: &'a Workspace,
    plans: &'a [CratePlan],
    lexer: Lexer,
    pub sources: Vec<SourceFile>,
    /// Of all the sources.
    pub bytes: usize,
    /// The path by which each file was first reached, which relative paths in it start from.
    paths: Vec<PathBuf>,
    /// By crate and resolved path, with how often it was asked for.
    known: FxHashMap<(usize, PathBuf), (FileId, usize)>,
}

impl<'a> Files<'a> {
    pub fn new(workspace: &'a Workspace, plans: &'a [CratePlan]) -> Self {
        Self {
            workspace,
            plans,
            lexer: Lexer::default(),
            sources: Vec::new(),
            bytes: 0,
            paths: Vec::new(),
            known: FxHashMap::default(),
        }
    }

    /// `from` is the declaration that asks for the file.
    pub fn load(&mut self, path: &Path, krate: usize, from: Option<Span>) -> Result<(FileId, Vec<Token>), Gap> {
        let refusal =
            |(kind, cause)| Gap { kind, span: from, cause: format!("`{}` {cause}", self.name(path)), help: None };
        let key = (krate, self.resolve(path).map_err(refusal)?);
        let (id, uses) = match self.known.get(&key) {
            Some(&(_, limits::FILE_USES)) => {
                return Err(refusal((GapKind::Limit, format!("is used more than {} times", limits::FILE_USES))));
            }
            Some(&known) => known,
            None => {
                let text = read(&key.1).map_err(refusal)?;
                let name = self.name(&key.1);
                self.bytes += text.len();
                self.sources.push(SourceFile::new(name, text, krate));
                self.paths.push(path.to_owned());
                (FileId(self.sources.len() as u32 - 1), 0)
            }
        };
        self.known.insert(key, (id, uses + 1));
        let edition = self.plans[krate].target.edition;
        Ok((id, self.lexer.lex(&self.sources[id.0 as usize].text, id, edition)?))
    }

    /// The file that an `include!` names.
    pub fn included(&self, call: &Call, krate: usize) -> Result<PathBuf, Gap> {
        let folder = self.paths[call.span.file.0 as usize].parent().unwrap_or(Path::new(""));
        let manifest = &self.plans[krate].target.manifest_path;
        let argument = call.arguments.separated(",").next().unwrap_or_default();
        let path = constant_string(argument, manifest.parent().unwrap_or(folder), 0);
        path.map(|path| folder.join(path)).ok_or_else(|| {
            Gap::at(GapKind::GeneratedFile, call.span, "the file that `include!` names is known only in a build")
        })
    }

    /// Whether the files of a module that is switched off appear to take a lock.
    pub fn may_lock(&self, file: &Path, submodules: Option<&Path>) -> bool {
        let below = submodules.into_iter().filter(|it| self.resolve(it).is_ok());
        let below = below.flat_map(|it| WalkDir::new(it).into_iter().flatten());
        let below = below.map(|it| it.path().to_owned()).filter(|it| it.extension().is_some_and(|it| it == "rs"));
        let mut files = [file.to_owned()].into_iter().chain(below);
        files.any(|file| self.resolve(&file).and_then(|it| read(&it)).is_ok_and(|text| mentions_lock(&text)))
    }

    fn resolve(&self, path: &Path) -> Result<PathBuf, Refusal> {
        let resolved = path.canonicalize().map_err(unreadable)?;
        if !self.workspace.contains(&resolved) {
            return Err((GapKind::UnreadFile, "is not read: it lies outside the workspace".to_owned()));
        }
        Ok(resolved)
    }

    pub fn name(&self, path: &Path) -> String {
        let name = path.strip_prefix(self.workspace.root()).unwrap_or(path).to_string_lossy();
        name.replace(std::path::MAIN_SEPARATOR, "/")
    }
}

/// A kind of gap, and the end of a sentence about the file.
type Refusal = (GapKind, String);

fn unreadable(cause: std::io::Error) -> Refusal {
    let cause = match cause.kind() {
        ErrorKind::NotFound => "does not exist".to_owned(),
        _ => format!("cannot be read: {cause}"),
    };
    (GapKind::UnreadFile, cause)
}

fn read(path: &Path) -> Result<String, Refusal> {
    let metadata = fs::metadata(path).map_err(unreadable)?;
    if !metadata.is_file() {
        return Err((GapKind::UnreadFile, "is not a regular file".to_owned()));
    }
    if metadata.len() > limits::FILE_BYTES {
        return Err((GapKind::Limit, format!("is larger than {} MiB", limits::FILE_BYTES >> 20)));
    }
    String::from_utf8(fs::read(path).map_err(unreadable)?).map_err(|cause| {
        let before = &cause.as_bytes()[..cause.utf8_error().valid_up_to()];
        let line = before.iter().filter(|&&byte| byte == b'\n').count() + 1;
        (GapKind::UnreadFile, format!("is not UTF-8, from line {line}"))
    })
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

/// Judged by lines, since lexing code that is switched off would cost as much as the rest.
fn mentions_lock(text: &str) -> bool {
    let has_call = |text: &str| [".lock()", ".read()", ".write()"].iter().any(|it| text.contains(it));
    let before_tests = text.split("\n#[cfg(test)]\nmod tests {").next().unwrap_or(text);
    has_call(before_tests) && before_tests.lines().any(|line| has_call(line.split("//").next().unwrap_or(line)))
}
