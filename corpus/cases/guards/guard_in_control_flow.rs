//! The guard leaves a search in `Break`.
//@ edition: 2021
//@ expect: double_lock

use std::{ops::ControlFlow, sync::Mutex};
fn main() { let only = Mutex::new(0); let _found = [&only].into_iter().try_for_each(|it| ControlFlow::Break(it.lock().unwrap())).break_value(); *only.lock().unwrap() = 1; } //~ blocks
