//! A trait gives each marker type its own static.
//@ edition: 2021
//@ expect: clean

use std::sync::Mutex;

trait Table {
    fn rows() -> &'static Mutex<u32>;
}

struct Users;
struct Orders;

impl Table for Users {
    fn rows() -> &'static Mutex<u32> {
        static ROWS: Mutex<u32> = Mutex::new(0);
        &ROWS
    }
}

impl Table for Orders {
    fn rows() -> &'static Mutex<u32> {
        static ROWS: Mutex<u32> = Mutex::new(0);
        &ROWS
    }
}

fn with<T: Table, R>(work: impl FnOnce(&mut u32) -> R) -> R {
    work(&mut T::rows().lock().unwrap())
}

fn main() {
    with::<Users, _>(|users| with::<Orders, _>(|orders| *users += *orders));
}
