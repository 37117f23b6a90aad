//! A macro forwards a method to each variant.
//@ edition: 2021
//@ expect: double_lock

use std::sync::Mutex;
static STATS: Mutex<u32> = Mutex::new(0);
struct Disk; struct Memory;
impl Disk { fn flush(&self) { *STATS.lock().unwrap() += 1 } } //~ blocks
impl Memory { fn flush(&self) {} }
enum Backend { Disk(Disk), Memory(Memory) }
macro_rules! forward { ($method:ident: $($variant:ident),*) => { impl Backend { fn $method(&self) { match self { $(Self::$variant(it) => it.$method()),* } } } } }
forward!(flush: Disk, Memory);
fn main() { let _stats = STATS.lock().unwrap(); for it in [Backend::Memory(Memory), Backend::Disk(Disk)] { it.flush() } }
