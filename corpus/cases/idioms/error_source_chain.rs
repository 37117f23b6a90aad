//! Walking an error's sources formats one that locks.
//@ edition: 2021
//@ expect: double_lock

use std::{error::Error, fmt, sync::Mutex};
static NAMES: Mutex<Vec<String>> = Mutex::new(Vec::new());
#[derive(Debug)] struct Inner;
#[derive(Debug)] struct Outer(Inner);
impl fmt::Display for Inner { fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result { write!(f, "{}", NAMES.lock().unwrap().len()) } } //~ blocks
impl fmt::Display for Outer { fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result { f.write_str("outer") } }
impl Error for Inner {}
impl Error for Outer { fn source(&self) -> Option<&(dyn Error + 'static)> { Some(&self.0) } }
fn main() { let error = Outer(Inner); NAMES.lock().unwrap().extend(std::iter::successors(error.source(), |it| (*it).source()).map(|it| it.to_string())); }
