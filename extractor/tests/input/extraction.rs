//! What becomes of the input by the end of the last stage.

use crate::project::{Project, library};
use dlss_extractor::ledger::GapKind;
use dlss_extractor::workspace::Workspace;
use dlss_extractor::{Afterwards, Knowledge, Reading, Stage, extract, print};
use dlss_syntax::limits::STACK_BYTES;

fn on_threads<T: Send>(count: usize, work: impl FnOnce() -> T + Send) -> T {
    rayon::ThreadPoolBuilder::new().num_threads(count).stack_size(STACK_BYTES).build().unwrap().install(work)
}

fn gap_kinds(source: &str, settings: &str) -> Vec<GapKind> {
    let project = Project::package(2021, &[("src/lib.rs", source)]);
    let workspace = Workspace::open(&project.selection()).unwrap();
    let knowledge: Knowledge = toml::from_str(settings).unwrap();
    let ledger =
        on_threads(1, || extract(&workspace, &knowledge, Afterwards::GoesOn, &|_| {}, |it, _, _| it.ledger).unwrap());
    ledger.iter().filter_map(|it| it.gap_kind()).collect()
}

#[test]
fn what_is_not_read_reaches_the_ledger() {
    for (source, kind) in [
        ("pub fn f() {", GapKind::UnreadFile),
        ("mod missing;", GapKind::UnreadFile),
        ("pub fn f(,) {}", GapKind::UnreadFile),
        ("fn g() { let = 1; } pub fn f() { g() }", GapKind::UnreadFile),
        ("include!(concat!(env!(\"OUT_DIR\"), \"/a.rs\"));", GapKind::GeneratedFile),
        ("#[cfg(feature = \"off\")] pub fn f() { m.lock(); }", GapKind::DisabledCode),
        ("macro_rules! m { () => { m!() } } pub fn f() { m!() }", GapKind::Limit),
    ] {
        let found = gap_kinds(source, "");
        assert!(!found.is_empty() && found.iter().all(|&it| it == kind), "{source}: {found:?}");
    }
}

#[test]
fn an_unknown_macro_under_a_lock_is_a_gap_unless_declared() {
    let source = "use std::sync::Mutex; pub fn f(a: &Mutex<u8>, b: &Mutex<u8>) { let _a = a.lock(); take!(b); }";
    assert_eq!(library(source).gaps, []);
    assert_eq!(gap_kinds(source, ""), [GapKind::UnresolvedCall]);
    assert_eq!(gap_kinds(source, "macros = [{ name = 'take', mode = 'exclusive' }]"), []);
}

#[test]
fn the_model_is_the_same_for_any_number_of_threads() {
    let mut root = "macro_rules! hold { ($m:expr) => { let _guard = $m.lock(); } }".to_owned();
    let project = Project::package(2021, &[]);
    for index in 0..40 {
        root += &format!("pub mod m{index};");
        let text = format!(
            "pub static M: std::sync::Mutex<u8> = std::sync::Mutex::new(0);
            pub fn f() {{ fn inner() {{ hold!(crate::m{}::M); }} hold!(M); inner() }}",
            (index + 1) % 40
        );
        project.write(&format!("src/m{index}.rs"), text);
    }
    project.write("src/lib.rs", root);
    let workspace = Workspace::open(&project.selection()).unwrap();
    let model = |threads| on_threads(threads, || print(&workspace, &Knowledge::default(), Stage::Model).unwrap());
    let first = model(1);
    assert!(first.matches("get ").count() >= 80, "{first}");
    assert_eq!(first, model(5));
}

#[test]
fn an_edit_inside_a_body_reads_nothing_else_again() {
    let library = |body: &str| format!("mod log; pub fn work() {{ {body} }} pub fn rest() {{}}");
    let log = "static LOG: std::sync::Mutex<u8> = std::sync::Mutex::new(0); pub fn note() { LOG.lock(); }";
    let project = Project::package(2021, &[("src/lib.rs", &library("")), ("src/log.rs", log)]);
    let (workspace, knowledge) = (Workspace::open(&project.selection()).unwrap(), Knowledge::default());
    let edit = |reading: &mut Reading| {
        project.write("src/log.rs", "");
        let mut locks = |text: &str| {
            let compare = |before: &str, after: &str| {
                let head = before.bytes().zip(after.bytes()).take_while(|it| it.0 == it.1).count();
                let ends = before[head..].bytes().rev().zip(after[head..].bytes().rev());
                let tail = ends.take_while(|it| it.0 == it.1).count();
                vec![(head..before.len() - tail, head..after.len() - tail)]
            };
            let is_kept = reading.revise([("src/lib.rs".to_owned(), text)].into_iter(), compare);
            is_kept.then(|| {
                reading.extract(&knowledge, Afterwards::GoesOn, &|_| {}, |it, _, _| it.coverage.locks.len()).unwrap()
            })
        };
        assert_eq!(locks(&library("log::note();")), Some(1));
        assert_eq!(locks(&library("let _ = 1;")), Some(0));
        assert_eq!(locks(&library("} fn more() {")), None);
        assert_eq!(locks(&library("struct Note; impl Note {}")), None);
        assert_eq!(locks(&library("").replace("rest", "sleep")), None);
    };
    on_threads(1, || dlss_extractor::read(&workspace, &knowledge, Afterwards::GoesOn, &|_| {}, edit).unwrap());
}
