//! Who calls whom, whether or not the call is written.

use crate::snapshot::{assert_text, printed};
use dlss_extractor::Stage;

/// Makes a function matter.
const LOCK: &str = "
    static M: std::sync::Mutex<()> = std::sync::Mutex::new(());
    fn lock() { M.lock(); }";

/// Compares the calls, other than those of `lock`, as lines `caller -> callee` in alphabetical order.
#[track_caller]
fn check(source: &str, expected: &str) {
    let text = printed(Stage::Calls, 2021, &format!("{LOCK}{source}"));
    let (mut caller, mut calls) = ("", Vec::new());
    for line in text.lines() {
        match line.strip_prefix("  ") {
            Some(callee) if caller != "lock" && callee != "lock" => calls.push(format!("{caller} -> {callee}")),
            Some(_) => {}
            None => caller = line,
        }
    }
    calls.sort();
    assert_text(&calls.join("\n"), expected);
}

#[test]
fn a_generic_function_has_an_instance_for_each_type() {
    check(
        "
        trait Run { fn run(&self) { lock() } }
        struct A; impl Run for A {}
        struct B; impl Run for B { fn run(&self) { lock() } }
        fn start<T: Run>(it: T) { it.run() }
        pub fn f() { start(A); start(B); }",
        "
        f -> start<A>
        f -> start<B>
        start<A> -> Run::run<A>
        start<B> -> B::run",
    );
}

#[test]
fn a_dynamic_call_reaches_each_own_impl_of_an_own_trait() {
    check(
        "
        trait Run { fn run(&self); }
        struct A; impl Run for A { fn run(&self) { lock() } }
        struct B; impl Run for B { fn run(&self) { lock() } }
        pub fn f() { let _b = B; let it: &dyn Run = &A; it.run(); }",
        "
        f -> A::run
        f -> B::run",
    );
}

#[test]
fn drop_glue_goes_through_containers_closures_and_dyn() {
    check(
        "
        struct A; impl Drop for A { fn drop(&mut self) { lock() } }
        struct Outer(Vec<Option<Box<dyn Fn()>>>);
        fn make() -> Outer { let a = A; Outer(vec![Some(Box::new(move || { let _a = &a; }))]) }
        pub fn f() { make(); }",
        "
        f -> A::drop
        f -> make
        make -> A::drop",
    );
}

#[test]
fn a_derived_impl_calls_those_of_the_fields() {
    check(
        "
        struct A; impl Clone for A { fn clone(&self) -> A { lock(); A } }
        #[derive(Clone)] struct Outer(u8, Option<A>);
        pub fn f() { Outer(0, Some(A)).clone(); }",
        "
        f -> A::clone",
    );
}

#[test]
fn formatting_runs_the_trait_that_the_placeholder_names() {
    check(
        r#"
        use std::fmt::{Debug, Display, Formatter, Result};
        struct A; impl Debug for A { fn fmt(&self, _: &mut Formatter) -> Result { lock(); Ok(()) } }
        struct B; impl Display for B { fn fmt(&self, _: &mut Formatter) -> Result { lock(); Ok(()) } }
        impl Display for A { fn fmt(&self, _: &mut Formatter) -> Result { unused(); Ok(()) } }
        fn unused() {}
        pub fn f() { let a = A; format!("{a:?} {}", B); }"#,
        "
        A::fmt -> unused
        f -> A::fmt
        f -> B::fmt",
    );
}

#[test]
fn operators_loops_and_question_marks_are_calls() {
    check(
        "
        struct A;
        impl std::ops::Neg for A { type Output = A; fn neg(self) -> A { lock(); A } }
        impl Iterator for A { type Item = u8; fn next(&mut self) -> Option<u8> { lock(); None } }
        impl From<u8> for A { fn from(_: u8) -> A { lock(); A } }
        fn g() -> Result<(), A> { for n in -A { Err(n)? } Ok(()) }
        pub fn f() { g(); }",
        "
        f -> g
        g -> A::from
        g -> A::neg
        g -> A::next",
    );
}

#[test]
fn an_impl_inside_a_body_counts() {
    check(
        "
        struct A;
        const _: () = { impl Drop for A { fn drop(&mut self) { lock() } } };
        pub fn f() { let _a = A; }",
        "
        f -> A::drop",
    );
}

#[test]
fn the_macros_of_tables_need_no_source() {
    check(
        "
        fn a() -> u8 { lock(); 0 } fn b() -> u8 { lock(); 0 } fn c() -> u8 { lock(); 0 } fn never() { lock() }
        lazy_static::lazy_static! { static ref A: u8 = a(); }
        thread_local!(static B: u8 = b());
        pub fn f() { matches!(*A, 0 if c() == 0); B.with(|_| ()); stringify!(never()); }",
        "
        f -> A
        f -> B
        f -> c
        f -> {closure in A}
        f -> {closure in B}
        f -> {closure in f}
        {closure in A} -> a
        {closure in B} -> b",
    );
}

#[test]
fn select_runs_its_futures_and_handlers() {
    check(
        "
        async fn a() { lock() } fn b() { lock() } fn c() { lock() }
        pub async fn f() { tokio::select! { biased; _ = a(), if true => b(), else => c() } }",
        "
        {async in f} -> a
        {async in f} -> b
        {async in f} -> c
        {async in f} -> {async in a}",
    );
}

#[test]
fn a_call_of_a_dyn_closure_reaches_those_that_become_its_type() {
    check(
        "
        fn a() { lock() } fn b() { lock() } fn other() { lock() }
        pub fn f(first: bool) {
            let work: Box<dyn Fn()> = if first { Box::new(a) } else { Box::new(b) };
            let _other: Box<dyn Fn(u8)> = Box::new(|_| other());
            work();
        }",
        "
        f -> a
        f -> b",
    );
}
