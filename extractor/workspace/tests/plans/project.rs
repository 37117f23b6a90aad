//! Temporary projects, each with a cargo home of its own.

use dlss_workspace::{DependencySource, Selection, Workspace};
use std::fs;
use std::path::PathBuf;
use tempfile::TempDir;

pub struct Project(TempDir);

impl Project {
    pub fn new(files: &[(&str, &str)]) -> Self {
        let project = Self(tempfile::Builder::new().prefix("a b [c]").tempdir().unwrap());
        fs::create_dir(project.path("")).unwrap();
        for (name, text) in files {
            project.write(name, text);
        }
        project
    }

    /// A library `p` with these lines in its manifest.
    pub fn package(rest: &str) -> Self {
        Self::new(&[("Cargo.toml", &manifest("p", &format!("edition = '2021'\n{rest}"))), ("src/lib.rs", "")])
    }

    pub fn path(&self, name: &str) -> PathBuf {
        dlss_workspace::normalize(&dlss_workspace::canonical(self.0.path()).unwrap().join("project").join(name))
    }

    pub fn write(&self, name: &str, text: &str) -> &Self {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), text).unwrap();
        self
    }

    pub fn library(&self, folder: &str, name: &str, version: &str, rest: &str) -> &Self {
        self.write(&format!("{folder}/Cargo.toml"), &manifest(name, rest).replacen("0.1.0", version, 1));
        self.write(&format!("{folder}/src/lib.rs"), "")
    }

    /// Puts a library into cargo's cache.
    pub fn cached(&self, name: &str, version: &str, rest: &str) -> &Self {
        self.library(&format!("../home/registry/src/example.org-00/{name}-{version}"), name, version, rest)
    }

    pub fn selection(&self) -> Selection {
        let home = ("CARGO_HOME".to_owned(), self.path("../home").display().to_string());
        Selection { path: self.path(""), variables: Some([home].into()), ..Selection::default() }
    }

    pub fn open(&self) -> Workspace {
        Workspace::open(&self.selection()).unwrap()
    }
}

pub fn manifest(name: &str, rest: &str) -> String {
    format!("[package]\nname = \"{name}\"\nversion = \"0.1.0\"\n{rest}\n")
}

pub fn strings(words: &[&str]) -> Vec<String> {
    words.iter().map(|&it| it.to_owned()).collect()
}

/// Each crate with its role and features, sorted.
pub fn crates(selection: &Selection) -> Vec<String> {
    let workspace = Workspace::open(selection).unwrap();
    let crates = workspace.crates().iter().map(|it| {
        let test = if it.is_test { "(test)" } else { "" };
        format!("{}{test} {:?} {}", it.target.name, it.role, it.target.features.join(",")).trim().to_owned()
    });
    let mut crates: Vec<_> = crates.collect();
    crates.sort();
    crates
}

/// Each dependency of each crate, with the version that it leads to.
pub fn edges(workspace: &Workspace) -> Vec<String> {
    let mut edges = Vec::new();
    for (index, plan) in workspace.crates().iter().enumerate() {
        for dependency in &plan.dependencies {
            let source = match dependency.source {
                DependencySource::Crate(other) => workspace.crates()[..index][other].target.version.clone(),
                other => format!("{other:?}"),
            };
            edges.push(format!("{}: {} {source}", plan.target.name, dependency.name));
        }
    }
    edges
}

#[track_caller]
pub fn assert_error(selection: &Selection, cause: &str) {
    let error = Workspace::open(selection).unwrap_err().to_string();
    assert!(error.contains(cause), "{error}");
}
