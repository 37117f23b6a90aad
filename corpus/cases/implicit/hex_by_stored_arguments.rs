//! `format_args!` is built before the lock and formatted with `LowerHex` under it.
//@ edition: 2021
//@ expect: double_lock

use std::fmt::{self, Write};
use std::sync::Mutex;

static TRACE: Mutex<String> = Mutex::new(String::new());

struct Offset;

impl fmt::LowerHex for Offset {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{:x}", TRACE.lock().unwrap().len()) //~ blocks
    }
}

fn main() {
    let at = Offset;
    let line = format_args!("at {at:#06x}");
    let mut trace = TRACE.lock().unwrap();
    trace.write_fmt(line).unwrap();
}
