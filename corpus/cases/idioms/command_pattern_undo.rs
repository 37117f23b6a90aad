//! Undoing a command records another.
//@ edition: 2021
//@ expect: double_lock

use std::sync::Mutex;
trait Command: Send { fn undo(self: Box<Self>); }
static HISTORY: Mutex<Vec<Box<dyn Command>>> = Mutex::new(Vec::new());
struct Insert;
impl Command for Insert { fn undo(self: Box<Self>) { HISTORY.lock().unwrap().clear() } } //~ blocks
fn main() { HISTORY.lock().unwrap().push(Box::new(Insert)); while let Some(last) = HISTORY.lock().unwrap().pop() { last.undo() } }
