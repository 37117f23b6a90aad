//! Each type has a lock through an associated constant.
//@ edition: 2021
//@ expect: double_lock

use std::sync::Mutex;
trait Counted { const COUNT: &'static dyn Fn() -> &'static Mutex<u32>; }
static FILES: Mutex<u32> = Mutex::new(0);
struct File;
impl Counted for File { const COUNT: &'static dyn Fn() -> &'static Mutex<u32> = &|| &FILES; }
fn bump<T: Counted>() { *T::COUNT().lock().unwrap() += 1 } //~ blocks
fn main() { let _files = FILES.lock().unwrap(); bump::<File>() }
