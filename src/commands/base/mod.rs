//! Checks the merge base of `--diff` in a temporary folder.

use std::collections::BTreeSet;
use std::ffi::OsStr;
use std::path::{Component, Path, PathBuf};
use std::{fs, io};

use dlss_extractor::Afterwards;
use dlss_extractor::source::Sources;
use dlss_extractor::workspace::Selection;
use rustc_hash::FxHashSet;

use crate::Error;
use crate::project::Project;
use crate::review::git::Repository;
use crate::review::{Policy, Triage};

pub struct Base {
    repository: Repository,
    commit: String,
}

impl Base {
    pub fn find(workspace: &Path, revision: &str) -> Result<Self, Error> {
        let repository = Repository::around(workspace)
            .ok_or_else(|| format!("`--diff` needs a git repository, and {} lies in none", workspace.display()))?;
        Ok(Self { commit: repository.merge_base(revision)?, repository })
    }

    /// Leaves in `head` only what is new since the base. `sources` are those of `head`.
    pub fn compare(
        self,
        head: &mut Triage,
        sources: &Sources,
        selection: &Selection,
        policy: &Policy,
    ) -> Result<(), Error> {
        let changes = self.repository.changes(&self.commit, sources)?;
        let folder = tempfile::Builder::new().prefix("dlss-lint-").tempdir();
        let folder = folder.map_err(|error| format!("cannot make a folder for the base: {error}"))?;
        let mirror = folder.path().canonicalize()?;
        let root = within(&mirror, &self.repository.root);
        fs::create_dir_all(&root)?;

        let mut extensions = FxHashSet::from_iter(["rs", "toml", "lock"].map(OsStr::new));
        let names = sources.files.iter().map(|file| Path::new(&file.name));
        extensions.extend(names.map(|name| name.extension().unwrap_or_default()));
        let exported = self.repository.export(&self.commit, &extensions, &root);
        exported.map_err(|error| format!("cannot read the base {}: {error}", self.commit))?;

        self.link_outside_packages(sources, &mirror)?;

        let path = root.join(self.start(&selection.path)?);
        if !path.exists() {
            head.compare_with_nothing(None, self.commit, changes);
            return Ok(());
        }
        let project = Project::open(&Selection { path, ..selection.clone() });
        match project.and_then(|project| Ok((project.analyse("the base", Afterwards::Exits)?, project))) {
            Ok((report, project)) => {
                head.compare(&Triage::new(&report, &project.settings, policy), self.commit, changes);
            }
            // A change must be able to mend a broken manifest, or to add a feature that CI names.
            Err(error) => {
                let cause = error.to_string().replace(&format!("{}/", root.display()), "");
                head.compare_with_nothing(Some(cause), self.commit, changes);
            }
        }
        Ok(())
    }

    /// A path dependency outside the repository has no history here: the base gets it as it is now.
    fn link_outside_packages(&self, sources: &Sources, mirror: &Path) -> io::Result<()> {
        let folders = sources.targets.iter().filter_map(|it| it.manifest_path.parent());
        let outside = folders.filter(|folder| !folder.starts_with(&self.repository.root));
        // Sorted, a folder comes before those in it, which then exist through its link.
        for folder in outside.collect::<BTreeSet<_>>() {
            let link = within(mirror, folder);
            if let Some(parent) = link.parent().filter(|_| !link.exists()) {
                fs::create_dir_all(parent)?;
                #[cfg(unix)]
                std::os::unix::fs::symlink(folder, link)?;
            }
        }
        Ok(())
    }

    /// The manifest or crate root that a selection starts from, within the repository.
    fn start(&self, path: &Path) -> Result<PathBuf, Error> {
        let path = path.canonicalize()?;
        let mut manifests = path.ancestors().map(|folder| folder.join("Cargo.toml"));
        let manifest = manifests.find(|it| it.is_file()).filter(|_| path.is_dir());
        let start = manifest.unwrap_or(path);
        let within = start.strip_prefix(&self.repository.root);
        Ok(within.map_err(|_| format!("{} lies outside the git repository", start.display()))?.to_owned())
    }
}

/// Where an absolute path stands in a folder that mirrors the file system, so that `..` in a
/// manifest of the base leads to the same places as in the checkout.
fn within(mirror: &Path, path: &Path) -> PathBuf {
    let parts = path.components().filter(|part| matches!(part, Component::Normal(_)));
    mirror.join(parts.collect::<PathBuf>())
}
