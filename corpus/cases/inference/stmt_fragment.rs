//! A `let` in a `stmt` fragment needs no semicolon.
//@ edition: 2021
//@ expect: double_lock

use std::sync::Mutex;
static M: Mutex<u32> = Mutex::new(0);
macro_rules! handler {
    ($name:ident { $($setup:stmt)* }) => { pub fn $name() { $($setup)* let _again = M.lock().unwrap(); } };
}
handler!(serve { let _first = M.lock().unwrap() }); //~ blocks

fn main() { serve() }
