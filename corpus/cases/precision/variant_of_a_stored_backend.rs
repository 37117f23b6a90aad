//! The service is always built with the memory backend.
//@ edition: 2021
//@ expect: clean

use std::sync::{Arc, Mutex};
enum Backend {
    Memory(Mutex<Vec<String>>),
    Journal,
}
struct Service {
    backend: Backend,
    journal: Mutex<Vec<String>>,
}
impl Service {
    fn save(&self, line: &str) {
        match &self.backend {
            Backend::Memory(lines) => lines.lock().unwrap().push(line.to_owned()),
            Backend::Journal => self.journal.lock().unwrap().push(line.to_owned()),
        }
    }
    fn replay(&self) {
        for line in self.journal.lock().unwrap().iter() {
            self.save(line)
        }
    }
}
fn main() {
    let (sender, receiver) = std::sync::mpsc::channel::<Arc<Service>>();
    let worker = std::thread::spawn(move || receiver.recv().unwrap().replay());
    sender
        .send(Arc::new(Service { backend: Backend::Memory(Mutex::default()), journal: Mutex::new(vec!["a".into()]) }))
        .unwrap();
    worker.join().unwrap();
}
