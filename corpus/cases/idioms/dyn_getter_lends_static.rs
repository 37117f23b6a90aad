//! A `dyn` method lends a static lock.
//@ edition: 2021
//@ expect: double_lock

use std::sync::Mutex;
static USERS: Mutex<u32> = Mutex::new(0);
static ORDERS: Mutex<u32> = Mutex::new(0);
trait Table { fn rows(&self) -> &Mutex<u32>; }
struct Users; struct Orders;
impl Table for Users { fn rows(&self) -> &Mutex<u32> { &USERS } }
impl Table for Orders { fn rows(&self) -> &Mutex<u32> { &ORDERS } }
fn clear(table: &dyn Table) { *table.rows().lock().unwrap() = 0 } //~ blocks
fn main() { clear(&Orders); let _users = USERS.lock().unwrap(); clear(&Users) }
