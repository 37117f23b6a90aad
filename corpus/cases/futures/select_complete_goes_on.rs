//! The code after a `select!` loop that ends with `complete` is reached.
//@ edition: 2021
//@ uses: futures
//@ expect: double_lock

use futures::FutureExt;
use std::sync::Mutex;

static TOTAL: Mutex<u32> = Mutex::new(0);

fn main() {
    futures::executor::block_on(async {
        let (mut first, mut second) = (async { 1 }.boxed().fuse(), async { 2 }.boxed().fuse());
        loop {
            futures::select! {
                one = first => println!("{one}"),
                two = second => println!("{two}"),
                complete => break,
            }
        }
        let total = TOTAL.lock().unwrap();
        *TOTAL.lock().unwrap() += *total; //~ blocks
    });
}
