//! Checks the merge base of `--diff` in a temporary folder.

use std::ffi::OsStr;
use std::path::{Path, PathBuf};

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
        let repository = Repository::around(workspace).ok_or_else(|| {
            format!(
                "`--diff` needs a git repository, and {} lies in none",
                workspace.display()
            )
        })?;
        Ok(Self {
            commit: repository.merge_base(revision)?,
            repository,
        })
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
        let folder =
            folder.map_err(|error| format!("cannot make a folder for the base: {error}"))?;
        let root = folder.path().canonicalize()?;

        let mut extensions = FxHashSet::from_iter(["rs", "toml", "lock"].map(OsStr::new));
        let names = sources.files.iter().map(|file| Path::new(&file.name));
        extensions.extend(names.map(|name| name.extension().unwrap_or_default()));
        let exported = self.repository.export(&self.commit, &extensions, &root);
        exported.map_err(|error| format!("cannot read the base {}: {error}", self.commit))?;

        let path = root.join(self.start(&selection.path)?);
        if !path.exists() {
            head.compare_with_nothing(None, self.commit, changes);
            return Ok(());
        }
        let project = Project::open(&Selection {
            path,
            ..selection.clone()
        });
        match project.and_then(|project| Ok((project.analyse("the base")?, project))) {
            Ok((report, project)) => {
                head.compare(
                    &Triage::new(&report, &project.settings, policy),
                    self.commit,
                    changes,
                );
            }
            // A change must be able to mend a broken manifest, or to add a feature that CI names.
            Err(error) => {
                let cause = error
                    .to_string()
                    .replace(&format!("{}/", root.display()), "");
                head.compare_with_nothing(Some(cause), self.commit, changes);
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
        Ok(within
            .map_err(|_| format!("{} lies outside the git repository", start.display()))?
            .to_owned())
    }
}
