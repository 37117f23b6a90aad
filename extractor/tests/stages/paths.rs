//! The steps of a summary.

use crate::snapshot::{assert_text, printed};
use dlss_extractor::Stage;

#[test]
fn a_guard_is_released_where_it_is_dropped() {
    let source = "use std::sync::Mutex;
        static A: Mutex<()> = Mutex::new(());
        static B: Mutex<()> = Mutex::new(());
        pub fn f() { let a = A.lock().unwrap(); let b = B.lock().unwrap(); drop(a); }";
    assert_text(
        printed(Stage::Paths, 2021, source).split_once('\n').unwrap().1,
        "
        0 -> 1 g0 = Exclusive Block A
        1 -> 2 g1 = Exclusive Block B
        2 -> 3 release(0)
        3 -> 4 release(1)",
    );
}
