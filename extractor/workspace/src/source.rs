//! Where a package comes from.

use cargo_util_schemas::core::{GitReference, PackageIdSpec, SourceKind};
use cargo_util_schemas::lockfile::TomlLockfileSourceId;
use std::path::PathBuf;
use url::Url;

/// What lock files call the default registry, however it is reached.
const CRATES_IO: &str = "https://github.com/rust-lang/crates.io-index";

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Source {
    Path(PathBuf),
    /// By the URL of its index, or by its name if no configuration gives one.
    Registry(String),
    Git(String, GitReference),
}

impl Source {
    pub fn crates_io() -> Self {
        Self::Registry(CRATES_IO.to_owned())
    }

    pub fn of_locked(source: &TomlLockfileSourceId) -> Self {
        let mut url = source.url().clone();
        url.set_query(None);
        url.set_fragment(None);
        match source.kind() {
            SourceKind::Git(reference) => Self::Git(url.into(), reference.clone()),
            _ => Self::Registry(url.into()),
        }
    }

    pub fn git(url: &str, branch: Option<&String>, tag: Option<&String>, rev: Option<&String>) -> Self {
        let named = [("branch", branch), ("tag", tag), ("rev", rev)];
        Self::Git(url.to_owned(), GitReference::from_query(named.into_iter().filter_map(|(key, it)| Some((key, it?)))))
    }

    pub fn is_path(&self) -> bool {
        matches!(self, Self::Path(_))
    }

    /// Whether it is at this URL, as `[patch]` names sources.
    pub fn is_at(&self, other: &str) -> bool {
        match self {
            Self::Path(folder) => Url::parse(other).is_ok_and(|it| it.to_file_path().as_ref() == Ok(folder)),
            Self::Registry(url) | Self::Git(url, _) => url == other || comparable(url) == comparable(other),
        }
    }

    pub fn is_same(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Registry(_), Self::Registry(url)) => self.is_at(url),
            (Self::Git(_, own), Self::Git(url, reference)) => own == reference && self.is_at(url),
            _ => self == other,
        }
    }

    /// The name of a package from here in cargo's messages.
    pub fn package_id(&self, name: &str, version: &semver::Version) -> String {
        let (kind, url) = match self {
            Self::Path(folder) => (SourceKind::Path, Url::from_file_path(folder).ok()),
            Self::Registry(url) if url.starts_with("sparse+") => (SourceKind::SparseRegistry, url.parse().ok()),
            Self::Registry(url) => (SourceKind::Registry, url.parse().ok()),
            Self::Git(url, reference) => (SourceKind::Git(reference.clone()), url.parse().ok()),
        };
        let id = PackageIdSpec::new(name.to_owned()).with_version(version.clone().into());
        match url.filter(|url: &Url| !url.cannot_be_a_base()) {
            Some(url) => id.with_url(url).with_kind(kind).to_string(),
            None => id.to_string(),
        }
    }
}

/// Without the differences that cargo overlooks.
fn comparable(url: &str) -> String {
    let url = url.trim_end_matches('/');
    url.strip_suffix(".git").unwrap_or(url).to_lowercase()
}
