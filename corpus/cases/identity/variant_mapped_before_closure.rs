//! The stored closure gets a variant that a conversion changed on the way.
//@ edition: 2021
//@ expect: double_lock

use std::sync::{Arc, Mutex};

enum Event {
    Write(usize),
    Flush,
}

impl Event {
    fn settled(mut self) -> Event {
        if let Event::Write(0) = self {
            self = Event::Flush;
        }
        self
    }
}

struct Writer {
    buffer: Arc<Mutex<Vec<u8>>>,
    observer: Box<dyn Fn(Event)>,
}

impl Writer {
    fn write(&self, bytes: &[u8]) {
        let mut buffer = self.buffer.lock().unwrap();
        buffer.extend(bytes);
        (self.observer)(Event::Write(bytes.len()).settled());
    }
}

fn main() {
    let buffer = Arc::new(Mutex::new(Vec::new()));
    let seen = buffer.clone();
    let observer = Box::new(move |event| {
        if matches!(event, Event::Flush) {
            seen.lock().unwrap().clear(); //~ blocks
        }
    });
    Writer { buffer, observer }.write(b"");
}
