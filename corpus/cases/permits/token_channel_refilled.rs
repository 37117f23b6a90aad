//! Workers take a token from a channel, and each puts it back.
//@ edition: 2021
//@ expect: clean

use std::sync::mpsc;

fn main() {
    let (give, tokens) = mpsc::sync_channel(2);
    for _ in 0..2 {
        give.send(()).unwrap();
    }
    for job in 0..10 {
        tokens.recv().unwrap();
        let give = give.clone();
        std::thread::spawn(move || {
            let _ = give.send(());
        });
    }
}
