//! What a table lacks of the types and traits that it hides.

use crate::Result;
use crate::surface::{Member, function_at, item_at, members, public_paths};
use dlss_names::Names;
use dlss_syntax::{CrateId, ItemId, ItemKind, Name, Options, Syntax, Table};
use dlss_types::{Head, Ty, Types};
use dlss_workspace::{Selection, Workspace};
use std::collections::HashMap;
use std::fmt;
use std::path::Path;

/// The attributes of what can be held or waited for.
const MARKS: [&str; 4] = ["hold", "lock", "signal", "life"];

/// How many fields deep a type of the standard library is searched for those.
const MAX_DEPTH: usize = 4;

const NO_IMPL: &str = "no impl";

#[derive(Default)]
pub struct Outcome {
    /// How many hidden types and traits were compared, and how many members they have.
    pub items: usize,
    pub members: usize,
    pub omissions: Vec<Omission>,
}

pub struct Omission {
    path: String,
    what: String,
}

impl fmt::Display for Omission {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "{}: {}", self.path, self.what)
    }
}

fn spell(path: &[Name]) -> String {
    path.iter().map(|it| it.as_str()).collect::<Vec<_>>().join("::")
}

fn with_types<T>(tables: &[Table], path: &Path, features: &str, work: impl FnOnce(&Types) -> T) -> Result<T> {
    let all_features = features == "all";
    let features = Vec::from_iter((!all_features).then(|| features.to_owned()));
    let workspace = Workspace::open(&Selection {
        path: path.to_owned(),
        all_features,
        features,
        lib: true,
        ..Selection::default()
    })?;
    let syntax = Syntax::new(&workspace, Options { tables: tables.to_vec(), ..Options::default() });
    Ok(work(&Types::new(&Names::new(&syntax), &[])))
}

/// Compares the library in a folder with its table.
pub fn package(tables: &[Table], folder: &Path, features: &str) -> Result<Outcome> {
    with_types(tables, folder, features, |types| {
        let mut crates = types.syntax.crates().zip(types.syntax.workspace().crates());
        let ((source, _), plan) = crates.find(|it| it.1.is_member).ok_or("the package has no library")?;
        // A table sees every package that has a table.
        let name = Name::from(&plan.target.package.replace('-', "_"));
        let table = types.syntax.krate(types.syntax.std()).dependency(name).and_then(|it| it.table);
        Ok(compare(types, source, table.ok_or(format!("no table stands for `{name}`"))?))
    })?
}

fn compare(types: &Types, source: CrateId, table: CrateId) -> Outcome {
    let real =
        |path: Vec<Name>| Some((item_at(types, source, &path).filter(|&it| types.item(it).krate == source)?, path));
    let public = public_paths(types, source);
    let mut paths: Vec<_> = public.iter().cloned().filter_map(real).collect();
    paths.sort_by_key(|it| (it.1.len(), spell(&it.1)));
    let (mut outcome, mut hidden) = (Outcome::default(), HashMap::new());
    let row = |path: &[Name]| {
        item_at(types, table, path)
            .filter(|&it| types.is_in_table(it) || types.syntax.krate(types.item(it).krate).is_built_in())
    };
    for (real, path) in &paths {
        if let Some(row) = row(path).filter(|_| !hidden.contains_key(real)) {
            hidden.insert(*real, spell(path));
            outcome.add(types, &spell(path), (*real, source), (row, types.item(row).krate));
        }
    }
    for (real, path) in paths.iter().filter(|it| row(&it.1).is_none()) {
        let what = hidden.get(real).map(|other| format!("is `{other}`, but is not hidden as that is"));
        outcome.omissions.extend(what.map(|what| Omission { path: spell(path), what }));
    }
    outcome.add_functions(types, &public, source, table);
    outcome
}

/// Compares the types of the standard library that lock or wait with its signatures.
pub fn standard(tables: &[Table]) -> Result<Outcome> {
    // A workspace needs some crate, and any file will do.
    with_types(tables, &Path::new(env!("CARGO_MANIFEST_DIR")).join("src/main.rs"), "", |types| {
        let (table, mut outcome) = (types.syntax.std(), Outcome::default());
        let Some(source) = types.syntax.krate(table).source else { return outcome };
        let mut paths = public_paths(types, source);
        paths.sort_by_key(|it| spell(it));
        let mut seen = Vec::new();
        for path in &paths {
            let Some(id) = item_at(types, table, path).filter(|&it| types.is_in_table(it) && !seen.contains(&it))
            else {
                continue;
            };
            seen.push(id);
            if types.item(id).kind != ItemKind::Trait && waits(types, types.make(Head::Adt(id), &[]), 0) {
                outcome.add(types, &spell(path), (id, source), (id, table));
            }
        }
        // The impls among the signatures still count, as foreign code.
        outcome.omissions.retain(|it| it.what != NO_IMPL);
        outcome.add_functions(types, &paths, source, table);
        outcome
    })
}

fn waits(types: &Types, ty: Ty, depth: usize) -> bool {
    match types.head(ty) {
        _ if depth > MAX_DEPTH => false,
        Head::Adt(id) => {
            MARKS.iter().any(|mark| types.is_marked(id, mark))
                || types.fields(id).iter().flatten().any(|&it| waits(types, it, depth + 1))
        }
        _ => types.args(ty).iter().any(|&it| waits(types, it, depth)),
    }
}

impl Outcome {
    /// Each item comes with the crate whose impls for it count.
    fn add(&mut self, types: &Types, path: &str, real: (ItemId, CrateId), row: (ItemId, CrateId)) {
        let (wanted, mut present) = (members(types, real.0, real.1), members(types, row.0, row.1));
        // A type of the standard library that stands for another keeps its signatures.
        if real.0 != row.0 {
            present.extend(types.syntax.krate(row.1).source.into_iter().flat_map(|it| members(types, row.0, it)));
        }
        self.items += 1;
        self.members += wanted.len();
        for (member, &id) in wanted.iter().filter(|it| !present.contains_key(it.0)) {
            let what = match member {
                Member::Impl(_) => NO_IMPL.to_owned(),
                Member::Named(_) => "no row".to_owned(),
                Member::Function { has_self, .. } => {
                    let signature = types.signature(id);
                    let mut params: Vec<_> = signature.params.iter().map(|&it| types.spell(it)).collect();
                    params.iter_mut().take(usize::from(*has_self)).for_each(|it| it.insert_str(0, "self: "));
                    format!("no row that takes ({}) and gives {}", params.join(", "), types.spell(signature.output()))
                }
            };
            self.omissions.push(Omission { path: format!("{path}::{}", member.name()), what });
        }
    }

    /// The functions of `std::model`, which tables import, have common names.
    fn add_functions(&mut self, types: &Types, paths: &[Vec<Name>], source: CrateId, table: CrateId) {
        let params = |id| types.signature(id).params.len();
        for path in paths {
            if let [Some(real), Some(row)] = [source, table].map(|it| function_at(types, it, path))
                && let name = types.names.spell_item(row)
                && (params(real) != params(row) || name.starts_with("std::model::"))
            {
                let what = format!("is hidden by `{name}`, which is another function");
                self.omissions.push(Omission { path: spell(path), what });
            }
        }
    }

    /// Forgets the omissions at a path and below it. False if there is none.
    pub fn waive(&mut self, path: &str) -> bool {
        let count = self.omissions.len();
        self.omissions
            .retain(|it| it.path.strip_prefix(path).is_none_or(|rest| !rest.is_empty() && !rest.starts_with("::")));
        self.omissions.len() < count
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::fs;

    fn omissions(source: &str, table: &str) -> Vec<String> {
        let folder = tempfile::tempdir().unwrap();
        let manifest = "[package]\nname = 'vault'\nversion = '1.0.0'\nedition = '2024'\n[lib]\npath = 'lib.rs'\n";
        fs::write(folder.path().join("Cargo.toml"), manifest).unwrap();
        fs::write(folder.path().join("lib.rs"), source).unwrap();
        let mut tables = crate::inputs::tables().unwrap();
        tables.push(Table { text: format!("//! Stands for: vault\n{table}").into(), source: None });
        package(&tables, folder.path(), "all").unwrap().omissions.iter().map(Omission::to_string).collect()
    }

    #[test]
    fn a_hidden_type_needs_each_public_method() {
        let source = "mod inner { pub struct Latch; impl Latch { pub fn enter(&self) {} pub fn peek(&self) -> u8 { 0 } fn own() {} } }
            pub use inner::*;
            pub struct Plain;
            impl Plain { pub fn new() {} }";
        let table = "pub struct Latch; impl Latch { pub fn enter(&self); }";
        assert_eq!(omissions(source, table), ["Latch::peek: no row that takes (self: &Latch) and gives u8"]);
    }

    #[test]
    fn a_method_is_no_row_for_an_associated_function() {
        let source = "pub struct Guard; impl Guard { pub fn leak(this: Self) {} }";
        let table = "pub struct Guard; impl Guard { pub fn leak(self); }";
        assert_eq!(omissions(source, table), ["Guard::leak: no row that takes (Guard) and gives ()"]);
    }

    #[test]
    fn variants_impls_and_further_paths_count() {
        let source = "#[derive(Clone)] pub enum State { Open, Shut } pub mod prelude { pub use crate::State; }";
        let expected = [
            "State::Shut: no row",
            "State::Clone: no impl",
            "prelude::State: is `State`, but is not hidden as that is",
        ];
        assert_eq!(omissions(source, "pub enum State { Open }"), expected);
    }

    #[test]
    fn an_import_must_not_hide_a_function() {
        let expected = ["abort: is hidden by `std::model::abort`, which is another function"];
        assert_eq!(omissions("pub fn abort(_: u8) {}", "use std::model::*;"), expected);
    }

    #[test]
    fn each_package_with_a_table_has_a_release() {
        let releases: Vec<_> =
            crate::inputs::releases().unwrap().into_iter().map(|it| it.package.replace('-', "_")).collect();
        for table in &crate::inputs::tables().unwrap()[1..] {
            let packages = table.text.lines().next().unwrap().split_whitespace().skip(3);
            for package in packages.filter(|it| *it != "*" && !it.starts_with("dlss")) {
                assert!(releases.iter().any(|it| it == package), "{package}");
            }
        }
    }
}
