//! `upgrade` on a guard of a `Weak` is that of the `Weak`, and the guard ends with `ticket`.
//@ edition: 2021
//@ expect: clean

use std::sync::{Arc, Mutex, Weak};
pub struct Ticket;
pub struct Booth { last: Mutex<Weak<Ticket>> }
impl Booth {
    fn ticket(&self) -> Arc<Ticket> {
        let mut last = self.last.lock().unwrap();
        if let Some(ticket) = last.upgrade() {
            ticket
        } else {
            let ticket = Arc::new(Ticket);
            *last = Arc::downgrade(&ticket);
            ticket
        }
    }
    pub fn pair(&self) -> (Arc<Ticket>, Arc<Ticket>) {
        let first = self.ticket();
        let second = self.ticket();
        (first, second)
    }
}

fn main() { Booth { last: Mutex::default() }.pair(); }
