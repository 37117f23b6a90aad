//! An unsuffixed float falls back to `f64`, whose impl locks.
//@ edition: 2021
//@ expect: double_lock

use std::sync::Mutex;

static SAMPLES: Mutex<Vec<f64>> = Mutex::new(Vec::new());

trait Sample {
    fn record(self);
}

impl Sample for f32 {
    fn record(self) {}
}

impl Sample for f64 {
    fn record(self) {
        SAMPLES.lock().unwrap().push(self); //~ blocks
    }
}

fn main() {
    Sample::record(1.0f32);
    let samples = SAMPLES.lock().unwrap();
    let half = 0.5;
    Sample::record(half * 3.0);
    println!("{}", samples.len());
}
