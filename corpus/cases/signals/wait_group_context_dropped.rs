//! The context with a clone of the wait group is dropped before the wait.
//@ edition: 2021
//@ uses: crossbeam
//@ expect: clean

use crossbeam::sync::WaitGroup;

#[derive(Clone)]
struct Context {
    group: WaitGroup,
}

fn main() {
    let group = WaitGroup::new();
    let context = Context { group: group.clone() };
    for _ in 0..2 {
        let context = context.clone();
        std::thread::spawn(move || drop(context));
    }
    drop(context);
    group.wait();
}
