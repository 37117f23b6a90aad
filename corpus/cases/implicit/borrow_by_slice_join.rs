//! `join` on a slice calls `Borrow<str>`, which reads the interner.
//@ edition: 2021
//@ expect: double_lock

use std::borrow::Borrow;
use std::sync::RwLock;

static NAMES: RwLock<Vec<&str>> = RwLock::new(Vec::new());

struct Symbol(usize);

impl Borrow<str> for Symbol {
    fn borrow(&self) -> &str {
        NAMES.read().unwrap()[self.0] //~ blocks
    }
}

fn main() {
    let mut names = NAMES.write().unwrap();
    names.extend(["std", "io"]);
    let path: String = [Symbol(0), Symbol(1)].join("::");
    names.push(path.leak());
}
