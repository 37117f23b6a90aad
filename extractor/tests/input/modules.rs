//! Which files are read.

use crate::project::{Project, assert_gaps, items};
use dlss_extractor::source::GapKind::{GeneratedFile, UnreadFile};

#[test]
fn modules_are_found_where_rustc_looks() {
    let project = Project::package(
        2021,
        &[
            (
                "src/lib.rs",
                r#"mod a; mod r#in; #[path = "x/y z.rs"] mod p; #[cfg_attr(feature = "on", path = "x/on.rs")] mod q;"#,
            ),
            ("src/a.rs", r#"mod b; #[path = "beside.rs"] mod c; mod inline { mod d; #[path = "e.rs"] mod e; }"#),
            ("src/a/b.rs", "fn b() {}"),
            ("src/beside.rs", "fn c() {}"),
            ("src/a/inline/d.rs", "fn d() {}"),
            ("src/a/inline/e.rs", "fn e() {}"),
            ("src/in/mod.rs", r#"#[path = "other"] mod f { mod g; }"#),
            ("src/in/other/g.rs", "fn g() {}"),
            ("src/x/y z.rs", "mod on;"),
            ("src/x/on.rs", "fn on() {}"),
        ],
    );
    assert_eq!(
        items(&project.read()),
        "mod a {mod b {fn b() {}} mod c {fn c() {}} mod inline {mod d {fn d() {}} mod e {fn e() {}}}} \
         mod in {mod f {mod g {fn g() {}}}} mod p {mod on {fn on() {}}} mod q {fn on() {}}"
    );
}

#[test]
fn included_files_are_read_unless_a_build_writes_them() {
    let source = r#"
        include!("parts/items.rs");
        fn f() { include!(concat!(env!("CARGO_MANIFEST_DIR"), "/value.in")) }
        include!(concat!(env!("OUT_DIR"), "/made.rs"));"#;
    let files =
        [("src/lib.rs", source), ("src/parts/items.rs", "mod a;"), ("src/parts/a.rs", ""), ("value.in", "m.lock()")];
    let program = Project::package(2021, &files).read();
    assert_gaps(&program, &[(GeneratedFile, "src/lib.rs:4:")]);
    assert_eq!(program.text, "mod a {} fn f() {m.lock()}");
}

#[test]
fn a_block_may_declare_a_module_by_its_path() {
    let files = [("src/lib.rs", r#"fn f() { #[path = "a.rs"] mod b; }"#), ("src/a.rs", "#![allow(unused)] fn g() {}")];
    assert_eq!(items(&Project::package(2021, &files).read()), "fn f() {mod b {fn g() {}}}");
}

#[test]
fn missing_cyclic_and_undecodable_modules_are_gaps() {
    let source = "mod missing;\n#[path = \"lib.rs\"] mod again;\nmod latin;\ninclude!(\"lib.rs\");\n#[path = \".\"] mod folder;\nfn f() {}";
    let project = Project::package(2021, &[("src/lib.rs", source)]);
    project.write("src/latin.rs", b"\n// caf\xe9");
    let program = project.read();
    assert_gaps(
        &program,
        &[
            (UnreadFile, "lib.rs:1: `src/missing.rs` does not exist"),
            (UnreadFile, "lib.rs:2: `src/lib.rs` includes itself"),
            (UnreadFile, "lib.rs:3: `src/latin.rs` is not UTF-8, from line 2"),
            (UnreadFile, "lib.rs:4: `src/lib.rs` includes itself"),
            (UnreadFile, "is not a regular file"),
        ],
    );
    assert_eq!(program.text, "fn f() {}");
}

#[cfg(unix)]
#[test]
fn symlinks_are_followed_within_the_workspace() {
    use std::os::unix::fs::symlink;
    let project = Project::package(2021, &[("src/lib.rs", "mod a; mod endless;"), ("shared/real.rs", "fn a() {}")]);
    symlink("../shared/real.rs", project.path("src/a.rs")).unwrap();
    symlink("endless.rs", project.path("src/endless.rs")).unwrap();
    let elsewhere = Project::new(&[]);
    symlink(project.path(""), elsewhere.path("link")).unwrap();

    let mut selection = project.selection();
    selection.path = elsewhere.path("link");
    let program = crate::project::read(&selection);
    assert_gaps(&program, &[(UnreadFile, "`src/endless.rs` cannot be read")]);
    assert_eq!(program.text, "mod a {fn a() {}}");
    assert_eq!(program.sources.own_files().nth(1).unwrap().1.name, "shared/real.rs");
}

#[cfg(unix)]
#[test]
fn no_file_outside_the_workspace_is_read() {
    let outside = Project::new(&[("private.rs", "fn private() { m.lock(); }")]);
    let file = outside.path("private.rs");
    let relative = format!("../../{}/private.rs", outside.path("").file_name().unwrap().display());
    let source = format!(
        "#[path = {file:?}] mod a;\n#[path = {relative:?}] mod b;\ninclude!({file:?});\nmod linked;\n\
         fn f() {{ include!({relative:?}) }}\n#[cfg(feature = \"off\")] #[path = {file:?}] mod off;"
    );
    let project = Project::package(2021, &[("src/lib.rs", &source)]);
    std::os::unix::fs::symlink(&file, project.path("src/linked.rs")).unwrap();
    std::os::unix::fs::symlink(&file, project.path("src/main.rs")).unwrap();

    let program = project.read();
    assert_gaps(&program, &[(UnreadFile, "lies outside the workspace"); 6]);
    assert_eq!(program.sources.files.len(), 1);
}
