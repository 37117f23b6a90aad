//! The mutex is taken only once the crossbeam channel has delivered.
//@ edition: 2021
//@ uses: crossbeam
//@ expect: clean

use std::sync::Mutex;
use std::thread;
use std::time::Duration;

static CACHE: Mutex<Vec<usize>> = Mutex::new(Vec::new());

fn main() {
    let (tx, rx) = crossbeam::channel::unbounded();
    thread::spawn(move || {
        thread::sleep(Duration::from_millis(300));
        let size = CACHE.lock().unwrap().len();
        tx.send(size).unwrap();
    });
    let size = rx.recv().unwrap();
    let mut cache = CACHE.lock().unwrap();
    cache.push(size);
}
