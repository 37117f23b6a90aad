//! `nth` drops the items that it skips.
//@ edition: 2021
//@ expect: double_lock

use std::sync::Mutex;

static FREE: Mutex<Vec<u32>> = Mutex::new(Vec::new());

struct Slot(u32);

impl Drop for Slot {
    fn drop(&mut self) {
        FREE.lock().unwrap().push(self.0); //~ blocks
    }
}

fn main() {
    let mut slots = vec![Slot(0), Slot(1), Slot(2)].into_iter();
    let chosen;
    {
        let free = FREE.lock().unwrap();
        chosen = slots.nth(free.len() + 1);
    }
    println!("{}", chosen.is_some());
}
