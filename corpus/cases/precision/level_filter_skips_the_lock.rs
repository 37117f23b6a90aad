//! The observer locks for one variant, and another is sent.
//@ edition: 2021
//@ expect: clean

use std::sync::Mutex;
#[derive(Clone, Copy, PartialEq)]
enum Change { Moved, Renamed }
struct Window(Mutex<String>);
impl Window {
    fn tell(&self, change: Change) { if change == Change::Renamed { println!("{}", self.0.lock().unwrap()) } }
    fn shift(&self) { let _title = self.0.lock().unwrap(); self.tell(Change::Moved) }
}
fn main() { let window = Window(Mutex::default()); window.shift(); window.tell(Change::Renamed) }
