//! Local tasks cross two locks with no await between.
//@ edition: 2021
//@ uses: tokio
//@ expect: clean

use std::rc::Rc;
use std::sync::Mutex;
fn main() {
    let runtime = tokio::runtime::Builder::new_current_thread().build().unwrap();
    let pair = Rc::new((Mutex::new(0), Mutex::new(0)));
    let local = tokio::task::LocalSet::new();
    let own = pair.clone();
    local.spawn_local(async move {
        let _a = own.0.lock().unwrap();
        let _b = own.1.lock().unwrap();
    });
    local.block_on(&runtime, async {
        let _b = pair.1.lock().unwrap();
        let _a = pair.0.lock().unwrap();
    });
}
