//! The packages that cargo has fetched or vendored.
//!
//! `cargo fetch` unpacks what it downloads, and unpacks again what was cleaned away, so an archive
//! without its folder counts as absent.

use crate::disk::Disk;
use crate::package::Package;
use crate::source::Source;
use crate::store::Store;
use cargo_util_schemas::core::GitReference;
use rustc_hash::FxHashMap;
use semver::Version;
use std::cmp::Reverse;
use std::fs;
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};
use url::Url;

pub(crate) struct Cache<'a> {
    store: &'a Store<'a>,
    /// Searched last, even if no configuration names it.
    vendor: PathBuf,
    unpacked: OnceLock<Unpacked>,
}

/// For each name, its versions and their folders.
type Unpacked = FxHashMap<String, Vec<(Version, PathBuf)>>;

/// What is looked for.
pub(crate) struct Wanted<'a> {
    pub name: &'a str,
    pub source: &'a Source,
    pub commit: Option<&'a str>,
    pub admits: &'a dyn Fn(&Version) -> bool,
    /// A package that fails this is taken only for want of another.
    pub is_preferred: &'a dyn Fn(&Package) -> bool,
}

impl<'a> Cache<'a> {
    pub fn new(root: &Path, store: &'a Store<'a>) -> Self {
        Self { store, vendor: root.join("vendor"), unpacked: OnceLock::new() }
    }

    /// The highest version that fits, from the first place that has one.
    pub fn find(&self, wanted: &Wanted) -> Option<Arc<Package>> {
        let vendored = |folder: &Path| best(wanted, self.store.packages_in(folder).iter());
        let fetched = |source: &Source| match source {
            Source::Git(url, reference) => self.checked_out(url, reference, wanted),
            Source::Registry(url) => self.downloaded(url, wanted),
            Source::Path(_) => None,
        };
        match self.store.config.replaced(wanted.source) {
            Source::Path(folder) => vendored(&folder).or_else(|| fetched(wanted.source)),
            mirror => fetched(&mirror),
        }
        .or_else(|| vendored(&self.vendor))
    }

    /// The checkout of a repository that a folder lies in.
    pub fn checkout_around<'p>(&self, folder: &'p Path) -> Option<&'p Path> {
        let checkouts = self.store.config.home.as_ref()?.join("git/checkouts");
        folder.ancestors().find(|it| it.ancestors().nth(2) == Some(&checkouts))
    }

    fn downloaded(&self, index: &str, wanted: &Wanted) -> Option<Arc<Package>> {
        // The rest of a registry's folder name is a hash that changes with cargo's version.
        let host = Url::parse(index).ok().and_then(|it| it.host_str().map(str::to_owned)).unwrap_or_default();
        let host = if Source::crates_io().is_at(index) { "index.crates.io" } else { &host };
        let is_own = |folder: &Path| folder.parent().is_some_and(|it| without_hash(it) == host);

        let all = self.unpacked.get_or_init(|| self.list_unpacked()).get(wanted.name)?;
        let mut fitting: Vec<_> = all.iter().filter(|it| (wanted.admits)(&it.0)).collect();
        fitting.sort_by_key(|(version, folder)| Reverse((is_own(folder), version)));
        let mut packages = fitting.iter().filter_map(|it| self.store.package(&it.1).ok());
        packages.clone().find(|it| (wanted.is_preferred)(it)).or_else(|| packages.next())
    }

    fn list_unpacked(&self) -> Unpacked {
        let mut unpacked = Unpacked::default();
        for registry in self.folders_of_home("registry/src") {
            for entry in fs::read_dir(&registry).into_iter().flatten().flatten() {
                let text = entry.file_name().to_string_lossy().into_owned();
                // Names and versions may both have dashes.
                let split = |(at, _)| Some((&text[..at], Version::parse(&text[at + 1..]).ok()?));
                if let Some((name, version)) = text.match_indices('-').find_map(split) {
                    unpacked.entry(name.to_owned()).or_default().push((version, entry.path()));
                }
            }
        }
        unpacked
    }

    fn checked_out(&self, url: &str, reference: &GitReference, wanted: &Wanted) -> Option<Arc<Package>> {
        let is_commit = |text: &str| text.len() >= 7 && text.chars().all(|it| it.is_ascii_hexdigit());
        let commit = match reference {
            GitReference::Rev(revision) if is_commit(revision) => wanted.commit.or(Some(revision)),
            _ => wanted.commit,
        };
        let name = url.trim_end_matches('/').rsplit('/').next().unwrap_or_default().trim_end_matches(".git");
        let mut repositories = self.folders_of_home("git/checkouts");
        repositories.retain(|it| commit.is_some() || without_hash(it).eq_ignore_ascii_case(name));
        let mut checkouts: Vec<_> = repositories.iter().flat_map(|it| Disk(None).list(it)).collect();
        checkouts.retain(|it| {
            let short = it.file_name().unwrap_or_default().to_string_lossy();
            commit.is_none_or(|commit| commit.starts_with(&*short) || short.starts_with(commit))
        });
        checkouts.sort_by_cached_key(|it| Reverse(fs::metadata(it).and_then(|it| it.modified()).ok()));
        let packages: Vec<_> = checkouts.iter().map(|it| self.store.packages_under(it)).collect();
        best(wanted, packages.iter().flat_map(|it| it.iter()))
    }

    fn folders_of_home(&self, path: &str) -> Vec<PathBuf> {
        self.store.config.home.as_ref().map(|home| Disk(None).list(&home.join(path))).unwrap_or_default()
    }
}

/// Of several that are as good, the first.
fn best<'p>(wanted: &Wanted, packages: impl Iterator<Item = &'p Arc<Package>>) -> Option<Arc<Package>> {
    let fitting = packages.filter(|it| it.name == wanted.name && (wanted.admits)(&it.version));
    fitting.min_by_key(|it| Reverse(((wanted.is_preferred)(it), &it.version))).cloned()
}

/// The `NAME` of a folder `NAME-HASH`.
fn without_hash(folder: &Path) -> &str {
    let name = folder.file_name().and_then(|it| it.to_str()).unwrap_or_default();
    name.rsplit_once('-').map_or(name, |it| it.0)
}
