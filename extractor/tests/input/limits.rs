//! Past each limit there is a gap, and the rest is read.

use crate::project::{Program, Project, assert_gaps, gaps, library};
use dlss_extractor::source::GapKind::Limit;

/// The stack that the command gives its threads.
pub fn on_big_stack(test: impl FnOnce() + Send + 'static) {
    let thread = std::thread::Builder::new().stack_size(dlss_syntax::limits::STACK_BYTES).spawn(test);
    thread.unwrap().join().unwrap();
}

#[track_caller]
fn assert_refused(program: &Program, cause: &str) {
    let gaps = gaps(program);
    assert!(!gaps.is_empty() && gaps.iter().all(|it| it.0 == Limit && it.1.contains(cause)), "{cause}: {gaps:?}");
    assert!(program.text.ends_with("fn rest() {}"));
}

fn with_module(source: &str) -> Project {
    Project::package(2021, &[("src/lib.rs", "mod a; fn rest() {}"), ("src/a.rs", source)])
}

#[test]
fn file_size() {
    let project = with_module("");
    let file = std::fs::File::create(project.path("src/a.rs")).unwrap();
    file.set_len((32 << 20) + 1).unwrap();
    assert_refused(&project.read(), "`src/a.rs` is larger than 32 MiB");
    assert_refused(&with_module(&";".repeat(4_000_001)).read(), "more than 4000000 tokens");
}

#[test]
fn nesting() {
    on_big_stack(|| {
        let nested = |depth| with_module(&format!("fn f() {}{}", "{".repeat(depth), "}".repeat(depth))).read();
        assert_gaps(&nested(256), &[]);
        assert_refused(&nested(257), "src/a.rs:1: the file is not read: its brackets nest more than 256 deep");
        let modules = "macro_rules! m { () => { mod a { m!(); } } } m!();";
        assert_refused(&with_module(modules).read(), "modules nest more than 256 deep");
    });
}

#[test]
fn chains_of_every_kind() {
    on_big_stack(|| {
        for (start, link, end) in [
            ("a", ".b()", ""),
            ("a", " + a", ""),
            ("a", "?", ""),
            ("", "a = ", "a"),
            ("", "!", "a"),
            ("", "return ", ""),
            ("", "|a, b| ", "a"),
            ("", "|| ", "a"),
            ("", "if a {} else ", "{}"),
            ("let a: ", "&", "A;"),
            ("let a: ", "fn() -> ", "A;"),
            ("let ", "a @ ", "a;"),
        ] {
            let chain = |length| with_module(&format!("fn f() {{ {start}{}{end} }}", link.repeat(length))).read();
            assert_gaps(&chain(900), &[]);
            assert_refused(&chain(2_500), "more than");
            assert_refused(&chain(50_000), "src/a.rs:1: this is not read: it chains more than 6000 operators");
        }
        let generics = format!("type T = {}A{};", "M<A, ".repeat(50_000), ">".repeat(50_000));
        assert_refused(&with_module(&generics).read(), "chains more than");
    });
}

#[test]
fn long_lists_are_no_chains() {
    let many = |text: &str| text.repeat(10_000);
    let source = format!(
        "fn f() {{ {} [{}]; match a {{ {} }} }} impl S {{ {} }}",
        many("if a < b { c } "),
        many("-1 | a::<B>(), "),
        many("A | B => {} "),
        many("#[cfg(unix)] fn f() {} ")
    );
    assert_gaps(&library(&source), &[]);
}

#[test]
fn macro_expansion() {
    on_big_stack(|| {
        for (rules, cause) in [
            ("() => { m!{} }", "macros nest more than 1024 deep"),
            ("() => { m!{} m!{} }", "macros nest more than 1024 deep"),
            ("($($t:tt)*) => { m!{a $($t)* $($t)*} }", "take more than 2000000 steps"),
            (
                "() => { m!{a a a a a a a a a a a a a a a a a a a a a a a a a a a a a a} }; (a) => {}; (a $($t:tt)+) => { m!{$($t)+} m!{$($t)+} }",
                "steps",
            ),
        ] {
            for call in ["m!{}", "fn f() { m!{} }", "impl S { m!{} }"] {
                assert_refused(&with_module(&format!("macro_rules! m {{ {rules} }} {call}")).read(), cause);
            }
        }
        let deep = format!("macro_rules! m {{ () => {{ m!(){} }} }} fn f() {{ m!() }}", ".a()".repeat(1_000));
        assert_refused(&with_module(&deep).read(), "nests more than 2000 deep");
    });
}

#[test]
fn files_that_multiply() {
    let project = with_module("#[path = \"0.rs\"] mod a;");
    for level in 0..40 {
        let next = format!("#[path = \"{}.rs\"]", level + 1);
        project.write(&format!("src/{level}.rs"), format!("{next} mod a; {next} mod b;"));
    }
    project.write("src/40.rs", "");
    assert_refused(&project.read(), "is used more than 256 times");
}

#[test]
fn the_macros_of_a_whole_crate() {
    let bomb = "macro_rules! m { ($($t:tt)*) => { m!{a $($t)* $($t)*} } }";
    for call in ["m!{}", "fn f() { m!{} }"] {
        let program = with_module(&format!("{bomb} {}", call.repeat(2_000))).read();
        assert_refused(&program, "steps");
        assert!(gaps(&program).last().unwrap().1.contains("the macros of its crate"));
    }
}

#[test]
fn item_size_leaves_room_for_tables() {
    let array = |element: &str| with_module(&format!("const A: T = [{}];", element.repeat(510_000))).read();
    assert_gaps(&array("(-1),"), &[]);
    assert_refused(&array("a,"), "its item has more than 1000000 tokens");
}

#[test]
fn a_file_of_nonsense_is_given_up() {
    let gaps = gaps(&library(&"const A: u8 = {}".repeat(50_000)));
    assert_eq!(gaps.len(), 21);
    assert!(gaps[20].1.contains("the rest is not read"));
}
