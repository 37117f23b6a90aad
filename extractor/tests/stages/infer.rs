//! The variables and callees of `f`, the last function of each source.

use crate::snapshot::{assert_text, printed};
use dlss_extractor::Stage;

#[track_caller]
fn check(source: &str, expected: &str) {
    assert_text(printed(Stage::Infer, 2021, source).rsplit_once("fn f\n").unwrap().1, expected);
}

#[test]
fn a_later_use_decides_an_earlier_type() {
    check(
        "fn f() { let mut slot = None; let n = 1; slot = Some(n); let wide: Option<u64> = slot; let (i, x) = (1, 1.0); }",
        "
        let slot: Option<u64>
        let n: u64
        call Some
        let wide: Option<u64>
        let i: i32
        let x: f64",
    );
}

#[test]
fn the_expected_type_flows_inwards() {
    check(
        "
        trait Make { fn make() -> Self; }
        fn f<T: Make>() -> (T, fn(u8) -> u8) { (Make::make(), |x| x) }",
        "
        call Make::make<T>
        let x: u8",
    );
}

#[test]
fn an_obligation_waits_until_its_type_is_known() {
    check(
        "
        trait Has { type Part; }
        impl Has for u8 { type Part = bool; }
        impl Has for u16 { type Part = char; }
        fn part<T: Has>(_: &Option<T>) -> T::Part { loop {} }
        fn f() { let mut whole = None; let found = part(&whole); whole = Some(1u16); }",
        "
        let whole: Option<u16>
        let found: char
        call part<u16>
        call Some",
    );
}

#[test]
fn a_where_clause_decides_whether_a_blanket_impl_applies() {
    check(
        "
        trait Marked {}
        trait Blanket { fn get(&self) -> u8 { 0 } }
        trait Plain { fn get(&self) -> char { 'a' } }
        impl<T> Blanket for T where T: Marked {}
        struct A; impl Marked for A {}
        struct B; impl Plain for B {}
        fn f() { let a = A.get(); let b = B.get(); }",
        "
        let a: u8
        call Blanket::get<A>
        let b: char
        call Plain::get<B>",
    );
}

#[test]
fn the_only_impl_that_fits_decides_an_argument() {
    check(
        "
        trait Into2<T> { fn into2(self) -> T; }
        struct A; impl Into2<char> for A { fn into2(self) -> char { 'a' } }
        fn f() { let found = A.into2(); }",
        "
        let found: char
        call Into2::into2<A, char>",
    );
}

#[test]
fn projections_are_normalised_through_impls_and_bounds() {
    check(
        "
        trait Has { type Part; fn part(&self) -> Self::Part; }
        struct Wrap<T>(T);
        impl<T: Has> Has for Wrap<T> { type Part = (T::Part,); fn part(&self) -> Self::Part { loop {} } }
        fn f<T: Has<Part = u8>, U: Has>(t: Wrap<T>, u: Wrap<U>) { let (a,) = t.part(); let (b,) = u.part(); }",
        "
        let t: Wrap<T>
        let u: Wrap<U>
        let a: u8
        call Has::part<Wrap<T>>
        let b: U::Part
        call Has::part<Wrap<U>>",
    );
}

#[test]
fn methods_and_fields_are_found_by_autoderef() {
    check(
        "
        struct Inner { n: u8 }
        impl Inner { fn get(&self) -> char { 'a' } }
        struct Outer(Inner);
        impl std::ops::Deref for Outer { type Target = Inner; fn deref(&self) -> &Inner { &self.0 } }
        fn f(outer: &Box<Outer>) { let n = outer.n; let got = outer.get(); }",
        "
        let outer: &Box<Outer>
        let n: u8
        let got: char
        call Inner::get",
    );
}

#[test]
fn a_closure_gets_its_signature_from_a_bound() {
    check(
        "
        fn apply<R>(work: impl FnOnce(&(u8, char)) -> R) -> R { loop {} }
        fn f() { let result = apply(|pair| pair.1); }",
        "
        let result: char
        call apply<char, {closure in f}>
        let pair: &(u8, char)",
    );
}

#[test]
fn default_binding_modes_borrow() {
    check(
        "
        fn f(a: &Option<(u8, char)>, b: &mut [bool; 2]) {
            if let Some((x, _)) = a {}
            if let &Some((y, ref z)) = a {}
            let [first, ..] = b;
        }",
        "
        let a: &Option<(u8, char)>
        let b: &mut [bool; 2]
        let x: &u8
        let y: u8
        let z: &char
        let first: &mut bool",
    );
}

#[test]
fn an_opaque_type_has_its_bounds() {
    check(
        "
        trait Has { type Part; fn part(&self) -> Self::Part; }
        fn make() -> impl Has<Part = char> { loop {} }
        async fn later() -> u8 { 0 }
        async fn f() { let a = make().part(); let b = later().await; }",
        "
        let a: char
        call Has::part<impl in make>
        call make
        let b: u8
        call wait<impl in later>
        call later",
    );
}

#[test]
fn an_unknown_type_spoils_only_what_depends_on_it() {
    check(
        "fn f(n: u8) { let pair = (missing(), n); let (lost, kept) = pair; }",
        "
        let n: u8
        let pair: (?, u8)
        unresolved missing()
        let lost: ?
        let kept: u8",
    );
}

#[test]
fn a_box_becomes_a_dyn_inside_what_is_expected() {
    check(
        "
        trait Run {} struct A; impl Run for A {} struct B; impl Run for B {}
        fn id<T>(value: T) -> T { value }
        fn f() -> Option<(Box<dyn Run>, Box<dyn Run>)> { id(Some((Box::new(A), Box::new(B)))) }",
        "
        call id<Option<(Box<dyn Run>, Box<dyn Run>)>>
        call Some
        call Box::new<A>
        call Box::new<B>",
    );
}

#[test]
fn a_later_use_decides_what_a_cast_to_a_hole_gives() {
    check(
        "
        trait Run {} impl Run for u8 {}
        fn f(n: u8) -> (Box<dyn Run>, u64) { let (erased, wide) = (Box::new(n) as _, n as _); (erased, wide) }",
        "
        let n: u8
        let erased: Box<dyn Run>
        let wide: u64
        call Box::new<u8>",
    );
}

#[test]
fn what_a_table_imports_hides_nothing_of_std() {
    check(
        "use std::io::*; fn f() { let written = std::fs::write(\"a\", \"b\"); let reader = empty(); }",
        "
        let written: Result<(), Error>
        call write<&str, &str>
        let reader: Empty
        call empty",
    );
}
