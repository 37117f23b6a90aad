//! Temporary packages, and what is read from them.

use dlss_extractor::workspace::{Selection, Workspace};
use dlss_syntax::print::Printer;
use dlss_syntax::source::{Gap, GapKind, Sources};
use dlss_syntax::tree::Body;
use dlss_syntax::{ModuleId, Name, Options, Syntax, Table};
use std::fs;
use std::path::PathBuf;
use std::sync::Arc;
use tempfile::TempDir;

/// No more of the standard library than reading needs, so that no table's wording shows in these tests.
const STD: &str = "//! Stands for: std
    #[builtin] #[prelude] macro_rules! include {}
    #[builtin] #[prelude] macro_rules! cfg {}
    #[builtin] #[prelude] macro_rules! cfg_select {}
    #[builtin] #[prelude] macro_rules! formatted {}
    #[prelude] macro_rules! r#try { ($value:expr) => { tried($value) } }";

const STAND_INS: &str = "//! Stands for: *
    #[builtin] macro_rules! cfg_if {}";

/// All that is read of the crates that are checked.
pub struct Program {
    /// The items of the last crate, as one line.
    pub text: String,
    /// In order of their places.
    pub gaps: Vec<Gap>,
    pub sources: Sources,
    /// That of the last item in the root of the last crate.
    pub last_body: Option<Arc<Body>>,
}

pub struct Project(TempDir);

impl Project {
    pub fn new(files: &[(&str, &str)]) -> Self {
        let project = Self(tempfile::Builder::new().prefix("a b [c]").tempdir().unwrap());
        files.iter().for_each(|(name, text)| project.write(name, text));
        project
    }

    /// A package `p` with these files.
    pub fn package(edition: u16, files: &[(&str, &str)]) -> Self {
        let project = Self::new(files);
        let rest = format!("edition = \"{edition}\"\n[features]\ndefault = [\"on\"]\non = []\noff = []");
        project.write("Cargo.toml", manifest("p", &rest));
        project
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), contents).unwrap();
    }

    pub fn selection(&self) -> Selection {
        Selection { path: self.path(""), ..Selection::default() }
    }

    pub fn read(&self) -> Program {
        read(&self.selection())
    }
}

pub fn manifest(name: &str, rest: &str) -> String {
    format!("[package]\nname = \"{name}\"\nversion = \"0.1.0\"\n{rest}\n")
}

pub fn read(selection: &Selection) -> Program {
    let workspace = Workspace::open(selection).unwrap();
    let options = Options {
        tables: [STD, STAND_INS].map(|text| Table { text: text.into(), source: None }).into(),
        notable_calls: ["lock", "read", "write"].map(Name::from).into(),
        tool: Name::from("dlss"),
    };
    let syntax = Syntax::new(&workspace, options);
    let (mut gaps, mut root) = (Vec::new(), None);
    for (id, _) in syntax.crates().filter(|it| it.1.is_whole) {
        gaps.extend_from_slice(syntax.gaps(id));
        add_gaps_of_items(&syntax, &syntax.outline(id).modules, &mut gaps);
        root = Some(syntax.outline(id).root);
    }
    gaps.sort_by_key(|it| it.span);
    let root = root.unwrap();
    let (text, last_body) =
        (Printer(&syntax).module(root), syntax.items_in(root).last().and_then(|it| syntax.body(it)));
    Program { text, gaps, sources: syntax.sources(), last_body }
}

fn add_gaps_of_items(syntax: &Syntax, modules: &[ModuleId], gaps: &mut Vec<Gap>) {
    for item in modules.iter().flat_map(|&it| syntax.items_in(it)) {
        gaps.extend_from_slice(&syntax.declaration(item).gaps);
        if let Some(body) = syntax.body(item) {
            gaps.extend_from_slice(&body.gaps);
            add_gaps_of_items(syntax, &body.modules, gaps);
        }
    }
}

pub fn library(source: &str) -> Program {
    Project::package(2021, &[("src/lib.rs", source)]).read()
}

/// The items of the last crate, which must have been read without a gap.
#[track_caller]
pub fn items(program: &Program) -> String {
    assert_eq!(gaps(program), []);
    program.text.clone()
}

/// Each gap's kind, and its place, cause and help as one line.
pub fn gaps(program: &Program) -> Vec<(GapKind, String)> {
    let describe = |gap: &Gap| {
        let place = gap.span.map(|span| {
            let position = program.sources.position(span.file, span.start);
            format!("{}:{}: ", program.sources.file(span.file).name, position.line)
        });
        let help = gap.help.as_ref().map(|help| format!("; {help}"));
        (gap.kind, format!("{}{}{}", place.unwrap_or_default(), gap.cause, help.unwrap_or_default()))
    };
    program.gaps.iter().map(describe).collect()
}

#[track_caller]
pub fn assert_gaps(program: &Program, expected: &[(GapKind, &str)]) {
    let found = gaps(program);
    let agrees = found.len() == expected.len()
        && found.iter().zip(expected).all(|(found, expected)| found.0 == expected.0 && found.1.contains(expected.1));
    assert!(agrees, "expected {expected:#?}, found {found:#?}");
}

/// Checks that a library is read as if it were `plain`, which has no macro and no `cfg`.
#[track_caller]
pub fn assert_reads_as(source: &str, plain: &str) {
    assert_eq!(items(&library(source)), items(&library(plain)));
}
