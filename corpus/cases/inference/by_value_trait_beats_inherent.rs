//! A trait method by value is found before the inherent method by reference.
//@ edition: 2021
//@ expect: double_lock

use std::sync::Mutex;

static OPEN: Mutex<u32> = Mutex::new(1);

struct Stream;

impl Stream {
    fn close(&self) {}
}

trait Resource: Sized {
    fn close(self) {
        *OPEN.lock().unwrap() -= 1; //~ blocks
    }
}

impl Resource for Stream {}

fn main() {
    let stream = Stream;
    let open = OPEN.lock().unwrap();
    (&stream).close();
    stream.close();
    println!("{open}");
}
