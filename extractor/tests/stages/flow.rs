//! Where `f` drops what.

use crate::snapshot::{assert_text, printed};
use dlss_extractor::Stage;

const GUARD: &str = "
    struct G; impl Drop for G { fn drop(&mut self) {} }
    impl G { fn get(&self) -> Option<u8> { None } }
    fn make() -> G { G } fn work() {}";

#[track_caller]
fn check(edition: u16, source: &str, expected: &str) {
    let text = printed(Stage::Flow, edition, &format!("{GUARD}{source}"));
    assert_text(text.rsplit_once("fn f\n").unwrap().1, expected);
}

#[test]
fn variables_are_dropped_in_reverse_and_a_wildcard_at_once() {
    check(
        2021,
        "fn f() { let a = make(); let _ = make(); let b = make(); work(); }",
        "
        0:
          a = make()
          _2 = make()
          drop _2
          b = make()
          _4 = work()
          drop b
          drop a
          return",
    );
}

#[test]
fn a_temporary_ends_with_its_statement_unless_a_let_borrows_it() {
    check(
        2021,
        "fn f() { let a = make().get(); let b = &make(); work(); }",
        "
        0:
          _2 = make()
          _3 = &_2
          a = G::get(_3)
          drop _2
          _5 = make()
          b = &_5
          _6 = work()
          drop _5
          return",
    );
}

#[test]
fn a_scrutinee_lives_through_the_arms() {
    check(
        2021,
        "fn f() { match make().get() { _ => work() }; }",
        "
        0:
          _3 = make()
          _4 = &_3
          _2 = G::get(_4)
          _1 = work()
          goto 1
        1:
          drop _3
          return",
    );
}

#[test]
fn before_2024_the_temporaries_of_an_if_let_live_through_its_else() {
    check(
        2021,
        "fn f() { if let Some(_) = make().get() {} else { work() }; }",
        "
        0:
          _3 = make()
          _4 = &_3
          _2 = G::get(_4)
          if _2 is 1 goto 2 else 1
        1:
          _1 = work()
          goto 2
        2:
          drop _3
          return",
    );
}

#[test]
fn from_2024_they_end_before_the_else() {
    check(
        2024,
        "fn f() { if let Some(_) = make().get() {} else { work() }; }",
        "
        0:
          _3 = make()
          _4 = &_3
          _2 = G::get(_4)
          if _2 is 1 goto 1 else 2
        1:
          drop _3
          goto 4
        2:
          drop _3
          goto 3
        3:
          _1 = work()
          goto 4
        4:
          return",
    );
}

#[test]
fn before_2024_the_temporaries_of_a_tail_outlive_the_variables() {
    check(
        2021,
        "fn f() -> Option<u8> { let a = make(); make().get() }",
        "
        0:
          a = make()
          _2 = make()
          _3 = &_2
          _0 = G::get(_3)
          drop a
          drop _2
          return",
    );
}

#[test]
fn from_2024_they_end_before_the_variables() {
    check(
        2024,
        "fn f() -> Option<u8> { let a = make(); make().get() }",
        "
        0:
          a = make()
          _2 = make()
          _3 = &_2
          _0 = G::get(_3)
          drop _2
          drop a
          return",
    );
}

#[test]
fn an_assignment_drops_the_old_value() {
    check(
        2021,
        "fn f(a: &mut G) { *a = make(); }",
        "
        0:
          _3 = make()
          drop a.*
          a.* = move _3
          return",
    );
}

#[test]
fn a_return_drops_what_is_live() {
    check(
        2021,
        "fn f(early: bool) { let a = make(); if early { return; } work(); }",
        "
        0:
          a = make()
          if early == 1 goto 1 else 3
        1:
          drop a
          goto 2
        2:
          return
        3:
          _5 = work()
          drop a
          return",
    );
}

#[test]
fn before_2021_a_closure_takes_a_whole_variable() {
    check(
        2018,
        "fn f(pair: (G, G)) { let c = move || pair.1.get(); }",
        "
        0:
          c = {closure in f}:0 {move pair}
          drop c
          return
        closure
        0:
          _3 = &_1.*.0.1
          _0 = G::get(_3)
          return",
    );
}

#[test]
fn from_2021_it_takes_only_the_field() {
    check(
        2021,
        "fn f(pair: (G, G)) { let c = move || pair.1.get(); }",
        "
        0:
          c = {closure in f}:0 {move pair.1}
          drop c
          drop pair
          return
        closure
        0:
          _3 = &_1.*.0
          _0 = G::get(_3)
          return",
    );
}
