//! What each import stands for.

use crate::snapshot::{assert_text, printed};
use dlss_extractor::Stage;

#[track_caller]
fn check(edition: u16, source: &str, expected: &str) {
    assert_text(&printed(Stage::Names, edition, source), expected);
}

#[test]
fn imports_follow_renames_and_re_exports() {
    check(
        2021,
        "
        mod a { pub mod b { pub struct S; pub enum E { V } } pub use self::b::{E::V, S as T}; }
        use a::{T, V as W, b};",
        "
        p::T = p::a::b::S
        p::W = p::a::b::E::V
        p::b = p::a::b
        p::a::V = p::a::b::E::V
        p::a::T = p::a::b::S",
    );
}

#[test]
fn a_declaration_hides_a_glob_and_a_glob_passes_on_only_what_is_visible() {
    check(
        2021,
        "
        mod a { pub struct S; pub struct T; struct Private; }
        mod b { pub use crate::a::*; pub struct S; }
        use b::{Private, S, T};",
        "
        p::Private = ?
        p::S = p::b::S
        p::T = p::a::T
        p::b::* = p::a",
    );
}

#[test]
fn cycles_of_globs_end() {
    check(
        2021,
        "
        mod a { pub use crate::b::*; pub struct A; }
        mod b { pub use crate::a::*; }
        use b::{A, Missing};",
        "
        p::A = p::a::A
        p::Missing = ?
        p::a::* = p::b
        p::b::* = p::a",
    );
}

#[test]
fn edition_2015_imports_from_the_root() {
    check(
        2015,
        "
        struct S;
        mod a { struct S; mod b { use S; use super::S as Near; } }",
        "
        p::a::b::S = p::S
        p::a::b::Near = p::a::S",
    );
}

#[test]
fn core_is_std_and_an_absent_package_keeps_its_paths() {
    check(
        2021,
        "
        use absent::deep::Thing;
        use core::cell::RefCell;
        use std::sync::Mutex;",
        "
        p::Thing = absent absent::deep::Thing
        p::RefCell = std::cell::RefCell
        p::Mutex = std::sync::Mutex",
    );
}

#[test]
fn an_imported_macro_of_std_hides_no_module_of_its_name() {
    let source =
        "mod a { pub mod thread_local { pub struct T; } } use a::*; use std::thread_local; use thread_local::T;";
    let text = printed(Stage::Names, 2021, source);
    assert!(text.contains("p::T = p::a::thread_local::T"), "{text}");
}
