//! `fs::metadata` converts its argument.
//@ edition: 2021
//@ expect: double_lock

use std::{path::Path, sync::Mutex};
static ROOT: Mutex<&str> = Mutex::new(".");
struct Root;
impl AsRef<Path> for Root { fn as_ref(&self) -> &Path { Path::new(*ROOT.lock().unwrap()) } } //~ blocks
fn main() { let _root = ROOT.lock().unwrap(); let _ = std::fs::metadata(Root); }
