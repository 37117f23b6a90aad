//! The crates that `cargo check` would compile, with their features and dependencies.
//!
//! Nothing is run, not even cargo, and nothing is written: a checkout's configuration may name any
//! program. `project` has the steps in order.

mod cache;
mod config;
mod disk;
mod error;
mod features;
mod files;
mod graph;
mod locator;
mod lock_file;
mod manifest;
mod members;
mod overrides;
mod package;
mod plan;
mod planner;
mod platform;
mod project;
mod requirement;
mod roots;
mod rustflags;
mod selection;
mod source;
mod spec;
mod store;
mod submodules;
mod targets;
mod versions;

pub use disk::{Snapshot, canonical, normalize};
pub use error::Error;
pub use files::Refusal;
pub use plan::{CratePlan, DependencyPlan, DependencySource, Role, Target};
pub use platform::Platform;
use rustc_hash::FxHashSet;
pub use selection::Selection;
use std::path::{Path, PathBuf};
pub use submodules::{SUBMODULE_HINT, missing_submodules};

/// The crates that a selection stands for, with their features settled.
#[derive(Clone, Debug)]
pub struct Workspace {
    root: PathBuf,
    start: PathBuf,
    settings: Vec<SettingsTable>,
    /// The folders outside which no source file is read, with symlinks resolved.
    boundaries: FxHashSet<PathBuf>,
    platform: Platform,
    crates: Vec<CratePlan>,
    checked: Vec<CheckedPackage>,
    members_left_out: usize,
    /// The role of a crate whose version is guessed, by preference of one that is read whole.
    guessed: Option<Role>,
    warnings: Vec<String>,
    /// Texts that stand for files, by their paths without symlinks.
    texts: rustc_hash::FxHashMap<PathBuf, String>,
}

/// A `dlss-lint` table in the metadata of a manifest.
#[derive(Clone, Debug)]
pub struct SettingsTable {
    pub manifest_path: PathBuf,
    /// None for the workspace's table.
    pub package: Option<String>,
    /// False for a package at the root that the selection leaves out.
    pub is_checked: bool,
    pub table: toml::Table,
}

#[derive(Clone, Debug)]
pub struct CheckedPackage {
    pub name: String,
    pub folder: PathBuf,
    /// Otherwise it is a member that a selected package depends on.
    pub is_selected: bool,
}

/// An earlier revision, and what stands in it for the packages that are checked now.
#[derive(Clone, Debug)]
pub struct Earlier {
    pub snapshot: Snapshot,
    /// Stands for `Selection::path`, as a path of the checkout.
    pub start: PathBuf,
    /// Whether `selected` counts even where no flag names a package.
    pub is_exact: bool,
    /// The folders of the packages that stand for those of `--package`.
    pub selected: Vec<PathBuf>,
    /// The folders of packages to check whether or not the selection leads to them.
    pub checked: Vec<PathBuf>,
}

impl Workspace {
    pub fn open(selection: &Selection) -> Result<Self, Error> {
        let given = selection.start();
        let path = canonical(given)?;
        if !path.is_file() {
            project::open(&path, selection, None)
        } else if given.extension().is_some_and(|ending| ending == "rs") {
            Self::lone_file(path, selection)
        } else if given.ends_with(manifest::MANIFEST) {
            // The manifest may be a link, and its package is where the link is.
            project::open(&canonical(&given.with_file_name("."))?, selection, None)
        } else {
            Err(Error::at(&path, "is neither a `Cargo.toml` nor a `.rs` file"))
        }
    }

    /// Flags that name what the earlier revision lacks are no error, except for features.
    pub fn open_earlier(selection: &Selection, earlier: &Earlier) -> Result<Self, Error> {
        let path = earlier.snapshot.locate(&earlier.start);
        match path.is_file() {
            true => Self::lone_file(canonical(&path)?, selection),
            false => project::open(&earlier.start, selection, Some(earlier)),
        }
    }

    fn lone_file(file: PathBuf, selection: &Selection) -> Result<Self, Error> {
        if let Some(name) = selection.packages.iter().chain(&selection.with_deps).next() {
            let cause = format!("a lone file has no manifest, so there is no package `{name}`");
            return Err(Error::at(&file, cause));
        }
        let root = file.parent().unwrap_or(&file).to_owned();
        let name = file.file_stem().unwrap_or_default().to_string_lossy().into_owned();
        let version = semver::Version::new(0, 0, 0);
        let target = Target {
            package: name.clone(),
            version: version.to_string(),
            package_id: source::Source::Path(root.clone()).package_id(&name, &version),
            manifest_path: file.clone(),
            name: name.clone(),
            kind: "lib",
            root_file: file.clone(),
            edition: 2021,
            features: selection::names(&selection.features).map(str::to_owned).collect(),
            ..Target::default()
        };
        let plan = CratePlan {
            target,
            role: Role::Library,
            is_test: selection.has_tests(),
            is_lone_file: true,
            is_member: true,
            is_published: true,
            is_for_host: false,
            dependencies: Vec::new(),
        };
        Ok(Self {
            boundaries: FxHashSet::from_iter([root.clone()]),
            checked: vec![CheckedPackage { name, folder: root.clone(), is_selected: true }],
            root,
            start: file,
            settings: Vec::new(),
            platform: Platform::new(selection.target.as_deref(), &selection.cfg)?,
            crates: vec![plan],
            members_left_out: 0,
            guessed: None,
            texts: Default::default(),
            warnings: Vec::new(),
        })
    }

    /// With every `Role::Available` crate absent.
    pub fn without_available(mut self) -> Self {
        let mut sources = Vec::new();
        for mut plan in std::mem::take(&mut self.crates) {
            if plan.role == Role::Available {
                sources.push(DependencySource::Absent);
                continue;
            }
            for dependency in &mut plan.dependencies {
                if let DependencySource::Crate(index) = dependency.source {
                    dependency.source = sources[index];
                }
            }
            sources.push(DependencySource::Crate(self.crates.len()));
            self.crates.push(plan);
        }
        self.guessed.take_if(|role| *role == Role::Available);
        self
    }

    /// The folder that reported paths are relative to, with symlinks resolved.
    pub fn root(&self) -> &Path {
        &self.root
    }

    /// The folder of the manifest that the selection starts from, or the lone file.
    pub fn start(&self) -> &Path {
        &self.start
    }

    /// Dependencies before their dependents. A target may be here with and without `cfg(test)`.
    pub fn crates(&self) -> &[CratePlan] {
        &self.crates
    }

    pub fn platform(&self) -> &Platform {
        &self.platform
    }

    pub fn target_triple(&self) -> &str {
        self.platform.triple()
    }

    /// The workspace's table, then those of the root's package and the checked ones.
    pub fn settings(&self) -> &[SettingsTable] {
        &self.settings
    }

    /// Sorted by name.
    pub fn checked_packages(&self) -> &[CheckedPackage] {
        &self.checked
    }

    /// How many members of the workspace are not checked.
    pub fn members_left_out(&self) -> usize {
        self.members_left_out
    }

    /// Whether some dependency has the highest version that is here, for want of a locked one.
    pub fn has_guessed_versions(&self) -> bool {
        self.guessed.is_some()
    }

    /// What the user should know, though the selection could be opened.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// Whether a path without symlinks lies in the workspace or in one of its dependencies.
    pub fn contains(&self, path: &Path) -> bool {
        dunce::simplified(path).ancestors().any(|it| self.boundaries.contains(it))
    }
}
