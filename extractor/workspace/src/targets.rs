//! A package's library, binaries, tests, examples and benches: those declared and those found.

use crate::disk::normalize;
use crate::package::Package;
use cargo_util_schemas::manifest::TomlTarget;
use std::fs;
use std::path::{Path, PathBuf};

#[derive(Clone, Debug)]
pub(crate) struct Product {
    /// `lib`, `bin`, `test`, `example` or `bench`.
    pub kind: &'static str,
    pub name: String,
    pub root_file: PathBuf,
    pub edition: u16,
    pub crate_types: Vec<String>,
    pub required_features: Vec<String>,
    pub is_tested: bool,
    pub is_benched: bool,
    pub has_docs: bool,
    pub has_doctests: bool,
}

impl Product {
    fn new(kind: &'static str, name: &str, file: &Path, table: &TomlTarget, package: &Package) -> Result<Self, String> {
        let usual = match kind {
            "lib" if table.proc_macro() == Some(true) => "proc-macro",
            "lib" => "lib",
            _ => "bin",
        };
        let declared = table.crate_types().filter(|types| matches!(kind, "lib" | "example") && !types.is_empty());
        let crate_types = declared.cloned().unwrap_or_else(|| vec![usual.to_owned()]);
        let can_have_doctests = crate_types.iter().any(|it| matches!(it.as_str(), "lib" | "rlib" | "proc-macro"));
        Ok(Self {
            kind,
            name: name.to_owned(),
            root_file: normalize(&package.place.join(file)),
            edition: table.edition.as_deref().map_or(Ok(package.edition), edition)?,
            crate_types,
            required_features: table.required_features.clone().filter(|_| kind != "lib").unwrap_or_default(),
            is_tested: table.test.unwrap_or(matches!(kind, "lib" | "bin" | "test")),
            is_benched: table.bench.unwrap_or(matches!(kind, "lib" | "bin" | "bench")),
            has_docs: table.doc.unwrap_or(matches!(kind, "lib" | "bin")),
            has_doctests: kind == "lib" && can_have_doctests && table.doctest.unwrap_or(true),
        })
    }

    pub fn is_proc_macro(&self) -> bool {
        self.crate_types.iter().any(|it| it == "proc-macro")
    }

    pub fn is_executable(&self) -> bool {
        self.crate_types.iter().any(|it| it == "bin")
    }
}

pub(crate) fn edition(text: &str) -> Result<u16, String> {
    let year = text.parse().ok().filter(|year| matches!(year, 2015 | 2018 | 2021 | 2024));
    year.ok_or_else(|| format!("the edition `{text}` is none of 2015, 2018, 2021 and 2024"))
}

pub(crate) fn library(package: &Package) -> Result<Option<Product>, String> {
    let usual = Path::new("src/lib.rs");
    let exists = |file: &Path| package.place.join(file).exists();
    let table = match &package.manifest.lib {
        Some(table) => table,
        None if package.stated(|it| it.autolib) != Some(false) && exists(usual) => &TomlTarget::default(),
        None => return Ok(None),
    };
    let name = table.name.clone().unwrap_or_else(|| package.name.replace('-', "_"));
    let old = PathBuf::from(format!("src/{name}.rs"));
    let file = match &table.path {
        Some(path) => &path.0,
        None if package.edition == 2015 && !exists(usual) && exists(&old) => &old,
        None => usual,
    };
    Product::new("lib", &name, file, table, package).map(Some)
}

/// Every target but the library.
pub(crate) fn others(package: &Package) -> Result<Vec<Product>, String> {
    let manifest = &package.manifest;
    let groups = [
        ("bin", "src/bin", &manifest.bin, package.stated(|it| it.autobins)),
        ("test", "tests", &manifest.test, package.stated(|it| it.autotests)),
        ("example", "examples", &manifest.example, package.stated(|it| it.autoexamples)),
        ("bench", "benches", &manifest.bench, package.stated(|it| it.autobenches)),
    ];
    let mut products = Vec::new();
    for (kind, folder, tables, is_automatic) in groups {
        let start = products.len();
        let mut found = crate_roots(&package.place.join(folder));
        let main = package.place.join("src/main.rs");
        if kind == "bin" && main.exists() {
            found.insert(0, (package.name.clone(), main));
        }
        for table in tables.iter().flatten() {
            let name = table.name.as_ref().ok_or_else(|| format!("a `[[{kind}]]` has no `name`"))?;
            let namesake = || Some(found.iter().find(|it| it.0 == *name)?.1.clone());
            let file = table.path.as_ref().map(|it| it.0.clone()).or_else(namesake);
            // A file that is not there is a gap in the check, and no reason to refuse the rest.
            let file = file.or_else(|| old_path(kind, name, package)).unwrap_or(format!("{folder}/{name}.rs").into());
            products.push(Product::new(kind, name, &file, table, package)?);
        }
        if is_automatic.unwrap_or(package.edition > 2015 || tables.is_none()) {
            found.retain(|(name, file)| !products[start..].iter().any(|it| it.name == *name || it.root_file == *file));
            for (name, file) in found {
                products.push(Product::new(kind, &name, &file, &TomlTarget::default(), package)?);
            }
        }
        products[start..].sort_by(|a, b| a.name.cmp(&b.name));
    }
    Ok(products)
}

/// Each `NAME.rs` and `NAME/main.rs` in a folder, with its name.
fn crate_roots(folder: &Path) -> Vec<(String, PathBuf)> {
    let root = |entry: fs::DirEntry| {
        let name = entry.file_name().into_string().ok().filter(|name| !name.starts_with('.'))?;
        match entry.file_type().ok()?.is_dir() {
            true => Some((name, entry.path().join("main.rs"))).filter(|it| it.1.exists()),
            false => Some((name.strip_suffix(".rs")?.to_owned(), entry.path())),
        }
    };
    let mut roots: Vec<_> = fs::read_dir(folder).into_iter().flatten().flatten().filter_map(root).collect();
    roots.sort();
    roots
}

/// Where edition 2015 also looks for a declared target.
fn old_path(kind: &str, name: &str, package: &Package) -> Option<PathBuf> {
    let named = format!("src/{name}.rs");
    let files: &[&str] = match kind {
        _ if package.edition > 2015 => &[],
        "bin" if package.library.is_none() => &[&named, "src/main.rs", "src/bin/main.rs"],
        "bin" => &["src/main.rs", "src/bin/main.rs"],
        "bench" if name == "bench" => &[&named],
        _ => &[],
    };
    files.iter().map(|file| package.place.join(file)).find(|file| file.exists())
}
