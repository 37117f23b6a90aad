//! Both threads reach into the two DashMaps in one order.
//@ edition: 2021
//@ uses: dashmap
//@ expect: clean

use dashmap::DashMap;
use std::thread;
use std::time::Duration;

fn shift(from: &DashMap<u8, u32>, to: &DashMap<u8, u32>) {
    let source = from.get_mut(&0).unwrap();
    thread::sleep(Duration::from_millis(300));
    *to.get_mut(&0).unwrap() += *source;
}

fn main() {
    let (hot, cold) = (DashMap::new(), DashMap::new());
    hot.insert(0, 1);
    cold.insert(0, 2);
    thread::scope(|scope| {
        scope.spawn(|| shift(&hot, &cold));
        scope.spawn(|| shift(&hot, &cold));
    });
}
