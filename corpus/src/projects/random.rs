//! Random workspaces, with vendored dependencies so that cargo needs no network.

use crate::Result;
use dlss_extractor::workspace::Selection;
use fastrand::Rng;
use std::fs;
use std::path::Path;

const FEATURES: [&str; 3] = ["a", "b", "c"];
const CONDITIONS: [&str; 5] = ["cfg(unix)", "cfg(windows)", "cfg(any())", "cfg(not(flag))", "wasm32-unknown-unknown"];
const VERSIONS: [&str; 3] = ["1.0.0", "1.4.0", "2.0.0"];
const FILES: [&str; 8] = [
    "src/main.rs",
    "src/bin/one.rs",
    "src/bin/two/main.rs",
    "src/bin/.hidden.rs",
    "tests/one.rs",
    "examples/two/main.rs",
    "benches/one.rs",
    "build.rs",
];

struct Generator<'a> {
    rng: Rng,
    root: &'a Path,
    members: usize,
    vendored: usize,
    /// The first member is the package at the root.
    has_root_package: bool,
}

/// Writes a workspace into an empty folder, and returns a selection in it.
pub fn write(root: &Path, seed: u64) -> Result<Selection> {
    let mut rng = Rng::with_seed(seed);
    let mut generator =
        Generator { members: rng.usize(2..6), vendored: rng.usize(1..5), has_root_package: rng.bool(), rng, root };
    for index in 0..generator.vendored {
        for version in VERSIONS {
            let folder = format!("vendor/v{index}-{version}");
            let manifest = generator.package(&folder, &format!("v{index}"), version, generator.members + index)?;
            generator.file(&format!("{folder}/Cargo.toml"), &manifest)?;
            generator.file(&format!("{folder}/.cargo-checksum.json"), "{\"files\":{}}")?;
        }
    }
    let mut root_manifest = String::new();
    for index in 0..generator.members {
        let folder = generator.folder(index);
        match generator.package(&folder, &format!("m{index}"), "0.1.0", index)? {
            manifest if folder == "." => root_manifest = manifest,
            manifest => generator.file(&format!("{folder}/Cargo.toml"), &manifest)?,
        }
    }
    root_manifest += &generator.workspace()?;
    generator.file("Cargo.toml", &root_manifest)?;
    let flags = generator.sometimes(4, "build.rustflags = ['--cfg', 'flag']\n");
    generator.file(
        ".cargo/config.toml",
        &format!("{flags}[source]\ncrates-io.replace-with = 'v'\nv.directory = 'vendor'"),
    )?;
    Ok(generator.selection())
}

impl Generator<'_> {
    fn file(&self, name: &str, text: &str) -> Result<()> {
        let path = self.root.join(name);
        fs::create_dir_all(path.with_file_name(""))?;
        Ok(fs::write(path, text)?)
    }

    fn one_in(&mut self, count: usize) -> bool {
        self.rng.usize(..count) == 0
    }

    fn sometimes<'t>(&mut self, one_in: usize, text: &'t str) -> &'t str {
        if self.one_in(one_in) { text } else { "" }
    }

    fn pick<'t>(&mut self, choices: &[&'t str]) -> &'t str {
        choices[self.rng.usize(..choices.len())]
    }

    fn some_features(&mut self) -> Vec<&'static str> {
        FEATURES.into_iter().filter(|_| self.one_in(4)).collect()
    }

    fn folder(&self, member: usize) -> String {
        if member == 0 && self.has_root_package { ".".to_owned() } else { format!("crates/m{member}") }
    }

    /// The name and source of a package. Members come first, and each depends only on later ones.
    fn source(&mut self, rank: usize) -> (String, String) {
        match rank.checked_sub(self.members) {
            None => (format!("m{rank}"), format!("path = {:?}", self.root.join(self.folder(rank)))),
            Some(index) => (format!("v{index}"), format!("version = '{}'", self.pick(&["1", "1", "~1.0", "2"]))),
        }
    }

    fn workspace(&mut self) -> Result<String> {
        let mut text = "[workspace]\nmembers = ['crates/*']\nexclude = ['fork']\npackage.edition = '2021'\n".to_owned();
        text += self.pick(&["", "resolver = '1'\n", "resolver = '2'\n", "resolver = '3'\n"]);
        text += self.sometimes(5, "default-members = ['crates/m1']\n");
        text += "[workspace.dependencies]\n";
        for rank in 1..self.members + self.vendored {
            let (name, source) = self.source(rank);
            let defaults = self.sometimes(2, ", default-features = false");
            text += &format!("{name} = {{ {source}, features = {:?}{defaults} }}\n", self.some_features());
        }
        if self.one_in(3) {
            let version = self.pick(&["1.0.5", "2.1.0", "3.0.0"]);
            let manifest = self.package("fork", "v0", version, self.members)?;
            self.file("fork/Cargo.toml", &manifest)?;
            text += "[patch.crates-io]\nv0.path = 'fork'\n";
        }
        Ok(text)
    }

    /// Writes a package's files, and returns its manifest.
    fn package(&mut self, folder: &str, name: &str, version: &str, rank: usize) -> Result<String> {
        let is_member = rank < self.members;
        let edition = match self.pick(&["2015", "2018", "2021", "2021"]) {
            _ if is_member && self.one_in(4) => "edition.workspace = true".to_owned(),
            year => format!("edition = '{year}'"),
        };
        let mut text = format!("[package]\nname = '{name}'\nversion = '{version}'\n{edition}\n");
        text += self.sometimes(6, "autobins = false\n");
        text += self.sometimes(6, "autotests = false\n");
        text += self.sometimes(
            6,
            if is_member { "[lib]\ncrate-type = ['rlib', 'cdylib']\n" } else { "[lib]\nproc-macro = true\n" },
        );
        self.file(&format!("{folder}/src/lib.rs"), "")?;
        for file in FILES {
            if is_member && self.one_in(3) {
                self.file(&format!("{folder}/{file}"), "")?;
                text += match file {
                    "src/bin/one.rs" => {
                        self.sometimes(2, "[[bin]]\nname = 'other'\npath = './src/bin/one.rs'\ntest = false\n")
                    }
                    "src/bin/two/main.rs" => self.sometimes(2, "[[bin]]\nname = 'two'\nrequired-features = ['a']\n"),
                    "examples/two/main.rs" => self.sometimes(2, "[[example]]\nname = 'two'\ncrate-type = ['lib']\n"),
                    _ => "",
                };
            }
        }
        let mut entries = Vec::new();
        for other in rank + 1..self.members + self.vendored {
            if self.one_in(2) {
                text += &self.dependency(other, is_member, &mut entries);
            }
        }
        text += &format!("[features]\ndefault = {:?}\n", self.some_features());
        for (index, feature) in FEATURES.iter().enumerate() {
            let choices = entries.iter().map(String::as_str).chain(FEATURES[index + 1..].iter().copied());
            text += &format!("{feature} = {:?}\n", Vec::from_iter(choices.filter(|_| self.one_in(3))));
        }
        Ok(text)
    }

    /// The tables for one dependency. `entries` gains what a feature may say of it.
    fn dependency(&mut self, rank: usize, may_inherit: bool, entries: &mut Vec<String>) -> String {
        let (name, source) = self.source(rank);
        let (key, source) = match self.rng.usize(..4) {
            0 if may_inherit => (name, "workspace = true".to_owned()),
            1 => (format!("as-{name}"), format!("package = '{name}'\n{source}")),
            _ => (name, source),
        };
        let (mut text, mut is_optional, mut is_used) = (String::new(), false, false);
        for (table, one_in) in [("dependencies", 1), ("dev-dependencies", 3), ("build-dependencies", 3)] {
            for condition in [String::new(), format!("target.'{}'.", self.pick(&CONDITIONS))] {
                if self.one_in(one_in + 1) {
                    let optional =
                        if table == "dev-dependencies" { "" } else { self.sometimes(3, "optional = true\n") };
                    let defaults = self.pick(&["", "default-features = false\n", "default-features = true\n"]);
                    let features = self.some_features();
                    text +=
                        &format!("[{condition}{table}.{key}]\n{source}\nfeatures = {features:?}\n{optional}{defaults}");
                    is_optional |= !optional.is_empty();
                    is_used |= may_inherit || table != "dev-dependencies";
                }
            }
        }
        entries.extend(is_used.then(|| format!("{key}/{}", self.pick(&FEATURES))));
        if is_optional {
            entries.extend([format!("{key}?/{}", self.pick(&FEATURES)), format!("dep:{key}")]);
        }
        text
    }

    fn selection(&mut self) -> Selection {
        let mut member = || format!("m{}", self.rng.usize(1..self.members));
        let (start, named) = (format!("crates/{}", member()), vec![member()]);
        let mut selection = Selection {
            path: if self.one_in(4) { self.root.join(start) } else { self.root.to_owned() },
            features: self.some_features().into_iter().map(String::from).collect(),
            all_features: self.one_in(8),
            no_default_features: self.one_in(3),
            all_targets: self.one_in(3),
            target: self.one_in(4).then(|| self.pick(&["x86_64-pc-windows-gnu", "wasm32-unknown-unknown"]).to_owned()),
            ..Selection::default()
        };
        match self.rng.usize(..5) {
            0 => selection.workspace = true,
            1 => (selection.workspace, selection.exclude) = (true, named),
            2 => {
                selection.features.extend(self.rng.bool().then(|| format!("{}/b", named[0])));
                selection.packages = named;
            }
            _ => {}
        }
        selection
    }
}
