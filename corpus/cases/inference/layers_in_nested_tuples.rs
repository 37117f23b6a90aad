//! A recursive impl on pairs reaches the locking layer at depth five.
//@ edition: 2021
//@ expect: double_lock

use std::marker::PhantomData;
use std::sync::Mutex;

static HITS: Mutex<u32> = Mutex::new(0);

trait Layer {
    fn enter() {}
}

struct Pass;
struct Count;

impl Layer for () {}
impl Layer for Pass {}
impl Layer for Count {
    fn enter() {
        *HITS.lock().unwrap() += 1; //~ blocks
    }
}

impl<A: Layer, B: Layer> Layer for (A, B) {
    fn enter() {
        A::enter();
        B::enter();
    }
}

struct Stack<L = ()>(PhantomData<L>);

impl<L: Layer> Stack<L> {
    fn with<N: Layer>(self, _: N) -> Stack<(N, L)> {
        Stack(PhantomData)
    }

    fn serve(&self) {
        L::enter()
    }
}

fn main() {
    let stack = <Stack>::with(Stack(PhantomData), Count).with(Pass).with(Pass).with(Pass).with(Pass);
    let hits = HITS.lock().unwrap();
    stack.serve();
    println!("{hits}");
}
