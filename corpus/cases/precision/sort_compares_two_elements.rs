//! A sort compares two different elements.
//@ edition: 2021
//@ expect: clean

use std::{cmp::Ordering, sync::Mutex};
struct Row(Mutex<u32>);
impl PartialEq for Row { fn eq(&self, other: &Self) -> bool { self.cmp(other).is_eq() } }
impl Eq for Row {}
impl PartialOrd for Row { fn partial_cmp(&self, other: &Self) -> Option<Ordering> { Some(self.cmp(other)) } }
impl Ord for Row { fn cmp(&self, other: &Self) -> Ordering { self.0.lock().unwrap().cmp(&other.0.lock().unwrap()) } }
fn main() { let mut rows: Vec<_> = (0..3).map(|it| Row(Mutex::new(it))).collect(); rows.sort(); let _ = Row(Mutex::new(0)).max(Row(Mutex::new(1))); }
