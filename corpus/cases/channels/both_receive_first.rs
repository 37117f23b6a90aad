//! Each thread waits for the other's first message.
//@ edition: 2021
//@ expect: wait_cycle

use std::sync::mpsc;
use std::thread;

fn main() {
    let (ping, pings) = mpsc::channel::<u32>();
    let (pong, pongs) = mpsc::channel::<u32>();
    thread::spawn(move || {
        let n = pings.recv().unwrap(); //~ blocks
        pong.send(n + 1).unwrap();
    });
    let n = pongs.recv().unwrap(); //~ blocks
    ping.send(n).unwrap();
}
