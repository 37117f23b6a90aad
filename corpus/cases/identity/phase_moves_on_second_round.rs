//! The phase that locks again is reached only on the third turn of a loop.
//@ edition: 2021
//@ expect: double_lock

use std::sync::Mutex;

#[derive(Clone, Copy, Default)]
enum Phase {
    #[default]
    Idle,
    Busy,
    Closing,
}

impl Phase {
    fn advance(&mut self) -> Phase {
        let next = match self {
            Phase::Idle => Phase::Busy,
            _ => Phase::Closing,
        };
        std::mem::replace(self, next)
    }
}

fn main() {
    let link = Mutex::new(Phase::default());
    for _ in 0..3 {
        match link.lock().unwrap().advance() {
            Phase::Idle | Phase::Busy => {}
            Phase::Closing => *link.lock().unwrap() = Phase::Idle, //~ blocks
        };
    }
}
