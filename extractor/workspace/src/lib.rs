//! Manifests, packages, features and targets. Neither cargo nor rustc is run.

mod error;
mod features;
mod members;
mod package;
mod plan;
mod platform;
mod registry;
mod targets;

pub use error::Error;
use members::Members;
use package::Packages;
pub use plan::{CratePlan, DependencyPlan, DependencySource, Role, Target};
pub use platform::Platform;
use std::path::{Path, PathBuf};

/// Which code to read: cargo's selection flags.
#[derive(Clone, Debug, Default)]
pub struct Selection {
    /// A package or workspace folder (or one below it), a `Cargo.toml`, or one `.rs` file.
    pub path: PathBuf,
    pub packages: Vec<String>,
    pub workspace: bool,
    pub exclude: Vec<String>,
    pub features: Vec<String>,
    pub all_features: bool,
    pub no_default_features: bool,
    /// A target triple; this machine's if none.
    pub target: Option<String>,
    /// `name`, `name="value"`, or `not(name)`.
    pub cfg: Vec<String>,
    pub lib: bool,
    pub bins: bool,
    pub tests: bool,
    pub all_targets: bool,
    pub with_deps: Vec<String>,
}

/// A `dlss-lint` table in the metadata of a manifest.
#[derive(Clone, Debug)]
pub struct SettingsTable {
    pub manifest_path: PathBuf,
    /// None for the workspace's table.
    pub package: Option<String>,
    pub table: toml::Table,
}

/// The crates that a selection stands for, with their features settled.
#[derive(Debug)]
pub struct Workspace {
    root: PathBuf,
    settings: Vec<SettingsTable>,
    /// The folders outside which no source file is read, with symlinks resolved.
    boundaries: Vec<PathBuf>,
    platform: Platform,
    crates: Vec<CratePlan>,
}

impl Workspace {
    pub fn open(selection: &Selection) -> Result<Self, Error> {
        let platform = Platform::new(selection.target.as_deref(), &selection.cfg)?;
        let given = match selection.path.as_os_str().is_empty() {
            true => Path::new("."),
            false => &selection.path,
        };
        let path = given.canonicalize().map_err(|cause| Error::unreadable(given, &cause))?;
        if path.is_file() && given.extension().is_some_and(|ending| ending == "rs") {
            return Self::lone_file(path, selection, platform);
        }

        let mut packages = Packages::default();
        let members = Members::around(&path, &mut packages)?;
        let selected = members.select(selection, &packages)?;
        let graph = features::resolve(selection, &selected, &members, &platform, &mut packages)?;
        let crates = targets::plan(selection, &selected, &members.all, &graph, &packages)?;

        let mut settings = Vec::new();
        settings.extend(members.settings()?);
        for &id in &selected {
            settings.extend(packages[id].settings()?);
        }
        let mut boundaries = vec![members.root.clone()];
        boundaries.extend(graph.keys().map(|&id| packages[id].folder.clone()));
        Ok(Self { root: members.root, settings, boundaries, platform, crates })
    }

    fn lone_file(file: PathBuf, selection: &Selection, platform: Platform) -> Result<Self, Error> {
        if let Some(name) = selection.packages.iter().chain(&selection.with_deps).next() {
            let cause = format!("a lone file has no manifest, so there is no package `{name}`");
            return Err(Error::at(&file, cause));
        }
        let root = file.parent().unwrap_or(&file).to_owned();
        let name = file.file_stem().unwrap_or_default().to_string_lossy();
        let target = Target {
            package: name.to_string(),
            version: "0.0.0".to_owned(),
            manifest_path: file.clone(),
            name: name.to_string(),
            kind: "lib",
            root_file: file.clone(),
            edition: 2021,
            features: features::names(&selection.features).map(str::to_owned).collect(),
        };
        Ok(Self {
            boundaries: vec![root.clone()],
            root,
            settings: Vec::new(),
            platform,
            crates: vec![CratePlan {
                target,
                role: Role::Library,
                is_test: selection.tests || selection.all_targets,
                is_lone_file: true,
                is_member: true,
                is_published: true,
                dependencies: Vec::new(),
            }],
        })
    }

    /// The folder that reported paths are relative to, with symlinks resolved.
    pub fn root(&self) -> &Path {
        &self.root
    }

    /// Dependencies before their dependents.
    pub fn crates(&self) -> &[CratePlan] {
        &self.crates
    }

    pub fn platform(&self) -> &Platform {
        &self.platform
    }

    pub fn target_triple(&self) -> &str {
        self.platform.triple()
    }

    /// The workspace's table, then those of the selected packages.
    pub fn settings(&self) -> &[SettingsTable] {
        &self.settings
    }

    /// Whether a path without symlinks lies in the workspace or in a dependency that is read.
    pub fn contains(&self, path: &Path) -> bool {
        self.boundaries.iter().any(|root| path.starts_with(root))
    }
}
