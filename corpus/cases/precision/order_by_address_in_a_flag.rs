//! One comparison of addresses decides both acquisitions.
//@ edition: 2021
//@ expect: clean

use std::sync::Mutex;
struct Graph(Mutex<u32>);
fn same(own: &Graph, other: &Graph) -> bool {
    let is_first = (own as *const Graph as usize) < (other as *const Graph as usize);
    let first = if is_first { own.0.lock().unwrap() } else { other.0.lock().unwrap() };
    let second = if is_first { other.0.lock().unwrap() } else { own.0.lock().unwrap() };
    *first == *second
}
fn main() { let (left, right) = (Graph(Mutex::new(1)), Graph(Mutex::new(2))); std::thread::scope(|scope| { scope.spawn(|| same(&left, &right)); same(&right, &left) }); }
