//! The parts of a `Cargo.toml` that decide what is compiled, as they are written.

use crate::config::{Patches, Profiles};
use crate::disk::normalize;
use cargo_util_schemas::manifest::{
    FeatureName, InheritableDependency, PackageName, TomlDependency, TomlPackage, TomlPlatform, TomlTarget,
    TomlWorkspace,
};
use serde::Deserialize;
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

pub(crate) const MANIFEST: &str = "Cargo.toml";

pub(crate) type Dependencies = BTreeMap<PackageName, InheritableDependency>;

/// Cargo's own type for the whole would also refuse the lints and profiles of a newer cargo.
#[derive(Default, Deserialize)]
#[serde(default, rename_all = "kebab-case")]
pub(crate) struct Manifest {
    #[serde(alias = "project")]
    pub package: Option<Box<TomlPackage>>,
    pub workspace: Option<Box<TomlWorkspace>>,
    pub features: BTreeMap<FeatureName, Vec<String>>,
    pub lib: Option<TomlTarget>,
    pub bin: Option<Vec<TomlTarget>>,
    pub example: Option<Vec<TomlTarget>>,
    pub test: Option<Vec<TomlTarget>>,
    pub bench: Option<Vec<TomlTarget>>,
    pub dependencies: Option<Dependencies>,
    pub dev_dependencies: Option<Dependencies>,
    #[serde(rename = "dev_dependencies")]
    pub old_dev_dependencies: Option<Dependencies>,
    pub build_dependencies: Option<Dependencies>,
    #[serde(rename = "build_dependencies")]
    pub old_build_dependencies: Option<Dependencies>,
    pub target: BTreeMap<String, TomlPlatform>,
    pub patch: Patches,
    pub replace: BTreeMap<String, TomlDependency>,
    pub profile: Profiles,
}

impl Manifest {
    /// Whether this manifest, in `root`, keeps a folder out of its workspace.
    pub fn excludes(&self, root: &Path, folder: &Path) -> bool {
        let covers = |list: &Option<Vec<String>>| list.iter().flatten().any(|it| folder.starts_with(root.join(it)));
        self.workspace.as_ref().is_some_and(|it| covers(&it.exclude) && !covers(&it.members))
    }

    /// The root that `package.workspace` names.
    pub fn named_root(&self, folder: &Path) -> Option<PathBuf> {
        Some(normalize(&folder.join(self.package.as_ref()?.workspace.as_ref()?)))
    }
}
