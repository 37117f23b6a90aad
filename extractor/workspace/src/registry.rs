//! Finds the source of a dependency in `vendor/` or in cargo's cache.

use super::Error;
use super::package::{MANIFEST, Package, Packages, Requirement};
use cargo_toml::{SemVer, VersionReq};
use serde::Deserialize;
use std::path::{Path, PathBuf};
use std::{env, fs};
use walkdir::WalkDir;

#[derive(Default, Deserialize)]
struct LockFile {
    #[serde(default)]
    package: Vec<Locked>,
}

#[derive(Deserialize)]
struct Locked {
    name: String,
    version: SemVer,
    source: Option<String>,
}

pub(super) fn locate(
    root: &Path,
    dependent: &Package,
    requirement: &Requirement,
    packages: &mut Packages,
) -> Result<PathBuf, Error> {
    let name = requirement.package();
    let wanted = requirement.entry.try_req().cloned().unwrap_or_default();
    let admits = |version: &SemVer| wanted == VersionReq::STAR || wanted.matches(version);
    let locked = lock_file(root)?.package.into_iter();
    let locked = locked.filter(|it| it.name == name && admits(&it.version)).max_by(|a, b| a.version.cmp(&b.version));

    let mut candidates = Vec::new();
    for folder in folders(root, name, locked.as_ref()) {
        if let Ok(id) = packages.load(&folder)
            && packages[id].name == name
            && admits(&packages[id].version)
        {
            candidates.push((packages[id].version.clone(), folder));
        }
    }
    // Cargo ignores the lock file that a published crate carries.
    let is_binding = !root.join("Cargo.toml.orig").exists();
    let exact = locked.as_ref().and_then(|locked| candidates.iter().find(|it| it.0 == locked.version));
    let best = candidates.iter().rev().max_by_key(|it| &it.0);
    let found = exact.or(best.filter(|_| locked.is_none() || !is_binding));
    found.map(|it| it.1.clone()).ok_or_else(|| {
        let version = locked.map_or(wanted.to_string(), |it| it.version.to_string());
        let cause =
            format!("the source of `{name}` {version} is neither in `vendor/` nor in cargo's cache; run `cargo fetch`");
        Error::at(&dependent.manifest_path(), cause)
    })
}

fn lock_file(root: &Path) -> Result<LockFile, Error> {
    let path = root.join("Cargo.lock");
    if !path.is_file() || path.is_symlink() {
        return Ok(LockFile::default());
    }
    let text = fs::read_to_string(&path).map_err(|cause| Error::unreadable(&path, &cause))?;
    toml::from_str(&text).map_err(|cause| Error::malformed(&path, &text, &cause))
}

/// The folders that may hold a version of the package, those in `vendor/` first.
fn folders(root: &Path, name: &str, locked: Option<&Locked>) -> Vec<PathBuf> {
    let is_named = |folder: &PathBuf| {
        let rest = folder.file_name().and_then(|it| it.to_str()?.strip_prefix(name));
        rest.is_some_and(|rest| rest.is_empty() || rest.strip_prefix('-').is_some_and(|it| SemVer::parse(it).is_ok()))
    };
    let mut found: Vec<_> = below(&root.join("vendor"), 1, 1).filter(is_named).collect();
    let home = env::var_os("CARGO_HOME").map(PathBuf::from);
    let Some(home) = home.or_else(|| Some(env::home_dir()?.join(".cargo"))) else {
        return found;
    };
    let source = locked.and_then(|it| it.source.as_deref()?.strip_prefix("git+"));
    match source.and_then(|it| it.rsplit_once('#')) {
        None => found.extend(below(&home.join("registry/src"), 2, 2).filter(is_named)),
        Some((_, commit)) => {
            for checkout in below(&home.join("git/checkouts"), 2, 2) {
                let short = checkout.file_name().unwrap_or_default().to_string_lossy();
                if commit.starts_with(&*short) {
                    found.extend(below(&checkout, 0, 3).filter(|it| it.join(MANIFEST).is_file()));
                }
            }
        }
    }
    found
}

fn below(folder: &Path, min_depth: usize, max_depth: usize) -> impl Iterator<Item = PathBuf> + use<> {
    let walk = WalkDir::new(folder).min_depth(min_depth).max_depth(max_depth);
    let mut paths: Vec<_> = walk.into_iter().flatten().map(|it| it.path().to_owned()).collect();
    paths.sort();
    paths.into_iter()
}
