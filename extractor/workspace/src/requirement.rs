//! An entry of a table of dependencies.

use crate::config::Config;
use crate::disk::normalize;
use crate::platform::Condition;
use crate::source::Source;
use cargo_util_schemas::manifest::{TomlDependency, TomlDetailedDependency, TomlInheritedDependency};
use semver::{Version, VersionReq};
use std::borrow::Cow;
use std::path::{Path, PathBuf};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    Normal,
    Dev,
    Build,
}

#[derive(Clone, Debug)]
pub(crate) struct Requirement {
    /// What the manifest and its features call it.
    pub key: String,
    pub package: String,
    pub is_renamed: bool,
    pub kind: Kind,
    pub condition: Option<Condition>,
    pub version: Option<VersionReq>,
    pub path: Option<PathBuf>,
    /// The registry or repository that it comes from, unless its path counts.
    pub remote: Source,
    pub is_optional: bool,
    pub has_default_features: bool,
    pub features: Vec<String>,
}

impl Requirement {
    /// A normal dependency on every platform. A path starts from `folder`.
    pub fn new(key: &str, entry: &TomlDependency, folder: &Path, config: &Config) -> Result<Self, String> {
        let entry = match entry {
            TomlDependency::Detailed(entry) => Cow::Borrowed(entry),
            TomlDependency::Simple(version) => {
                Cow::Owned(TomlDetailedDependency { version: Some(version.clone()), ..Default::default() })
            }
        };
        let version = entry.version.as_deref().map(VersionReq::parse).transpose();
        let remote = match (&entry.git, &entry.registry_index, &entry.registry) {
            (Some(url), ..) => Source::git(url, entry.branch.as_ref(), entry.tag.as_ref(), entry.rev.as_ref()),
            (_, Some(index), _) => Source::Registry(index.clone()),
            (.., Some(name)) => config.registry(name),
            _ => Source::crates_io(),
        };
        Ok(Self {
            key: key.to_owned(),
            package: entry.package.as_ref().map_or(key, |it| it.as_str()).to_owned(),
            is_renamed: entry.package.is_some(),
            kind: Kind::Normal,
            condition: None,
            version: version.map_err(|cause| format!("the version of the dependency `{key}`: {cause}"))?,
            path: entry.path.as_ref().map(|path| normalize(&folder.join(path))),
            remote,
            is_optional: entry.optional.unwrap_or(false),
            has_default_features: entry.default_features().unwrap_or(true),
            features: entry.features.clone().unwrap_or_default(),
        })
    }

    /// An entry of the workspace, with a member's additions. A member can take nothing away.
    pub fn with(mut self, own: &TomlInheritedDependency) -> Self {
        self.is_optional = own.optional.unwrap_or(false);
        self.has_default_features |= own.default_features() == Some(true);
        self.features.extend(own.features.iter().flatten().cloned());
        self
    }

    /// Where it comes from, if one of the user's own manifests states it.
    pub fn source(&self) -> Source {
        self.path.clone().map_or_else(|| self.remote.clone(), Source::Path)
    }

    pub fn admits(&self, version: &Version) -> bool {
        self.version.as_ref().is_none_or(|it| it.matches(version))
    }
}
