//! What `.cargo/config.toml` and the environment say of the target, flags and sources.
//!
//! Keys that name a program, such as aliases and wrappers, are not even parsed.

use crate::disk::{Disk, normalize};
use crate::source::Source;
use crate::{Error, Selection};
use cargo_util_schemas::manifest::{PackageName, TomlDependency};
use serde::Deserialize;
use std::collections::BTreeMap;
use std::env;
use std::path::{Path, PathBuf};

/// Counting those that are included.
const MOST_FILES: usize = 256;

/// `[patch]`: for each source, its replacements.
pub(crate) type Patches = BTreeMap<String, BTreeMap<PackageName, TomlDependency>>;

pub(crate) struct Config<'a> {
    selection: &'a Selection,
    pub home: Option<PathBuf>,
    /// The one that overrides the others is last.
    files: Vec<File>,
}

#[derive(Default, Deserialize)]
#[serde(default)]
struct File {
    /// The folder that its relative paths start from.
    #[serde(skip)]
    base: PathBuf,
    include: Vec<Include>,
    paths: Vec<PathBuf>,
    build: Build,
    target: BTreeMap<String, Build>,
    source: BTreeMap<String, SourceTable>,
    registries: BTreeMap<String, Registry>,
    patch: Patches,
    profile: Profiles,
    resolver: Resolver,
}

#[derive(Deserialize)]
#[serde(untagged, expecting = "expected a path, or a table with `path`")]
enum Include {
    Path(PathBuf),
    Table {
        path: PathBuf,
        #[serde(default)]
        optional: bool,
    },
}

#[derive(Deserialize)]
#[serde(untagged, expecting = "expected a string or a list of strings")]
enum Words {
    Text(String),
    List(Vec<String>),
}

#[derive(Default, Deserialize)]
struct Build {
    target: Option<Words>,
    rustflags: Option<Words>,
}

#[derive(Deserialize)]
#[serde(rename_all = "kebab-case")]
struct SourceTable {
    replace_with: Option<String>,
    directory: Option<PathBuf>,
    registry: Option<String>,
    git: Option<String>,
    branch: Option<String>,
    tag: Option<String>,
    rev: Option<String>,
}

#[derive(Deserialize)]
struct Registry {
    index: Option<String>,
}

#[derive(Default, Deserialize)]
#[serde(default)]
pub(crate) struct Profiles {
    pub dev: Profile,
}

/// What a profile says of `cfg`.
#[derive(Clone, Default, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) struct Profile {
    pub debug_assertions: Option<bool>,
    pub panic: Option<String>,
}

#[derive(Default, Deserialize)]
#[serde(rename_all = "kebab-case")]
struct Resolver {
    incompatible_rust_versions: Option<String>,
}

impl<'a> Config<'a> {
    /// The files in and above a folder, and that in cargo's home.
    pub fn around(folder: &Path, selection: &'a Selection, disk: Disk) -> Result<Self, Error> {
        let home = selection.variable("CARGO_HOME").filter(|it| !it.is_empty()).map(PathBuf::from);
        let home = home.or_else(|| Some(env::home_dir()?.join(".cargo"))).and_then(|it| dunce::canonicalize(it).ok());
        let mut folders: Vec<_> = folder.ancestors().map(|it| it.join(".cargo")).collect();
        folders.extend(home.clone().filter(|home| !folders.contains(home)));

        let mut config = Self { selection, home, files: Vec::new() };
        let mut budget = MOST_FILES;
        for folder in folders.iter().rev() {
            let mut paths = ["config", "config.toml"].into_iter().map(|name| folder.join(name));
            if let Some(path) = paths.find(|it| disk.has_file(it)) {
                config.add(&path, disk, &mut budget)?;
            }
        }
        Ok(config)
    }

    fn add(&mut self, path: &Path, disk: Disk, budget: &mut usize) -> Result<(), Error> {
        let endless = || Error::at(path, format!("`include` goes in a circle, or leads to over {MOST_FILES} files"));
        *budget = budget.checked_sub(1).ok_or_else(endless)?;
        let file = File { base: normalize(&path.join("../..")), ..disk.read_toml(path)? };
        for include in &file.include {
            let (Include::Path(name) | Include::Table { path: name, .. }) = include;
            if name.extension().is_none_or(|it| it != "toml") {
                return Err(Error::at(path, format!("`include` names {}, which is no `.toml` file", name.display())));
            }
            let included = normalize(&path.with_file_name("").join(name));
            if !matches!(include, Include::Table { optional: true, .. }) || disk.has_file(&included) {
                self.add(&included, disk, budget)?;
            }
        }
        self.files.push(file);
        Ok(())
    }

    /// The value of the file that overrides the others.
    fn last<'s, T>(&'s self, get: impl Fn(&'s File) -> Option<T>) -> Option<T> {
        self.files.iter().rev().find_map(get)
    }

    /// The variable that stands for a key such as `build.target`.
    fn variable(&self, key: &str) -> Option<String> {
        self.selection.variable(&format!("CARGO_{}", key.to_uppercase().replace(['.', '-'], "_")))
    }

    pub fn targets(&self) -> Vec<String> {
        let configured = || {
            self.last(|file| match file.build.target.as_ref()? {
                Words::Text(triple) => Some(vec![triple.clone()]),
                Words::List(triples) => Some(triples.clone()),
            })
        };
        self.variable("build.target").map(|it| vec![it]).or_else(configured).unwrap_or_default()
    }

    /// The flags that rustc would get. `admits` judges the key of a `[target.'cfg(..)']`.
    pub fn rustflags(&self, triple: &str, admits: impl Fn(&str) -> bool) -> Vec<String> {
        if let Some(flags) = self.selection.variable("CARGO_ENCODED_RUSTFLAGS") {
            return flags.split('\x1f').map(str::to_owned).collect();
        }
        if let Some(flags) = self.selection.variable("RUSTFLAGS") {
            return words(&flags);
        }
        let mut flags = self.flags(&format!("target.{triple}"), |file| file.target.get(triple));
        let mut keys: Vec<_> = self.files.iter().flat_map(|file| file.target.keys()).collect();
        keys.sort();
        keys.dedup();
        for key in keys.into_iter().filter(|key| key.starts_with("cfg(") && admits(key)) {
            flags.extend(self.flags(key, |file| file.target.get(key)));
        }
        if flags.is_empty() { self.flags("build", |file| Some(&file.build)) } else { flags }
    }

    /// Lists add up across files and the environment, while a string displaces what came before.
    fn flags(&self, key: &str, table: impl Fn(&File) -> Option<&Build>) -> Vec<String> {
        let mut flags = Vec::new();
        for value in self.files.iter().filter_map(|file| table(file)?.rustflags.as_ref()) {
            match value {
                Words::Text(text) => flags = words(text),
                Words::List(list) => flags.extend_from_slice(list),
            }
        }
        flags.extend(words(&self.variable(&format!("{key}.rustflags")).unwrap_or_default()));
        flags
    }

    /// The profile `dev`, given what the root manifest says of it.
    pub fn profile(&self, manifest: &Profile) -> Profile {
        let asserts = self.variable("profile.dev.debug-assertions").and_then(|it| it.parse().ok());
        let panic = self.variable("profile.dev.panic").or_else(|| self.last(|it| it.profile.dev.panic.clone()));
        Profile {
            debug_assertions: asserts.or(self.last(|it| it.profile.dev.debug_assertions)).or(manifest.debug_assertions),
            panic: panic.or_else(|| manifest.panic.clone()),
        }
    }

    /// Whether versions that need a newer Rust than the workspace states come last, if that is set.
    pub fn heeds_rust_version(&self) -> Option<bool> {
        let policy = self.variable("resolver.incompatible-rust-versions");
        policy.or_else(|| self.last(|it| it.resolver.incompatible_rust_versions.clone())).map(|it| it == "fallback")
    }

    pub fn registry(&self, name: &str) -> Source {
        if name == "crates-io" {
            return Source::crates_io();
        }
        let index = self.variable(&format!("registries.{name}.index"));
        let index = index.or_else(|| self.last(|file| file.registries.get(name)?.index.clone()));
        Source::Registry(index.unwrap_or_else(|| name.to_owned()))
    }

    /// What `replace-with` makes of a source. A path is a folder of vendored packages.
    pub fn replaced(&self, source: &Source) -> Source {
        let mut names = self.files.iter().flat_map(|file| file.source.keys());
        let Some(mut name) = names.find(|name| self.source(name).is_same(source)) else {
            return source.clone();
        };
        // Bounded, since the replacements may go in a circle.
        for _ in self.files.iter().flat_map(|file| &file.source) {
            name = self.last(|file| file.source.get(name)?.replace_with.as_ref()).unwrap_or(name);
        }
        self.source(name)
    }

    fn source(&self, name: &str) -> Source {
        let defined = self.last(|file| {
            let table = file.source.get(name).filter(|_| name != "crates-io")?;
            let git = |url| Source::git(url, table.branch.as_ref(), table.tag.as_ref(), table.rev.as_ref());
            let folder = table.directory.as_ref().map(|it| Source::Path(normalize(&file.base.join(it))));
            folder.or(table.registry.clone().map(Source::Registry)).or(table.git.as_deref().map(git))
        });
        defined.unwrap_or_else(|| self.registry(name))
    }

    /// Each with the folder that its paths start from. The one that overrides the others is first.
    pub fn patches(&self) -> impl Iterator<Item = (&Patches, &Path)> {
        self.files.iter().rev().map(|file| (&file.patch, file.base.as_path()))
    }

    pub fn path_overrides(&self) -> impl Iterator<Item = PathBuf> {
        self.files.iter().flat_map(|file| file.paths.iter().map(|it| normalize(&file.base.join(it))))
    }
}

fn words(text: &str) -> Vec<String> {
    text.split_whitespace().map(str::to_owned).collect()
}
