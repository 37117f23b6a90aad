//! A type-erased callback runs through a raw pointer and a monomorphised trampoline.
//@ edition: 2021
//@ expect: double_lock

use std::sync::Mutex;

struct Erased {
    data: *const (),
    call: unsafe fn(*const ()),
}

unsafe fn trampoline<F: Fn()>(data: *const ()) {
    (*data.cast::<F>())()
}

fn erase<F: Fn()>(callback: &F) -> Erased {
    Erased { data: (callback as *const F).cast(), call: trampoline::<F> }
}

fn main() {
    let ticks = Mutex::new(0);
    let on_tick = || {
        *ticks.lock().unwrap() += 1; //~ blocks
    };
    let erased = erase(&on_tick);
    let _paused = ticks.lock().unwrap();
    // SAFETY: `on_tick` is still alive.
    unsafe { (erased.call)(erased.data) }
}
