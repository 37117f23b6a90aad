//! `commit` takes the field that the destructor needs, before it is dropped under the lock.
//@ edition: 2021
//@ expect: clean

use std::sync::Mutex;

struct Reservation<'a> {
    pool: Option<&'a Mutex<u32>>,
}

impl Reservation<'_> {
    fn commit(mut self) {
        self.pool.take();
    }
}

impl Drop for Reservation<'_> {
    fn drop(&mut self) {
        if let Some(pool) = self.pool {
            *pool.lock().unwrap() += 1;
        }
    }
}

fn main() {
    let pool = Mutex::new(1);
    let reservation = Reservation { pool: Some(&pool) };
    let mut free = pool.lock().unwrap();
    *free -= 1;
    reservation.commit();
}
