//! A broadcast receiver clones the message, and the clone takes the held lock.
//@ edition: 2021
//@ uses: tokio
//@ expect: double_lock

use std::sync::Mutex;
use tokio::sync::broadcast;

static COPIES: Mutex<u32> = Mutex::new(0);

#[derive(Debug)]
struct Frame;

impl Clone for Frame {
    fn clone(&self) -> Frame {
        *COPIES.lock().unwrap() += 1; //~ blocks
        Frame
    }
}

fn main() {
    let (sender, mut receiver) = broadcast::channel(4);
    sender.send(Frame).unwrap();
    let copies = COPIES.lock().unwrap();
    println!("{copies} {}", receiver.try_recv().is_ok());
}
