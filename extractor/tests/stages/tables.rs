//! The tables are source like any other, but no compiler checks them.

use crate::snapshot::{assert_text, printed, with_workspace};
use dlss_extractor::Stage;
use dlss_names::Names;
use dlss_syntax::{Options, Syntax, Table};
use dlss_types::Types;
use std::fs;

/// The lines of an inference that show something missing, each with its function.
fn faults(text: &str) -> Vec<String> {
    let (mut function, mut faults) = ("", Vec::new());
    for line in text.lines() {
        if ["GAP ", "unresolved ", "?", "{from "].iter().any(|it| line.contains(it)) {
            faults.push(format!("{function}: {line}"));
        } else if line.starts_with('<') {
            function = line;
        }
    }
    faults
}

#[test]
fn every_table_parses_and_infers() {
    let text = printed(Stage::Tables, 2021, "");
    assert_eq!(faults(&text), [""; 0]);
    for table in ["<std>", "<tokio>", "<parking_lot>", "<*>"] {
        assert!(text.contains(table), "nothing of {table} is printed");
    }
}

fn standard_table() -> Table {
    let folder = fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/tables/std")).unwrap();
    let mut parts: Vec<_> = folder.map(|it| fs::read_to_string(it.unwrap().path()).unwrap()).collect();
    parts.sort_by_key(|it| !it.starts_with("//! Stands for:"));
    Table { text: parts.concat().into(), source: Some(include_str!("../../tables/std.signatures")) }
}

/// The inference of each body in the table, or else in the package.
fn inferred(table: &'static str, source: &str, is_of_table: bool) -> String {
    with_workspace(2021, source, |workspace| {
        let tables = vec![standard_table(), Table { text: table.into(), source: None }];
        let syntax = Syntax::new(workspace, Options { tables, ..Options::default() });
        let (own, _) = syntax.crates().find(|it| it.1.is_whole).unwrap();
        let shown = if is_of_table { syntax.crates().last().unwrap().0 } else { own };
        let names = Names::new(&syntax);
        let types = Types::new(&names, &syntax.outline(own).modules);
        assert_eq!(syntax.gaps(shown), []);
        let bodies = syntax.items_in(syntax.outline(shown).root).filter_map(|it| Some((it, syntax.body(it)?)));
        bodies
            .inspect(|it| assert_eq!(it.1.gaps, []))
            .map(|(id, body)| dlss_infer::infer(&types, id, &body).print(&types, &body))
            .collect()
    })
}

#[test]
fn the_table_in_the_manual_infers() {
    let page = include_str!("../../../docs/adding-a-library.md");
    let table = page.split_once("```rust").unwrap().1.split_once("```").unwrap().0.trim_start();
    let text = inferred(table, "", true);
    assert_eq!(faults(&text), [""; 0]);
    assert!(text.contains("call acquire<Latch<T>>"), "{text}");
}

#[test]
fn an_impl_may_name_its_type_by_an_alias_or_a_renamed_import() {
    let table = "//! Stands for: vault
        pub struct Latch<T>(T);
        pub type Small = Latch<u8>;
        use self::Latch as Renamed;
        impl Small { pub fn size(&self) -> u8; }
        impl<T> Renamed<T> { pub fn get(&self) -> T; }";
    let source = "fn f(latch: vault::Latch<u8>) { let size = latch.size(); let got = latch.get(); }";
    assert_text(
        &inferred(table, source, false),
        "
        let latch: Latch<u8>
        let size: u8
        call Latch::size
        let got: u8
        call Latch::get<u8>",
    );
}
