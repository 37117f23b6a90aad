//! A connection's locks never leave its thread.
//@ edition: 2021
//@ expect: clean

use std::collections::HashMap;
use std::sync::{Arc, Mutex};
#[derive(Default)]
struct Stream {
    sent: Mutex<u32>,
    window: Mutex<u32>,
}
fn serve() {
    let mut streams: HashMap<u32, Arc<Stream>> = HashMap::new();
    for id in 0..3 {
        streams.entry(id).or_default();
    }
    for stream in streams.values() {
        {
            let _sent = stream.sent.lock().unwrap();
            *stream.window.lock().unwrap() += 1;
        }
        {
            let _window = stream.window.lock().unwrap();
            *stream.sent.lock().unwrap() += 1;
        }
    }
}
fn main() {
    let all: Vec<_> = (0..3).map(|_| std::thread::spawn(serve)).collect();
    all.into_iter().for_each(|it| it.join().unwrap());
}
