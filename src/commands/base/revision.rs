//! One commit, made as like the checkout as its history allows.

use std::collections::BTreeMap;
use std::ffi::OsString;
use std::fs;
use std::path::{Path, PathBuf};

use dlss_extractor::source::Sources;
use dlss_extractor::workspace::{Earlier, Selection, Workspace};
use rustc_hash::FxHashSet;

use super::checkout::Checkout;
use super::copy::{CommitCopy, Wanted};
use super::moves::{MANIFEST, Moves, package_name};
use crate::Error;
use crate::review::changes::Changes;
use crate::review::git::Repository;

/// The side that is checked out.
pub struct Head<'a> {
    pub selection: &'a Selection,
    pub workspace: &'a Workspace,
    pub sources: &'a Sources,
    pub checkout: Checkout,
}

pub struct Revision<'a> {
    head: &'a Head<'a>,
    pub copy: CommitCopy,
    moves: Moves,
}

impl<'a> Revision<'a> {
    pub fn new(repository: &Repository, commit: &str, head: &'a Head) -> Result<Self, Error> {
        let mut extensions = FxHashSet::from_iter(["rs", "toml", "lock"].map(OsString::from));
        let names = head.sources.files.values().map(|file| Path::new(&file.name));
        extensions.extend(names.map(|name| name.extension().unwrap_or_default().to_owned()));
        let renames = BTreeMap::from_iter(repository.renames(commit)?);
        let wanted = Wanted { checkout: &head.checkout, extensions: &extensions, renames: &renames };
        let copy = CommitCopy::new(repository, commit, &wanted)?;
        let moves = Moves::find(&copy, &renames, head.sources, head.workspace.checked_packages());

        let mut revision = Self { head, copy, moves };
        revision.share_untracked_files()?;
        revision.copy.make_links()?;
        Ok(revision)
    }

    /// Gives the base the files without history that the head reads. What cargo would find by
    /// itself, a member or a target, is part of the change unless git ignores it.
    fn share_untracked_files(&mut self) -> Result<(), Error> {
        let Head { workspace, sources, checkout, .. } = self.head;
        let root_manifest = workspace.root().join(MANIFEST);
        if !checkout.is_ignored(&root_manifest) {
            self.copy.snapshot.untracked.remove(&root_manifest);
        }
        let members = workspace.crates().iter().filter(|it| it.is_member && !it.is_lone_file);
        for manifest in members.map(|it| &it.target.manifest_path) {
            if checkout.is_ignored(manifest) && !self.copy.has(manifest) {
                self.copy.add_file(manifest, manifest)?;
            }
        }
        let roots: FxHashSet<_> = workspace.crates().iter().map(|it| &it.target.root_file).collect();
        for path in
            sources.files.values().map(|file| sources.root.join(&file.name)).filter(|it| checkout.is_untracked(it))
        {
            let origin = self.moves.origin(&path);
            let manifest = path.ancestors().map(|it| it.join(MANIFEST)).find(|it| it.is_file());
            // A package that the copy lacks altogether is read in the checkout.
            let has_package = manifest.is_none_or(|it| self.copy.has(&self.moves.origin(&it)));
            let is_shared = checkout.is_ignored(&path) || !roots.contains(&path) && !self.copy.has(&rival(&origin));
            if has_package && is_shared && !self.copy.has(&origin) {
                self.copy.add_file(&path, &origin)?;
            }
        }
        Ok(())
    }

    /// The head's selection in terms of this revision. None if it has nothing of what is checked.
    pub fn selection(&self) -> Option<(Selection, Earlier)> {
        let Head { selection, workspace, .. } = self.head;
        let packages = workspace.checked_packages().iter();
        let known: Vec<_> = packages.filter_map(|it| Some((it, self.moves.packages.get(&it.folder)?))).collect();
        let mut earlier = Earlier {
            snapshot: self.copy.snapshot.clone(),
            start: self.moves.origin(workspace.start()),
            is_exact: false,
            selected: known.iter().filter(|it| it.0.is_selected).map(|it| it.1.clone()).collect(),
            checked: known.iter().map(|it| it.1.clone()).collect(),
        };
        if workspace.start().is_file() {
            return self.copy.files.contains(&earlier.start).then(|| (Selection::clone(selection), earlier));
        }
        // Where the start has no history, a package that has some stands in for it.
        let manifest = earlier.start.join(MANIFEST);
        if !self.copy.has(&manifest) || self.head.checkout.is_ignored(&manifest) && !self.copy.files.contains(&manifest)
        {
            let other = earlier.selected.first().or(earlier.checked.first())?;
            (earlier.start, earlier.is_exact) = (other.clone(), true);
        }
        let renamed = |entry: &String| {
            let (owner, feature) = entry.split_once('/')?;
            let (_, folder) = known.iter().find(|it| it.0.is_selected && it.0.name == owner)?;
            Some(format!("{}/{feature}", package_name(&self.copy.place(&folder.join(MANIFEST))?)?))
        };
        let is_new = |entry: &&String| {
            let mut new =
                workspace.checked_packages().iter().filter(|it| !self.moves.packages.contains_key(&it.folder));
            entry.split_once('/').is_some_and(|(owner, _)| new.any(|it| it.name == owner))
        };
        let features = selection.features.iter().filter(|it| !is_new(it)).map(|it| renamed(it).unwrap_or(it.clone()));
        Some((Selection { features: features.collect(), ..Selection::clone(selection) }, earlier))
    }

    /// Takes the temporary folder out of the names of this revision's files.
    pub fn name_files(&self, sources: &mut Sources) {
        let root = self.copy.original(&sources.root);
        for file in sources.files.values_mut().map(std::sync::Arc::make_mut) {
            file.name = name_from(&root, &self.copy.original(&sources.root.join(&file.name)));
        }
        sources.root = root;
    }

    /// `root` is that of this revision's workspace, as a path of the checkout.
    pub fn changes(&self, root: &Path) -> Changes {
        let (sources, mut changes) = (self.head.sources, Changes::default());
        for file in sources.files.values() {
            let path = sources.root.join(&file.name);
            let origin = self.moves.origin(&path);
            if let Some(place) = self.copy.place(&origin).filter(|_| !self.head.checkout.is_ignored(&path)) {
                let before = self.copy.files.contains(&origin).then(|| fs::read_to_string(place).ok());
                changes.add_edit(&file.name, &before.flatten().unwrap_or_default(), &file.text);
            }
            changes.add_rename(name_from(root, &origin), file.name.clone());
        }
        changes
    }
}

/// The other file that a module of this file's name may be in.
fn rival(file: &Path) -> PathBuf {
    match file.parent().filter(|_| file.ends_with("mod.rs")) {
        Some(folder) => folder.with_extension("rs"),
        None => file.with_extension("").join("mod.rs"),
    }
}

/// As in `SourceFile::name`.
fn name_from(root: &Path, path: &Path) -> String {
    path.strip_prefix(root).unwrap_or(path).to_string_lossy().replace(std::path::MAIN_SEPARATOR, "/")
}
