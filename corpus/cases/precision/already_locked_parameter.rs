//! The callee locks only if it is told that the caller has not.
//@ edition: 2021
//@ expect: clean

use std::sync::Mutex;
struct Options {
    locked: bool,
    verbose: bool,
}
struct Table {
    rows: Mutex<Vec<u32>>,
}
impl Table {
    fn compact(&self, options: &Options) {
        let _guard = (!options.locked).then(|| self.rows.lock().unwrap());
        if options.verbose {
            println!("compacting")
        }
    }
    fn rebuild(&self) {
        let _rows = self.rows.lock().unwrap();
        self.compact(&Options { locked: true, verbose: true })
    }
}
fn main() {
    let table = Table { rows: Mutex::default() };
    table.rebuild();
    table.compact(&Options { locked: false, verbose: false })
}
