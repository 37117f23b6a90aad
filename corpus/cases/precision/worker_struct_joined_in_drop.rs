//! The worker has been joined by its destructor before the other order is taken.
//@ edition: 2021
//@ expect: clean

use std::sync::Mutex;
use std::thread::JoinHandle;
static A: Mutex<u32> = Mutex::new(0);
static B: Mutex<u32> = Mutex::new(0);
struct Worker(Option<JoinHandle<()>>);
impl Drop for Worker {
    fn drop(&mut self) {
        if let Some(it) = self.0.take() {
            it.join().unwrap()
        }
    }
}
fn main() {
    {
        let _worker = Worker(Some(std::thread::spawn(|| {
            let _a = A.lock().unwrap();
            *B.lock().unwrap() += 1;
        })));
    }
    let _b = B.lock().unwrap();
    *A.lock().unwrap() += 1;
}
