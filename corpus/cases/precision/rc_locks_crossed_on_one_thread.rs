//! Each thread has its own `Rc`s.
//@ edition: 2021
//@ expect: clean

use std::rc::Rc;
use std::sync::Mutex;
#[derive(Clone, Default)]
struct View {
    rows: Rc<Mutex<u32>>,
    columns: Rc<Mutex<u32>>,
}
fn run() {
    let views = vec![View::default(), View::default()];
    for view in &views {
        let _rows = view.rows.lock().unwrap();
        *view.columns.lock().unwrap() += 1;
    }
    for view in &views {
        let _columns = view.columns.lock().unwrap();
        *view.rows.lock().unwrap() += 1;
    }
}
fn main() {
    let other = std::thread::spawn(run);
    run();
    other.join().unwrap();
}
