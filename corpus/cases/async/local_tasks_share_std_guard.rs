//! A task of a `LocalSet` suspends with a std guard, and its neighbour blocks their one thread.
//@ edition: 2021
//@ uses: tokio
//@ expect: await_while_locked

use std::sync::Mutex;
use tokio::task::{self, LocalSet};

static FRAMES: Mutex<u32> = Mutex::new(0);

async fn draw() {
    let mut frames = FRAMES.lock().unwrap(); //~ blocks
    task::yield_now().await;
    *frames += 1;
}

#[tokio::main(flavor = "current_thread")]
async fn main() {
    let tasks = LocalSet::new();
    tasks.spawn_local(draw());
    tasks.spawn_local(draw());
    tasks.await;
}
