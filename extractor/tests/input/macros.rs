//! `macro_rules!`, the built-in macros, and macros without a definition.

use crate::forms::tail;
use crate::project::{Project, assert_gaps, assert_reads_as, items, library, manifest};
use dlss_extractor::source::GapKind::UnexpandedMacro;
use dlss_syntax::tree::ExprKind;

#[test]
fn macros_expand_in_every_position() {
    assert_reads_as(
        "macro_rules! same { ($($t:tt)*) => { $($t)* } }
         same! { struct S(same!(Mutex<u8>)); }
         impl S { same! { fn a(&self) {} fn b() {} } }
         trait T { same! { fn c(); } }
         fn f() { same! { let g = m.lock(); fn inner() {} } let same!((a, b)) = same![1 + 2] * 3; same!(g) }",
        "struct S(Mutex<u8>); impl S { fn a(&self) {} fn b() {} } trait T { fn c(); }
         fn f() { let g = m.lock(); fn inner() {} let (a, b) = (1 + 2) * 3; g }",
    );
}

#[test]
fn each_fragment_ends_where_rustc_ends_it() {
    for (specifier, text) in [
        ("expr", "|a, b| a < b"),
        ("expr", "f::<A, B>(x) as Map<A, B>"),
        ("expr", "<A as B<C, D>>::e(..).0"),
        ("expr", "if let S { a } = b && c { d } else if e { f } else { g }"),
        ("expr", "'a: for i in 0.. { break 'a }"),
        ("expr", "async move { &raw const a }.await?"),
        ("expr", "move || -> Map<A, B> { -1 }"),
        ("expr", "return S { a }"),
        ("ty", "&'a mut dyn for<'b> Fn(A) -> Map<B, fn() -> C>"),
        ("ty", "impl Iterator<Item = <A as B>::C> + 'a"),
        ("ty", "*const [u8; 4]"),
        ("pat", "ref a @ (1..=2) | &S::<A, B> { .. } | -1"),
        ("path", "a::B<C, D>::E"),
        ("stmt", "let a: Map<A, B> = c"),
        ("item", "#[a] pub(crate) const unsafe fn f<A, B>() -> C<{ 1 }> where A: B, {}"),
        ("item", "static A: S = S { a };"),
        ("meta", "a::b = c"),
        ("vis", "pub(in a::b)"),
        ("vis", ""),
        ("literal", "-1.5"),
        ("lifetime", "'a"),
        ("block", "{ a, b }"),
        ("tt", "..="),
    ] {
        let source =
            format!("macro_rules! m {{ ($x:{specifier}, $y:ident) => {{ $y }} }} fn f() {{ m!({text}, end) }}");
        assert_eq!(items(&library(&source)), "fn f() {end}", "{text}");
    }
}

#[test]
fn the_first_rule_that_matches_is_taken() {
    assert_reads_as(
        "macro_rules! m {
             ($a:ident = $b:expr) => { 1 }; ($a:ident : $($b:tt)*) => { 2 }; ($a:ident) => { 3 };
             (Vec<$t:ty>) => { 4 }; ($a:expr) => { 5 }; ($(#[doc = $d:literal])+ $a:ident) => { 6 };
         }
         macro_rules! forward { ($e:expr) => { m!($e) } }
         macro_rules! documented { ($(#[doc = $a:literal] #[doc = $b:literal] $n:ident)*) => { 7 } }
         fn f() { (m!(a = b), m!(a: b), m!(a), m!(Vec<Vec<u8>>), m!(a == b), m!(a::b), forward!(a), documented!(
             /// One.
             /** Two. */
             a)) }",
        "fn f() { (1, 2, 3, 4, 5, 5, 5, 7) }",
    );
}

#[test]
fn repetitions_nest_and_macros_recurse() {
    assert_reads_as(
        "macro_rules! table { ($f:ident; $($k:ident => [$($v:expr),* $(,)?])+) => { $($($f($k, $v);)*)+ } }
         macro_rules! sum { () => { 0 }; ($h:expr $(, $t:expr)*) => { $h + sum!($($t),*) } }
         macro_rules! all { ($($e:expr),+) => { $($e)&&+ } }
         macro_rules! define { ($n:ident, $t:ty) => { macro_rules! $n { ($e:expr) => { <$t>::new($e as $t << 1) } } } }
         define!(make, u8);
         fn f() { table!(put; a => [1, 2,] b => [] c => [3]); (sum!(1, 2), all!(a || b, c), make!(x)) }",
        "fn f() { put(a, 1); put(a, 2); put(c, 3); (1 + (2 + 0), (a || b) && c, <u8>::new((x as u8) << 1)) }",
    );
}

#[test]
fn variables_and_labels_are_hygienic() {
    let source = r#"fn f() {
        let outer = 0;
        macro_rules! hold { ($n:ident, $e:expr) => {
            let g = outer.lock(); let $n = S { g }; let outer = outer;
            'l: loop { match $e { None => break 'l, Some(g) => formatted!("{g}") } }
        } }
        'l: loop { hold!(g, { drop(g); break 'l }); }
    }"#;
    assert_eq!(
        items(&library(source)),
        "fn f() {let outer = 0; loop 'l {let g#0 = outer.lock(); let g = S {g: g#0}; let outer#1 = outer; \
         loop 'l#2 {match {drop(g); break 'l} {None => break 'l#2, Some(g#0) => $std::fmt::shown::Display(&g#0)}};}}"
    );
}

#[test]
fn a_body_has_the_span_of_the_outermost_call_and_an_argument_its_own() {
    let program = library(
        "macro_rules! inner { ($m:expr) => { $m.lock() } } macro_rules! outer { ($m:expr) => { inner!($m) } }
         fn f() { outer!(self.state) }",
    );
    let ExprKind::MethodCall(call) = &tail(&program).kind else {
        panic!("not expanded");
    };
    let spans = [tail(&program).span, call.receiver.span];
    assert_eq!(spans.map(|it| program.sources.text(it)), ["outer!(self.state)", "self.state"]);
}

#[test]
fn a_name_means_the_definition_in_scope() {
    let source = "
        fn early() { (hidden!(), crate::exported!(), late::renamed!()) }
        crate::item!();
        mod private { macro_rules! hidden { () => { 1 } } }
        #[macro_use] mod shared { macro_rules! m { () => { 2 } } }
        fn first() { (m!(), hidden!()) }
        macro_rules! m { () => { 3 } }
        mod user { use super::late::*; fn second() { (m!(), renamed!()) } }
        mod late {
            #[macro_export] macro_rules! exported { () => { $crate::g() } }
            #[macro_export] macro_rules! item { () => { fn made() {} } }
            macro_rules! local { () => { 4 } }
            pub(crate) use local as renamed;
        }";
    assert_eq!(
        items(&library(source)),
        "fn early() {(hidden!(), $p::g(), 4)} fn made() {} mod private {} mod shared {} fn first() {(2, hidden!())} \
         mod user {use super::late::*; fn second() {(3, 4)}} mod late {use local as renamed;}"
    );
}

#[test]
fn macros_declare_modules() {
    let source = r#"
        macro_rules! cfg_on { ($($i:item)*) => { $(#[cfg(feature = "on")] $i)* } }
        macro_rules! cfg_off { ($($i:item)*) => { $(#[cfg(feature = "off")] $i)* } }
        cfg_on! { #[macro_use] pub mod a; } cfg_off! { mod missing; } unknown! { mod b; }"#;
    let files =
        [("src/lib.rs", source), ("src/a.rs", "macro_rules! m { () => { 1 } }"), ("src/b.rs", "fn f() { m!() }")];
    assert_eq!(items(&Project::package(2021, &files).read()), "mod a {} mod b {fn f() {1}}");
}

#[test]
fn the_macros_of_a_dependency_expand() {
    let project = Project::new(&[
        ("Cargo.toml", &manifest("p", "[dependencies]\nbase-macros = { path = \"base\" }")),
        ("src/lib.rs", "#[macro_use] extern crate base_macros; fn f() { (take!(m), base_macros::old!(), ready!(a)) }"),
        ("base/Cargo.toml", &manifest("base-macros", "")),
        (
            "base/src/lib.rs",
            "
            #[macro_export] macro_rules! take { ($m:expr) => { $crate::take($crate::helper!($m)) } }
            #[macro_export] macro_rules! helper { ($m:expr) => { &$m } }
            #[macro_export(local_inner_macros)] macro_rules! old { () => { helper!(1) } }
            #[macro_export] macro_rules! ready { ($e:expr) => { 0 } }",
        ),
    ]);
    assert_eq!(
        items(&project.read()),
        "extern crate base_macros as base_macros; fn f() {($base_macros::take(&m), &1, 0)}"
    );
}

#[test]
fn expressions_are_recovered_from_unknown_macros() {
    for (call, expected) in [
        (r#"info!(target: "t", ?a, %b.lock(), c.d = ?e, "{f:?} {{g}} {h} {0}", h = 1)"#, "info!(a, b.lock(), e, f)"),
        (r#"json!({ "a": m.lock().a, "b": [{ "c": null }] })"#, "json!(m.lock().a, null)"),
        ("vec![m.lock(); n]", "vec!(m.lock(), n)"),
        ("hashmap! { a => m.read(), }", "hashmap!(a, m.read())"),
        ("defer! { let g = m.lock(); drop(g); }", "defer!({let g = m.lock(); drop(g);})"),
        ("defer!(count.value = m.lock())", "defer!(m.lock())"),
        ("block_on!(clock!(unlock!(a)))", "block_on!(clock!(unlock!(a)))"),
    ] {
        assert_eq!(items(&library(&format!("fn f() {{ {call} }}"))), format!("fn f() {{{expected}}}"));
    }
}

#[test]
fn a_macro_that_loses_a_lock_call_or_fits_no_rule_is_a_gap() {
    let source = "use web::routes;
        routes! { GET / => m.lock() }
        routes! { GET / => page }
        macro_rules! own { (a) => {} } fn i() { own!(b); }";
    let dependencies = "edition = \"2021\"\n[dependencies]\nweb = \"99\"";
    let project = Project::new(&[("Cargo.toml", &manifest("p", dependencies)), ("src/lib.rs", source)]);
    let lost = "lib.rs:2: `routes!` may take a lock, and its definition is not in sight; \
        `cargo fetch` gets the source of `web`";
    assert_gaps(&project.read(), &[(UnexpandedMacro, lost), (UnexpandedMacro, "lib.rs:4: no rule of `own!` matches")]);
}
