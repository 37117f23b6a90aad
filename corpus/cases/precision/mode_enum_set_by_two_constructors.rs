//! Only the direct store locks in `put`, and only the buffered one is used under the lock.
//@ edition: 2021
//@ expect: clean

use std::sync::{Arc, Mutex};
#[derive(Clone, Copy, PartialEq)]
enum Mode {
    Direct,
    Buffered,
}
struct Store {
    mode: Mode,
    disk: Arc<Mutex<Vec<u8>>>,
    buffer: Mutex<Vec<u8>>,
}
impl Store {
    fn new(mode: Mode, disk: &Arc<Mutex<Vec<u8>>>) -> Arc<Self> {
        Arc::new(Store { mode, disk: disk.clone(), buffer: Mutex::default() })
    }
    fn put(&self, byte: u8) {
        if self.mode == Mode::Direct {
            self.disk.lock().unwrap().push(byte)
        } else {
            self.buffer.lock().unwrap().push(byte)
        }
    }
}
fn main() {
    let disk = Arc::new(Mutex::new(Vec::new()));
    let (direct, buffered) = (Store::new(Mode::Direct, &disk), Store::new(Mode::Buffered, &disk));
    let worker = std::thread::spawn(move || {
        let held = buffered.disk.lock().unwrap();
        buffered.put(held.len() as u8);
    });
    direct.put(1);
    worker.join().unwrap();
}
