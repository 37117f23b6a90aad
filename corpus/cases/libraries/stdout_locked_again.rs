//! Standard output is re-entrant, and the mutex is never held while asking for it.
//@ edition: 2021
//@ expect: clean

use std::io::{self, Write};
use std::sync::Mutex;
use std::thread;
use std::time::Duration;

static ROWS: Mutex<u32> = Mutex::new(0);

fn main() {
    let writer = thread::spawn(|| {
        let rows = *ROWS.lock().unwrap();
        thread::sleep(Duration::from_millis(300));
        writeln!(io::stdout().lock(), "{rows}").unwrap();
    });
    let mut out = io::stdout().lock();
    thread::sleep(Duration::from_millis(300));
    *ROWS.lock().unwrap() += 1;
    writeln!(io::stdout().lock(), "counted").unwrap();
    out.flush().unwrap();
    drop(out);
    writer.join().unwrap();
}
