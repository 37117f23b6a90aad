//! The destructor joins the producer while the bounded receiver is still a field.
//@ edition: 2021
//@ expect: wait_cycle

use std::sync::mpsc::{sync_channel, Receiver};
use std::thread::{self, JoinHandle};

struct Prefetch {
    blocks: Receiver<u32>,
    reader: Option<JoinHandle<()>>,
}

impl Drop for Prefetch {
    fn drop(&mut self) {
        self.reader.take().unwrap().join().unwrap(); //~ blocks
    }
}

fn main() {
    let (tx, blocks) = sync_channel(2);
    let reader = thread::spawn(move || {
        for block in 0..100 {
            if tx.send(block).is_err() { //~ blocks
                break;
            }
        }
    });
    let prefetch = Prefetch { blocks, reader: Some(reader) };
    println!("{}", prefetch.blocks.recv().unwrap());
}
