//! Which object each variable can be.

use crate::snapshot::{assert_text, printed};
use dlss_extractor::Stage;

#[test]
fn a_variable_has_each_object_that_flows_into_it() {
    let source = "pub fn f(first: bool) {
        let a = std::sync::Mutex::new(0u8);
        let b = std::sync::Mutex::new(0u8);
        let either = if first { &a } else { &b };
        let _guards = (a.lock(), b.lock(), either.lock());
    }";
    let text = printed(Stage::Objects, 2021, source);
    let locks: Vec<_> = text.lines().filter(|it| it.starts_with("f: ") && !it.contains("_guards")).collect();
    assert_text(
        &locks.join("\n"),
        "
        f: a = Mutex<u8>@2
        f: b = Mutex<u8>@3
        f: either = Mutex<u8>@2, Mutex<u8>@3",
    );
}
