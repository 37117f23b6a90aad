//! The relocking calls sit behind `cfg!`, a false constant and an impl that no object has.
//@ edition: 2021
//@ expect: clean

use std::sync::Mutex;

static STATE: Mutex<u32> = Mutex::new(0);
const PARANOID: bool = false;

mod checks {
    pub trait Check {
        fn run(&self) {}
    }

    pub struct Skip;
    #[allow(dead_code)]
    pub struct Full;

    impl Check for Skip {}
    impl Check for Full {
        fn run(&self) {
            assert!(*super::STATE.lock().unwrap() < 9);
        }
    }
}

fn main() {
    let check: Box<dyn checks::Check> = Box::new(checks::Skip);
    let mut state = STATE.lock().unwrap();
    if PARANOID || cfg!(target_os = "haiku") {
        *state += *STATE.lock().unwrap();
    }
    check.run();
}
