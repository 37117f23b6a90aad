//! The two are put in the order of their ids.
//@ edition: 2021
//@ expect: clean

use std::sync::{Arc, Mutex};
struct Account {
    id: u32,
    balance: Mutex<i32>,
}
fn transfer<'a>(mut first: &'a Account, mut second: &'a Account) {
    if first.id > second.id {
        std::mem::swap(&mut first, &mut second)
    }
    let _first = first.balance.lock().unwrap();
    let _second = second.balance.lock().unwrap();
}
fn main() {
    let [a, b] = [1, 2].map(|id| Arc::new(Account { id, balance: Mutex::new(0) }));
    std::thread::scope(|scope| {
        scope.spawn(|| transfer(&a, &b));
        transfer(&b, &a)
    });
}
