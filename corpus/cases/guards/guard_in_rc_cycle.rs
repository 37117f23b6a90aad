//! A cycle of `Rc` keeps a guard for ever.
//@ edition: 2021
//@ expect: leaked_guard

use std::cell::RefCell;
use std::rc::Rc;
use std::sync::{Mutex, MutexGuard};

static DB: Mutex<u32> = Mutex::new(0);

struct Transaction {
    _guard: MutexGuard<'static, u32>,
    outer: RefCell<Option<Rc<Transaction>>>,
}

fn run() {
    let transaction = Rc::new(Transaction { _guard: DB.lock().unwrap(), outer: RefCell::new(None) });
    *transaction.outer.borrow_mut() = Some(transaction.clone());
}

fn main() {
    run();
    *DB.lock().unwrap() += 1; //~ blocks
}
