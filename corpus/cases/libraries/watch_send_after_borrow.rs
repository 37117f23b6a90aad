//! A value that is copied out of a watch channel keeps no lock.
//@ edition: 2021
//@ uses: tokio
//@ expect: clean

use tokio::sync::watch;

fn main() {
    let (volume, shown) = watch::channel(3u8);
    let louder = *shown.borrow() + 1;
    volume.send(louder).unwrap();
}
