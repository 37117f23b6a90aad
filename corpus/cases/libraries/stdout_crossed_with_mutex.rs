//! One thread holds standard output and wants the mutex; the other holds the mutex and wants standard output.
//@ edition: 2021
//@ expect: lock_cycle

use std::io::{self, Write};
use std::sync::Mutex;
use std::thread;
use std::time::Duration;

static ROWS: Mutex<u32> = Mutex::new(0);

fn main() {
    let writer = thread::spawn(|| {
        let rows = ROWS.lock().unwrap();
        thread::sleep(Duration::from_millis(300));
        writeln!(io::stdout().lock(), "{rows}").unwrap(); //~ blocks
    });
    let mut out = io::stdout().lock();
    thread::sleep(Duration::from_millis(300));
    *ROWS.lock().unwrap() += 1; //~ blocks
    writeln!(io::stdout().lock(), "counted").unwrap();
    out.flush().unwrap();
    drop(out);
    writer.join().unwrap();
}
