//! The signatures of items.

use crate::snapshot::{assert_text, printed};
use dlss_extractor::Stage;

#[track_caller]
fn check(source: &str, expected: &str) {
    assert_text(&printed(Stage::Types, 2021, source), expected);
}

#[test]
fn aliases_and_defaults_are_written_out() {
    check(
        "
        struct Pair<A, B = u8>(A, B);
        type Twice<T> = Pair<T, T>;
        fn f(a: Twice<bool>, b: &mut [Pair<char>; 2]) {}",
        "
        Pair(A, B)
        Twice: Pair<T, T>
        fn f(Pair<bool, bool>, &mut [Pair<char, u8>; 2]) -> ()",
    );
}

#[test]
fn a_projection_keeps_its_trait() {
    check(
        "
        trait Source { type Item; }
        fn f<S: Source>(source: S) -> S::Item where S::Item: Clone { loop {} }
        fn g(source: &dyn Source<Item = u8>, each: impl Fn(u8) -> bool) {}",
        "
        trait Source
        Item: ?
        fn f(S) -> S::Item where S: Source, S::Item: Clone
        fn g(&dyn Source + Self::Item = u8, impl) -> () where impl: Fn<(u8)>, impl::Output = bool",
    );
}

#[test]
fn self_is_the_type_of_the_impl() {
    check(
        "
        enum List<T> { End, Link(T, Box<Self>) }
        impl<T: Copy> List<T> { fn rest(self: Box<Self>) -> Option<Self> { None } }",
        "
        List( | T, Box<List<T>>)
        impl List<T> where T: Copy
        fn List::rest(Box<List<T>>) -> Option<List<T>>",
    );
}
