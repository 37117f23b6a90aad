//! A hand-written yield suspends a local task that holds a blocking lock.
//@ edition: 2021
//@ uses: tokio
//@ expect: await_while_locked

use std::rc::Rc;
use std::sync::Mutex;
use std::task::Poll;
use tokio::task::LocalSet;

async fn breathe() {
    let mut done = false;
    std::future::poll_fn(|cx| {
        cx.waker().wake_by_ref();
        if std::mem::replace(&mut done, true) { Poll::Ready(()) } else { Poll::Pending }
    })
    .await
}

async fn paint(canvas: Rc<Mutex<u32>>) {
    let mut canvas = canvas.lock().unwrap(); //~ blocks
    breathe().await;
    *canvas += 1;
}

fn main() {
    let runtime = tokio::runtime::Builder::new_current_thread().build().unwrap();
    let canvas = Rc::new(Mutex::new(0));
    let local = LocalSet::new();
    local.spawn_local(paint(canvas.clone()));
    local.spawn_local(paint(canvas));
    runtime.block_on(local);
}
