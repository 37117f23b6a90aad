//! Source as people really have it.

use crate::project::{Program, Project, assert_gaps, items, library, read};
use dlss_extractor::source::{GapKind, Position};
use dlss_extractor::workspace::Selection;
use dlss_syntax::tree::{Expr, ExprKind};

/// The value of the last function.
pub fn tail(program: &Program) -> &Expr {
    let ExprKind::Block(_, block) = &program.last_body.as_ref().unwrap().value.kind else {
        panic!("no function");
    };
    block.tail.as_ref().unwrap()
}

#[test]
fn places_survive_line_endings_marks_shebangs_tabs_and_other_scripts() {
    for (source, line, column) in [
        ("fn f() {\n  m.lock()\n}", 2, 3),
        ("/// Ü\r\nfn f() {\r\n  m.lock()\r\n}\r\n", 3, 3),
        ("\u{feff}fn f() { m.lock() }", 1, 10),
        ("#!/usr/bin/env -S cargo 'x\nfn f() { m.lock() }", 2, 10),
        ("\u{feff}#!/bin/sh\r\nfn f() { m.lock() }", 2, 10),
        ("#![allow(unused)] fn f() { m.lock() }", 1, 28),
        ("fn f() {\n\t\tm.lock()\n}", 2, 3),
        ("fn 函数() { let ё = '語'; /* 😀 /* } */ */ m.lock() }", 1, 40),
    ] {
        let program = library(source);
        assert_gaps(&program, &[]);
        let span = tail(&program).span;
        assert_eq!(program.sources.text(span), "m.lock()", "{source:?}");
        assert_eq!(program.sources.position(span.file, span.start), Position { line, column }, "{source:?}");
    }
}

#[test]
fn an_expression_spans_its_text() {
    for text in [
        "(a + b).c::<T>(d)?",
        "&mut <A as B>::c::<D>",
        "::a::B { c, ..d }",
        "move |a| a[0].await",
        "if a { b } else if c { d } else { e }",
        "match a { _ => {} }",
        "unsafe { a.0.1 }",
        "std::println!(\"}\")",
        "return a..=b",
    ] {
        let program = library(&format!("fn f() {{ {text} }}"));
        assert_eq!(program.sources.text(tail(&program).span), text);
    }
}

#[test]
fn literals_and_names_are_told_apart() {
    let source = r####"fn r#fn<'a>() { (0xff_u8, 1_000, 1.5e-3, 1., 2..3, 4.max(x.0.1), 0xe-1, '\'', b'"', "a\"b", r##"c"#"##, br"\", c"", r#in) }"####;
    assert_eq!(
        items(&library(source)),
        r##"fn fn() {(255, 1000, LITERAL, LITERAL, $std::ops::Range {start: 2, end: 3}, 4.max(x.0.1), (14 Subtract 1), '\'', b'"', 'a\"b', 'c"#', LITERAL, LITERAL, in)}"##
    );
}

#[test]
fn items_keep_what_later_stages_need() {
    let source = "
        use a::{self as b, c::{d, *}, e as _};
        extern crate f as g;
        #[derive(std::fmt::Debug, Default)] struct S(pub(crate) A<B, C>, fn(u8) -> D);
        impl<const N: usize> T<{ N }, { 1 }> for S where S: Send, { fn f(&mut self, (a, ..): P) {} }
        impl !Sync for S {}
        fn g() { let Some(x) = (async |y| y) else { return }; }";
    assert_eq!(
        items(&library(source)),
        "use a as b; use a::c::d as d; use a::c::*; use a::e as _; extern crate f as g; \
         adt S(0: A<B, C>, 1: fn(u8, D)) +Debug +Default; \
         impl S: T<N, 1> {fn f(self: &mut Self, (a, ..): P) {}} impl S: !Sync {} \
         fn g() {let Some(x) = |y| async {y} else {return};}"
    );
}

#[test]
fn edition_2015_is_read() {
    let source = "
        trait T { fn f(&self, u8, &Map<A, B>, named: Box<FnMut(u8) + Send>); }
        type Callback<'a> = &'a (::std::ops::Fn() + Sync);
        fn g<F: Fn()>(async: &dyn T) { let dyn = try!(async.await); match dyn { 0...9 => try } }";
    assert_eq!(
        items(&Project::package(2015, &[("src/lib.rs", source)]).read()),
        "trait T {fn f(_: &Self, _: u8, _: &Map<A, B>, _: Box<dyn FnMut<(u8), ()> + Send>)} \
         type Callback = &dyn ::std::ops::Fn<(), ()> + Sync; \
         fn g(async: &dyn T) {let dyn = tried(async.await); match dyn {? => try}}"
    );
}

#[test]
fn edition_2018_may_leave_out_dyn() {
    let source = "fn f(a: Box<Fn() -> u8>) { r#try!(a as &mut FnMut()) }";
    assert_eq!(
        items(&Project::package(2018, &[("src/lib.rs", source)]).read()),
        "fn f(a: Box<dyn Fn<(), u8>>) {tried((a as &mut dyn FnMut<(), ()>))}"
    );
}

#[test]
fn an_item_that_does_not_parse_is_a_gap_and_the_rest_is_read() {
    let program = library("fn a() {}\nfn b() {\n let = 1;\n}\nnonsense here;\nuse ,;\nfn c() {}");
    let kind = GapKind::UnreadFile;
    assert_gaps(&program, &[(kind, "lib.rs:3: this does not parse"), (kind, "lib.rs:5:"), (kind, "lib.rs:6:")]);
    assert_eq!(program.text, "fn a() {} fn b() ? fn c() {}");
}

#[test]
fn a_file_that_does_not_lex_is_a_gap_and_the_others_are_read() {
    for (source, cause) in [
        ("\nfn f() {", "a.rs:2: the file does not parse: this bracket is never closed"),
        ("fn f() {\n)", "a.rs:2: the file does not parse: this bracket closes nothing"),
        ("\n\nconst A: &str = \"a\\", "a.rs:3: the file does not parse: this string never ends"),
        ("// A.\rfn f() {}\r", "its lines end in a carriage return alone"),
        ("/* /* */", "this comment never ends"),
        ("r#\"a\"", "this raw string never ends"),
        ("fn f() { “a” }", "'“' starts no token"),
    ] {
        let program = Project::package(2021, &[("src/lib.rs", "mod a; fn b() {}"), ("src/a.rs", source)]).read();
        assert_gaps(&program, &[(GapKind::UnreadFile, cause)]);
        assert_eq!(program.text, "fn b() {}");
    }
}

#[test]
fn a_lone_file_is_read_with_its_modules() {
    let project = Project::new(&[("tool.rs", "mod part; fn main() {}"), ("part.rs", "fn f() {}")]);
    for (file, expected) in [("tool.rs", "mod part {fn f() {}} fn main() {}"), ("part.rs", "fn f() {}")] {
        let program = read(&Selection { path: project.path(file), ..Selection::default() });
        assert_eq!(program.sources.own_targets().map(|it| it.edition).collect::<Vec<_>>(), [2021]);
        assert_eq!(program.sources.own_files().next().unwrap().1.name, file);
        assert_eq!(items(&program), expected);
    }
}
