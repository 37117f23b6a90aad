//! A waker made from a vtable runs its function.
//@ edition: 2021
//@ expect: double_lock

use std::sync::Mutex;
use std::task::{RawWaker, RawWakerVTable, Waker};
static READY: Mutex<Vec<usize>> = Mutex::new(Vec::new());
static TABLE: RawWakerVTable = RawWakerVTable::new(|it| RawWaker::new(it, &TABLE), wake, wake, |_| {});
fn wake(task: *const ()) {
    READY.lock().unwrap().push(task as usize) //~ blocks
}
fn main() {
    // SAFETY: the functions do not read the pointer.
    let waker = unsafe { Waker::from_raw(RawWaker::new(std::ptr::null(), &TABLE)) };
    let _ready = READY.lock().unwrap();
    waker.wake_by_ref();
}
