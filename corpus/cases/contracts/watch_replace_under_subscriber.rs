//! A subscriber's borrow is alive while a clone of the sender replaces the value.
//@ edition: 2021
//@ uses: tokio
//@ expect: double_lock

use tokio::sync::watch;

fn main() {
    let sender = watch::Sender::new(1u32);
    let publisher = sender.clone();
    let mut receiver = sender.subscribe();
    match *receiver.borrow_and_update() {
        0 => 0,
        version => publisher.send_replace(version + 1), //~ blocks
    };
}
