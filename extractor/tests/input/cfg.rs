//! Conditional compilation.

use crate::project::{Project, assert_gaps, assert_reads_as, items, library, read};
use dlss_extractor::source::GapKind::DisabledCode;
use dlss_extractor::workspace::Selection;

#[test]
fn cfg_applies_wherever_it_can_stand() {
    let source = r#"
        #[cfg(OFF)] fn gone() {}
        mod gone { #![cfg(OFF)] }
        struct S(#[cfg(OFF)] A, B);
        enum E { #[cfg(OFF)] A, B { #[cfg(OFF)] a: A } }
        impl S { #[cfg(OFF)] fn gone() {} #[cfg(not(OFF))] fn kept(#[cfg(OFF)] a: A) {} }
        #[cfg_attr(OFF, derive(Clone))] #[cfg_attr(not(OFF), cfg_attr(all(), derive(Default)))] struct D;
        fn f() {
            #[cfg(OFF)] let a = 1;
            #[cfg(OFF)] a.b().c();
            #[cfg(OFF)] println!();
            #[cfg(OFF)] use a::b;
            g(#[cfg(OFF)] a + b, [#[cfg(OFF)] 1], S { #[cfg(OFF)] a, b }, cfg!(OFF));
            match a { #[cfg(OFF)] A => 1, B { #[cfg(OFF)] a, .. } => 2 };
            #[cfg(not(OFF))] { 1 }
            #[cfg(OFF)] { 2 }
        }"#;
    assert_reads_as(
        &source.replace("OFF", "feature = \"off\""),
        "struct S(B); enum E { B {} } impl S { fn kept() {} } #[derive(Default)] struct D;
         fn f() { g([], S { b }, false); match a { B { .. } => 2 }; { 1 } }",
    );
}

#[test]
fn the_target_and_the_flags_decide() {
    let source = r#"fn f() { (cfg!(windows), cfg!(target_os = "linux"), cfg!(target_pointer_width = "32"),
        cfg!(target_has_atomic = "ptr"), cfg!(debug_assertions), cfg!(any(test, loom, miri, fuzzing, docsrs, doc, kani)),
        cfg!(set), cfg!(unset), cfg!(key = "value"), cfg!(open)) }"#;
    let project = Project::package(2021, &[("src/lib.rs", source)]);
    let program = read(&Selection {
        target: Some("i686-pc-windows-msvc".into()),
        cfg: vec!["set".into(), "not(unset)".into(), "key=\"value\"".into()],
        ..project.selection()
    });
    assert_eq!(items(&program), "fn f() {(true, false, true, true, true, false, true, false, true, cfg(open))}");
}

#[test]
fn tests_are_read_only_when_selected() {
    let source = "#[test] fn a() { m.lock(); } #[tokio::test] async fn b() {} #[cfg(all(test, unix))] mod c;";
    let project = Project::package(2021, &[("src/lib.rs", source), ("src/c.rs", "fn c() { m.lock(); }")]);
    assert_eq!(items(&project.read()), "");
    let target = Some("x86_64-unknown-linux-gnu".into());
    assert_eq!(
        items(&read(&Selection { tests: true, target, ..project.selection() })),
        "#[test()] fn a() {m.lock();} #[tokio::test()] fn b() -> impl $std::future::Future<()> async {{}} \
         mod c {fn c() {m.lock();}}"
    );
}

#[test]
fn what_a_build_script_decides_is_kept_both_ways() {
    let source = "
        #[cfg(fast)] type L = Fast;
        #[cfg(not(fast))] type L = Slow;
        impl S { #[cfg(fast)] fn f() { 1 } #[cfg(not(fast))] fn f() { 2 } }
        fn g() {
            #[cfg(fast)] let a = 1;
            #[cfg(not(fast))] let a = 2;
            #[cfg(all(fast, feature = \"on\", not(small)))] h();
            #[cfg(fast)] { 1 }
            #[cfg(not(fast))] { 2 }
        }";
    assert_eq!(
        items(&library(source)),
        "type L = Slow; impl S {fn f() {2} fn f() {1}} \
         fn g() {let a = 2; if (cfg(fast) And !cfg(small)) {h()}; if cfg(fast) {{1}} else {2}} type L = Fast;"
    );
}

#[test]
fn a_build_script_may_choose_the_file_of_a_module() {
    let source = r#"#[cfg_attr(one, path = "one.rs")] #[cfg_attr(two, path = "two.rs")] mod backend;"#;
    let files = [("src/lib.rs", source), ("src/one.rs", "fn one() {}"), ("src/two.rs", "fn two() {}")];
    assert_eq!(items(&Project::package(2021, &files).read()), "mod backend {fn one() {}} mod backend {fn two() {}}");
}

#[test]
fn an_alternative_macro_takes_only_the_calls_that_the_default_does_not() {
    let source = "#[cfg(not(flag))] macro_rules! m { (a) => { 1 } }
        #[cfg(flag)] macro_rules! m { ($t:tt) => { 2 } }
        fn f() { (m!(a), m!(b)) }";
    assert_eq!(items(&library(source)), "fn f() {(1, 2)}");
}

#[test]
fn a_promise_holds_behind_any_cfg_attr() {
    let source = r#"#[inline] #[cfg_attr(any(), dlss::ltl("F  a"), other::attribute)] #[dlss::returns] fn f() {}"#;
    assert_eq!(items(&library(source)), r#"#[dlss::ltl("F  a")] #[dlss::returns()] fn f() {}"#);
}

#[test]
fn locking_code_that_is_switched_off_is_a_gap() {
    let source = r#"#[cfg(feature = "off")] fn a() { m.lock(); }
        #[cfg(target_os = "none")] mod b;
        #[cfg(feature = "off")] mod quiet;
        fn c() {
            #[cfg(not(feature = "on"))] if a { m.read(); }
            #[cfg(feature = "off")] file.write(bytes);
            #[cfg(flag)] let guard = m.write();
            match m.lock() { #[cfg(feature = "off")] A => {} B => { m.lock(); } }
        }"#;
    let files = [
        ("src/lib.rs", source),
        ("src/b.rs", "mod inner;"),
        ("src/b/inner.rs", "fn f() { m.lock(); }"),
        ("src/quiet.rs", "// m.lock()"),
    ];
    assert_gaps(
        &Project::package(2021, &files).read(),
        &[
            (DisabledCode, "lib.rs:1: `cfg` switches off code that takes a lock; check it with `--features off`"),
            (DisabledCode, "another `--target`"),
            (DisabledCode, "without the feature `on`"),
            (DisabledCode, "`--cfg flag`"),
        ],
    );
}

#[test]
fn cfg_if_and_cfg_select_choose_a_branch() {
    let source = r#"
        cfg_if::cfg_if! {
            if #[cfg(feature = "off")] { fn a() { 1 } } else if #[cfg(feature = "on")] { fn a() { 2 } } else { fn a() { 3 } }
        }
        cfg_select! { flag => { type T = A; } _ => { type T = B; } }
        fn b() {
            cfg_if! { if #[cfg(flag)] { let x = 1; } else { let x = 2; } }
            let y = cfg_select! { feature = "off" => 1, _ => 2 };
            cfg_if! { if #[cfg(flag)] { c(); 1 } else { 2 } }
        }"#;
    assert_eq!(
        items(&library(source)),
        "fn a() {2} type T = B; fn b() {let x = 2; let y = 2; if cfg(flag) {{c(); 1}} else 2} type T = A;"
    );
}
