//! An options struct turns off the step that locks.
//@ edition: 2021
//@ expect: clean

use std::sync::Mutex;
#[derive(Default)]
struct Options { syncs: bool, _retries: u32 }
struct Log(Mutex<u32>);
impl Log {
    fn append(&self, options: &Options) { if options.syncs { *self.0.lock().unwrap() += 1 } }
    fn rotate(&self) { let _held = self.0.lock().unwrap(); self.append(&Options { _retries: 2, ..Options::default() }) }
}
fn main() { let log = Log(Mutex::new(0)); log.rotate(); log.append(&Options { syncs: true, _retries: 0 }) }
