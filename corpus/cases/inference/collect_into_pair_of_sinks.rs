//! Collecting into a pair, typed by a later call, makes a locking `Default`.
//@ edition: 2021
//@ expect: double_lock

use std::sync::Mutex;

static NEXT: Mutex<u32> = Mutex::new(0);

struct Batch(u32);

impl Default for Batch {
    fn default() -> Self {
        Batch(*NEXT.lock().unwrap()) //~ blocks
    }
}

impl Extend<u8> for Batch {
    fn extend<I: IntoIterator<Item = u8>>(&mut self, items: I) {
        self.0 += items.into_iter().count() as u32;
    }
}

fn ship(_names: Vec<char>, batch: Batch) -> u32 {
    batch.0
}

fn main() {
    let mut next = NEXT.lock().unwrap();
    let (names, batch) = [('a', 1u8), ('b', 2)].into_iter().collect();
    *next = ship(names, batch);
}
