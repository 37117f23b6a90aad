//! The value is not `Display`, so autoref picks the fallback that locks.
//@ edition: 2021
//@ expect: double_lock

use std::fmt::Display;
use std::sync::Mutex;

static OPAQUE: Mutex<u32> = Mutex::new(0);

struct Probe<T>(T);
struct Socket;

trait Shown {
    fn label(&self) -> String;
}

trait Hidden {
    fn label(&self) -> String;
}

impl<T: Display> Shown for Probe<T> {
    fn label(&self) -> String {
        self.0.to_string()
    }
}

impl<T> Hidden for &Probe<T> {
    fn label(&self) -> String {
        format!("opaque {}", OPAQUE.lock().unwrap()) //~ blocks
    }
}

fn main() {
    let mut count = OPAQUE.lock().unwrap();
    *count += (&Probe(7)).label().len() as u32;
    *count += (&Probe(vec![Socket])).label().len() as u32;
}
