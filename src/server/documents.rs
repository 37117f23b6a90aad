//! The texts in the editor, and the names that the client has for files.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use serde::Deserialize;
use serde_json::Value;
use url::Url;

use super::lines::{Encoding, Lines, Range};

/// By path, without symlinks.
pub type Texts = BTreeMap<PathBuf, Arc<str>>;

/// Text that nests deeper is left to the check, which has limits of its own.
const MOST_NESTING: usize = 1_000;

pub struct Document {
    pub uri: String,
    pub version: i64,
    pub text: Arc<str>,
    /// What is checked: the text, or while that is half typed, the last one that parsed.
    checked: Arc<str>,
    parses: bool,
    is_settled: bool,
}

#[derive(Deserialize)]
pub struct Change {
    range: Option<Range>,
    text: String,
}

#[derive(Default)]
pub struct Documents {
    open: BTreeMap<PathBuf, Document>,
    /// Each folder of the editor, with the path that the client has for it.
    folders: BTreeMap<PathBuf, PathBuf>,
}

fn spelt_path(uri: &Value) -> Option<PathBuf> {
    Url::parse(uri.as_str()?).ok().filter(|it| it.scheme() == "file")?.to_file_path().ok()
}

/// Without symlinks, as the reports have it. The file need not exist.
pub fn path_of(uri: &Value) -> Option<PathBuf> {
    let path = spelt_path(uri)?;
    let of_folder = || Some(dunce::canonicalize(path.parent()?).ok()?.join(path.file_name()?));
    dunce::canonicalize(&path).ok().or_else(of_folder).or(Some(path))
}

fn parses(text: &str) -> bool {
    let depths = text.bytes().scan(0_usize, |depth, byte| {
        *depth = match byte {
            b'(' | b'[' | b'{' => *depth + 1,
            b')' | b']' | b'}' => depth.saturating_sub(1),
            _ => *depth,
        };
        Some(*depth)
    });
    if depths.max() > Some(MOST_NESTING) {
        return true;
    }
    // A thread keeps every text that syn has parsed on it.
    std::thread::scope(|scope| {
        let thread = std::thread::Builder::new().stack_size(crate::MAIN_STACK_BYTES);
        let parser = thread.spawn_scoped(scope, || syn::parse_file(text).is_ok());
        parser.ok().and_then(|it| it.join().ok()).unwrap_or(true)
    })
}

impl Documents {
    pub fn open(&mut self, path: PathBuf, uri: String, version: i64, text: String) {
        let (parses, text) = (parses(&text), Arc::<str>::from(text));
        self.open.insert(path, Document { uri, version, checked: text.clone(), text, parses, is_settled: true });
    }

    pub fn change(&mut self, path: &Path, version: i64, changes: Vec<Change>, encoding: Encoding) {
        let Some(document) = self.open.get_mut(path) else { return };
        let mut text = document.text.to_string();
        for change in changes {
            let bytes = change.range.map_or(0..text.len(), |it| Lines::new(&text, encoding).bytes(it));
            text.replace_range(bytes, &change.text);
        }
        (document.text, document.version, document.is_settled) = (text.into(), version, false);
    }

    pub fn close(&mut self, path: &Path) {
        self.open.remove(path);
    }

    pub fn get(&self, path: &Path) -> Option<&Document> {
        self.open.get(path)
    }

    pub fn paths(&self) -> impl Iterator<Item = &Path> {
        self.open.keys().map(PathBuf::as_path)
    }

    /// Decides which text of each edited file is to be checked.
    pub fn settle(&mut self) {
        for document in self.open.values_mut().filter(|it| !it.is_settled) {
            let parses = parses(&document.text);
            if parses || !document.parses {
                (document.checked, document.parses) = (document.text.clone(), parses);
            }
            document.is_settled = true;
        }
    }

    /// The texts to check.
    pub fn texts(&self) -> Texts {
        self.open.iter().map(|(path, it)| (path.clone(), it.checked.clone())).collect()
    }

    pub fn add_folder(&mut self, uri: &Value) -> Option<PathBuf> {
        let folder = path_of(uri)?;
        self.folders.insert(folder.clone(), spelt_path(uri)?);
        Some(folder)
    }

    pub fn remove_folder(&mut self, folder: &Path) {
        self.folders.remove(folder);
    }

    /// A file elsewhere is a dependency's, which someone is only reading.
    pub fn is_in_folder(&self, file: &Path) -> bool {
        self.folders.is_empty() || self.folders.keys().any(|it| file.starts_with(it))
    }

    pub fn uri_of(&self, file: &Path) -> String {
        if let Some(document) = self.open.get(file) {
            return document.uri.clone();
        }
        let spelt =
            self.folders.iter().rev().find_map(|(folder, spelt)| Some(spelt.join(file.strip_prefix(folder).ok()?)));
        Url::from_file_path(spelt.as_deref().unwrap_or(file)).map(String::from).unwrap_or_default()
    }
}
