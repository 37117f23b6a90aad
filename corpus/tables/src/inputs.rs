//! The tables as they are on disk, and the releases that they are held against.

use crate::Result;
use dlss_syntax::Table;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fmt, fs};

/// A row of `releases.tsv`.
pub struct Release {
    pub package: String,
    version: String,
    /// `all`, or a list that adds to the default.
    pub features: String,
    /// The types, traits and members that need no row.
    pub waived: Vec<String>,
}

fn own_folder() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
}

/// The files that match a pattern under a folder, sorted.
fn files(folder: &Path, pattern: &str) -> Result<Vec<PathBuf>> {
    Ok(glob::glob(&format!("{}/{pattern}", glob::Pattern::escape(&folder.to_string_lossy())))?.flatten().collect())
}

/// That of the standard library comes first.
pub fn tables() -> Result<Vec<Table>> {
    let folder = own_folder().join("../../extractor/tables");
    let read = |pattern| -> Result<Vec<String>> {
        files(&folder, pattern)?.iter().map(|it| Ok(fs::read_to_string(it)?)).collect()
    };
    let mut parts = read("std/*.rs")?;
    parts.sort_by_key(|it| !it.starts_with("//! Stands for:"));
    let signatures = fs::read_to_string(folder.join("std.signatures"))?;
    let std = Table { text: parts.concat().into(), source: Some(signatures.leak()) };
    Ok([std]
        .into_iter()
        .chain(read("*.rs")?.into_iter().map(|text| Table { text: text.into(), source: None }))
        .collect())
}

pub fn releases() -> Result<Vec<Release>> {
    let text = fs::read_to_string(own_folder().join("releases.tsv"))?;
    let release = |line: &str| {
        let mut cells = line.split('\t').map(str::to_owned);
        let (package, version) =
            cells.next().zip(cells.next()).ok_or(format!("`releases.tsv` has no version in `{line}`"))?;
        let features = cells.next().unwrap_or_default();
        let waived = cells.next().unwrap_or_default().split_whitespace().map(str::to_owned).collect();
        Ok(Release { package, version, features, waived })
    };
    text.lines().skip(1).map(release).collect()
}

impl Release {
    /// The folder of its source.
    pub fn fetch(&self) -> Result<PathBuf> {
        let Self { package, version, .. } = self;
        let home = env::var_os("CARGO_HOME").map(PathBuf::from).or_else(|| Some(env::home_dir()?.join(".cargo")));
        let home = home.ok_or("cargo has no home")?;
        let cached = || files(&home, &format!("registry/src/*/{package}-{version}")).map(|mut it| it.pop());
        if cached()?.is_none() {
            // Outside a workspace, so that cargo asks the registry.
            let mut info = Command::new(env::var_os("CARGO").unwrap_or("cargo".into()));
            let output = info.args(["info", &format!("{package}@{version}")]).current_dir(env::temp_dir()).output()?;
            if !output.status.success() {
                return Err(
                    format!("{self} cannot be downloaded: {}", String::from_utf8_lossy(&output.stderr).trim()).into()
                );
            }
        }
        Ok(cached()?.ok_or(format!("{self} is not in cargo's cache"))?)
    }
}

impl fmt::Display for Release {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "{} {}", self.package, self.version)
    }
}
