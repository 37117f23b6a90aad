//! Each task of the `LocalSet` locks only after its await.
//@ edition: 2021
//@ uses: tokio
//@ expect: clean

use std::sync::Mutex;
use tokio::task::{self, LocalSet};

static FRAMES: Mutex<u32> = Mutex::new(0);

async fn draw() {
    task::yield_now().await;
    let mut frames = FRAMES.lock().unwrap();
    *frames += 1;
}

#[tokio::main(flavor = "current_thread")]
async fn main() {
    let tasks = LocalSet::new();
    tasks.spawn_local(draw());
    tasks.spawn_local(draw());
    tasks.await;
}
