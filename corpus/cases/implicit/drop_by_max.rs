//! `max_by_key` drops the losers.
//@ edition: 2021
//@ expect: double_lock

use std::sync::Mutex;
static LIVE: Mutex<u32> = Mutex::new(0);
struct Bid(u32);
impl Drop for Bid {
    fn drop(&mut self) {
        drop(LIVE.lock()) //~ blocks
    }
}
fn main() {
    let mut next = 0;
    let bids = std::iter::from_fn(|| {
        next += 1;
        (next < 3).then(|| Bid(next))
    });
    let live = LIVE.lock().unwrap();
    let best = bids.max_by_key(|it| it.0);
    drop(live);
    drop(best);
}
