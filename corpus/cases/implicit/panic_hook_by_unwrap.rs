//! An `expect` under the lock runs the hook.
//@ edition: 2021
//@ expect: double_lock

use std::sync::Mutex;
static LOG: Mutex<Vec<String>> = Mutex::new(Vec::new());
fn main() {
    let previous = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |info| {
        LOG.lock().unwrap().push(info.to_string()); //~ blocks
        previous(info)
    }));
    let log = LOG.lock().unwrap();
    println!("{}", log.last().expect("a line"));
}
