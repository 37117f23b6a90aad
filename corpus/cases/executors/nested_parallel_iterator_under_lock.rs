//! An item holds a mutex across an inner parallel iterator, and its thread may take up another item.
//@ edition: 2021
//@ uses: rayon
//@ expect: double_lock

use rayon::prelude::*;
use std::sync::Mutex;
use std::thread::sleep;
use std::time::Duration;

fn main() {
    rayon::ThreadPoolBuilder::new().num_threads(8).build_global().unwrap();
    let totals = Mutex::new(Vec::new());
    let pause = |micros| sleep(Duration::from_micros(micros));
    for _ in 0..40 {
        (0..1000u64).into_par_iter().for_each(|row| {
            pause(500);
            if row % 50 == 0 {
                let mut totals = totals.lock().unwrap(); //~ blocks
                totals.push((0..4u64).into_par_iter().inspect(|it| pause(2000 * it * it + 1000)).sum::<u64>());
            }
        });
    }
}
