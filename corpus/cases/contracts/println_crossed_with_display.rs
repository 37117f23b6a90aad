//! `println!` holds standard output while `Display` locks; another thread prints under that lock.
//@ edition: 2021
//@ expect: lock_cycle

use std::fmt;
use std::sync::Mutex;
use std::thread::{self, sleep};
use std::time::Duration;

struct Progress(Mutex<u32>);

impl fmt::Display for Progress {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        sleep(Duration::from_millis(300));
        write!(f, "{}%", self.0.lock().unwrap()) //~ blocks
    }
}

fn main() {
    let progress = Progress(Mutex::new(0));
    thread::scope(|s| {
        let done = progress.0.lock().unwrap();
        s.spawn(|| println!("{progress}"));
        sleep(Duration::from_millis(200));
        println!("step {done}"); //~ blocks
    });
}
