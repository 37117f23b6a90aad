//! The `ShardedLock` writer is joined before the nested reads.
//@ edition: 2021
//@ uses: crossbeam
//@ expect: clean

use crossbeam::sync::ShardedLock;
use std::sync::Arc;
use std::thread;
use std::time::Duration;

fn main() {
    let zones = Arc::new(ShardedLock::new(vec![1]));
    let theirs = Arc::clone(&zones);
    let editor = thread::spawn(move || {
        thread::sleep(Duration::from_millis(150));
        theirs.write().unwrap().push(2);
    });
    editor.join().unwrap();
    let outer = zones.read().unwrap();
    thread::sleep(Duration::from_millis(600));
    let inner = zones.read().unwrap();
    println!("{}", outer.len() + inner.len());
}
