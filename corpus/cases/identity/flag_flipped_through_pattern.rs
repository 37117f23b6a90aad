//! A flag that is false at construction is set through a destructured reference.
//@ edition: 2021
//@ expect: double_lock

use std::sync::Mutex;

struct Store {
    verify: bool,
    rows: Mutex<Vec<u32>>,
}

impl Store {
    fn option(&mut self, name: &str) -> Option<&mut bool> {
        let Store { verify, .. } = self;
        (name == "verify").then_some(verify)
    }

    fn add(&self, row: u32) {
        let mut rows = self.rows.lock().unwrap();
        rows.push(row);
        if self.verify {
            assert!(!self.rows.lock().unwrap().is_empty()); //~ blocks
        }
    }
}

fn main() {
    let mut store = Store { verify: false, rows: Mutex::default() };
    store.add(1);
    store.option("verify").into_iter().for_each(|flag| *flag |= true);
    store.add(2);
}
