//! A borrow of a watch channel is a read lock, and it lasts to the end of the statement.
//@ edition: 2021
//@ uses: tokio
//@ expect: double_lock

use tokio::sync::watch;

fn main() {
    let (volume, shown) = watch::channel(3u8);
    volume.send(*shown.borrow() + 1).unwrap(); //~ blocks
}
