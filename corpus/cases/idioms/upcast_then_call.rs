//! A `dyn` is upcast before the call.
//@ edition: 2021
//@ expect: double_lock

use std::sync::Mutex;
trait Named { fn name(&self) -> String; }
trait Widget: Named {}
struct Button(Mutex<String>);
impl Named for Button { fn name(&self) -> String { self.0.lock().unwrap().clone() } } //~ blocks
impl Widget for Button {}
fn label(widget: &dyn Widget) -> String { let named: &dyn Named = widget; named.name() }
fn main() { let button = Button(Mutex::default()); button.0.lock().unwrap().push_str(&label(&button)); }
