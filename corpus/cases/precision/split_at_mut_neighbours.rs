//! Neighbours are locked left to right.
//@ edition: 2021
//@ expect: clean

use std::sync::Mutex;
fn main() {
    let cells: Vec<_> = (0..4).map(Mutex::new).collect();
    std::thread::scope(|scope| {
        for _ in 0..2 {
            scope.spawn(|| {
                for pair in cells.windows(2) {
                    let left = pair[0].lock().unwrap();
                    *pair[1].lock().unwrap() += *left;
                }
            });
            scope.spawn(|| {
                for (left, right) in cells.iter().zip(cells.iter().skip(1)) {
                    let left = left.lock().unwrap();
                    *right.lock().unwrap() += *left;
                }
            });
        }
    });
}
