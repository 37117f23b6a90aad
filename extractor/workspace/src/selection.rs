//! What the user asks to have read.

use std::collections::BTreeMap;
use std::env;
use std::path::{Path, PathBuf};

/// Cargo's selection flags, and the surroundings that they are given in.
#[derive(Clone, Debug, Default)]
pub struct Selection {
    /// A package or workspace folder (or one below it), a `Cargo.toml`, or one `.rs` file.
    pub path: PathBuf,
    pub packages: Vec<String>,
    pub workspace: bool,
    pub exclude: Vec<String>,
    /// Check no member that the selected packages merely depend on.
    pub no_deps: bool,
    pub features: Vec<String>,
    pub all_features: bool,
    pub no_default_features: bool,
    /// A target triple; if none, that of cargo's configuration or of this machine.
    pub target: Option<String>,
    /// `name`, `name="value"`, or `not(name)`.
    pub cfg: Vec<String>,
    pub lib: bool,
    pub bins: bool,
    pub tests: bool,
    pub all_targets: bool,
    pub with_deps: Vec<String>,
    /// Where the search for cargo's configuration starts; at `path` if none.
    pub working_folder: Option<PathBuf>,
    /// The environment's variables; this process's if none.
    pub variables: Option<BTreeMap<String, String>>,
}

impl Selection {
    pub(crate) fn has_tests(&self) -> bool {
        self.tests || self.all_targets
    }

    pub(crate) fn start(&self) -> &Path {
        if self.path.as_os_str().is_empty() { Path::new(".") } else { &self.path }
    }

    pub(crate) fn variable(&self, name: &str) -> Option<String> {
        match &self.variables {
            Some(variables) => variables.get(name).cloned(),
            None => env::var(name).ok(),
        }
    }

    /// Whether `--with-deps` has this name.
    pub(crate) fn reads_whole(&self, name: &str) -> bool {
        names(&self.with_deps).any(|it| same_name(it, name))
    }
}

/// The names in a flag's values, which commas or spaces separate.
pub(crate) fn names(values: &[String]) -> impl Iterator<Item = &str> {
    let names = values.iter().flat_map(|it| it.split(|c: char| c == ',' || c.is_whitespace()));
    names.filter(|name| !name.is_empty())
}

pub(crate) fn same_name(a: &str, b: &str) -> bool {
    a.replace('-', "_") == b.replace('-', "_")
}
