//! Where the checkout's files and packages were in the base. All paths are absolute.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};

use dlss_extractor::source::Sources;
use dlss_extractor::workspace::CheckedPackage;
use rustc_hash::FxHashMap;

use super::copy::CommitCopy;

pub const MANIFEST: &str = "Cargo.toml";

pub struct Moves {
    /// From the path now to the path in the base.
    files: BTreeMap<PathBuf, PathBuf>,
    /// The same for the folder of each checked package that the base has, moved or not.
    pub packages: BTreeMap<PathBuf, PathBuf>,
}

impl Moves {
    /// `renames` are those that git sees, from old to new. It sees none that is not staged.
    pub fn find(
        copy: &CommitCopy,
        renames: &BTreeMap<PathBuf, PathBuf>,
        sources: &Sources,
        checked: &[CheckedPackage],
    ) -> Self {
        let mut files: BTreeMap<_, _> = renames.iter().map(|(old, new)| (new.clone(), old.clone())).collect();
        let vanished = copy.files.iter().filter(|it| !it.exists() && !renames.contains_key(*it));
        let mut by_text: FxHashMap<_, _> = vanished.filter_map(|it| Some((text_of(&copy.place(it)?)?, it))).collect();
        for file in sources.files.values() {
            let path = sources.root.join(&file.name);
            if !by_text.is_empty() && !copy.has(&path) && !file.text.trim().is_empty() && !files.contains_key(&path) {
                files.extend(by_text.remove(&file.text.replace("\r\n", "\n")).map(|old| (path, old.clone())));
            }
        }
        let mut moves = Self { files, packages: BTreeMap::new() };
        moves.find_packages(copy, checked);
        moves
    }

    /// A package is known by its name, or else by its folder, or else by its files.
    fn find_packages(&mut self, copy: &CommitCopy, checked: &[CheckedPackage]) {
        let manifests = copy.files.iter().filter(|it| it.ends_with(MANIFEST));
        let mut old: BTreeMap<&Path, String> =
            manifests.filter_map(|it| Some((it.parent()?, package_name(&copy.place(it)?)?))).collect();
        // A package that is still there, under its name, stands for no other.
        old.retain(|folder, name| {
            let stays = package_name(&folder.join(MANIFEST)).as_ref() == Some(name);
            self.packages.extend(
                checked
                    .iter()
                    .filter(|it| stays && it.folder == *folder)
                    .map(|it| (it.folder.clone(), it.folder.clone())),
            );
            !stays
        });
        let by_name = |package: &CheckedPackage, _: &Path, name: &str| usize::from(package.name == name);
        let by_folder = |package: &CheckedPackage, folder: &Path, _: &str| usize::from(package.folder == folder);
        let by_files = |package: &CheckedPackage, folder: &Path, _: &str| {
            let within =
                self.files.iter().filter_map(|(new, old)| Some((new.strip_prefix(&package.folder).ok()?, old)));
            within.filter(|(relative, old)| folder.join(relative) == **old).count()
        };
        for likeness in [&by_name as &dyn Fn(&CheckedPackage, &Path, &str) -> usize, &by_folder, &by_files] {
            for package in checked {
                let scores = old.iter().map(|(folder, name)| (likeness(package, folder, name), *folder));
                if !self.packages.contains_key(&package.folder)
                    && let Some((1.., folder)) = scores.max()
                {
                    old.remove(folder);
                    self.packages.insert(package.folder.clone(), folder.to_owned());
                }
            }
        }
    }

    /// Where a file was, or would have been, in the base.
    pub fn origin(&self, path: &Path) -> PathBuf {
        self.files.get(path).cloned().unwrap_or_else(|| {
            let moved = path
                .ancestors()
                .find_map(|folder| Some(self.packages.get(folder)?.join(path.strip_prefix(folder).ok()?)));
            moved.unwrap_or_else(|| path.to_owned())
        })
    }
}

fn text_of(file: &Path) -> Option<String> {
    file.is_file().then(|| fs::read_to_string(file).ok())?.map(|text| text.replace("\r\n", "\n"))
}

pub fn package_name(manifest: &Path) -> Option<String> {
    let table: toml::Table = text_of(manifest)?.parse().ok()?;
    Some(table.get("package").or(table.get("project"))?.get("name")?.as_str()?.to_owned())
}
