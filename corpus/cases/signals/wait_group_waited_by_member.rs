//! A clone of the wait group lies in the context that the waiter keeps.
//@ edition: 2021
//@ uses: crossbeam
//@ expect: never_woken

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
    group.wait(); //~ blocks
}
