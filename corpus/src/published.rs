//! The published crates of the corpus. They are downloaded into cargo's cache when first needed.

use crate::{Filter, Result, corpus, process};
use dlss_extractor::workspace::Selection;
use serde::Deserialize;
use std::path::{Path, PathBuf};
use std::time::Duration;
use std::{env, fs};

/// Crates whose locking macros are defined in a sibling that is released with the same version.
const MACRO_SIBLINGS: [(&str, &str); 1] = [("zenoh", "zenoh-core")];

/// A row of a list of crates.
#[derive(Deserialize)]
pub struct Crate {
    pub name: String,
    pub version: String,
    pub lines: usize,
    /// Acquisitions outside test code, counted by syntax whatever their `cfg`.
    #[serde(default)]
    pub sites: usize,
    /// `all`, `default`, or a list that adds to the default.
    features: String,
}

/// A crate's source, and what of it is to be checked.
#[derive(Clone)]
pub struct Release {
    pub folder: PathBuf,
    features: String,
    sibling: Option<&'static str>,
}

pub fn crates(filter: &Filter) -> Result<Vec<Crate>> {
    let table = csv::ReaderBuilder::new().delimiter(b'\t').from_path(corpus().join(&filter.list));
    let mut table = table.map_err(|cause| format!("{}: {cause}", filter.list.display()))?;
    let mut crates = table.deserialize().collect::<csv::Result<Vec<Crate>>>()?;
    crates.retain(|it| filter.admits(&it.name));
    Ok(crates)
}

impl Crate {
    pub fn fetch(&self) -> Result<Release> {
        Release::fetch(&self.name, &self.version, self.features.clone())
    }
}

impl Release {
    pub fn fetch(name: &str, version: &str, features: String) -> Result<Self> {
        let sibling = MACRO_SIBLINGS.iter().find(|it| it.0 == name).map(|it| it.1);
        if let Some(sibling) = sibling {
            download(sibling, version)?;
        }
        Ok(Self { folder: download(name, version)?, features, sibling })
    }

    /// A package or workspace on this machine.
    pub fn at(folder: &Path) -> Result<Self> {
        let folder = dunce::canonicalize(folder).map_err(|cause| format!("{}: {cause}", folder.display()))?;
        Ok(Self { folder, features: String::new(), sibling: None })
    }

    pub fn selection(&self) -> Selection {
        let is_list = !matches!(self.features.as_str(), "" | "default" | "all");
        Selection {
            path: self.folder.clone(),
            all_features: self.features == "all",
            features: is_list.then(|| self.features.clone()).into_iter().collect(),
            with_deps: self.sibling.map(str::to_owned).into_iter().collect(),
            ..Selection::default()
        }
    }

    pub fn flags(&self) -> Vec<String> {
        let selection = self.selection();
        let mut flags = Vec::from_iter(selection.all_features.then(|| "--all-features".to_owned()));
        flags.extend(selection.features.iter().map(|it| format!("--features={it}")));
        flags.extend(selection.with_deps.iter().map(|it| format!("--with-deps={it}")));
        flags
    }

    /// A copy that may be changed and built.
    pub fn copy_to(&self, folder: &Path) -> Result<Self> {
        copy(&self.folder, folder)?;
        Ok(Self { folder: folder.to_owned(), ..self.clone() })
    }
}

pub fn copy(from: &Path, folder: &Path) -> Result<()> {
    for file in files(from, "**/*")? {
        let copy = folder.join(file.strip_prefix(from)?);
        fs::create_dir_all(copy.parent().unwrap_or(folder))?;
        fs::copy(&file, copy)?;
    }
    Ok(())
}

/// The files that match a pattern under a folder, sorted.
pub fn files(folder: &Path, pattern: &str) -> Result<Vec<PathBuf>> {
    let paths = glob::glob(&format!("{}/{pattern}", glob::Pattern::escape(&folder.to_string_lossy())))?;
    Ok(paths.flatten().filter(|path| path.is_file()).collect())
}

fn download(name: &str, version: &str) -> Result<PathBuf> {
    let home = env::var_os("CARGO_HOME").map(PathBuf::from);
    let home = home.or_else(|| Some(env::home_dir()?.join(".cargo"))).ok_or("cargo has no home")?;
    let cached = || -> Result<_> {
        let mut manifests = files(&home, &format!("registry/src/*/{name}-{version}/Cargo.toml"))?;
        Ok(manifests.pop().and_then(|it| it.parent().map(Path::to_owned)))
    };
    if cached()?.is_none() {
        // Outside a workspace, so that cargo asks the registry.
        let mut info = process::cargo();
        info.args(["info", &format!("{name}@{version}")]).current_dir(env::temp_dir());
        process::run(&mut info, Duration::from_secs(300))?.succeeded()?;
    }
    Ok(cached()?.ok_or(format!("{name} {version} cannot be downloaded"))?)
}
