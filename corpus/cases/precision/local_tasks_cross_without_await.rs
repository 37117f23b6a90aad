//! Tasks of one `LocalSet` take both orders and never suspend in between.
//@ edition: 2021
//@ uses: tokio
//@ expect: clean

use std::sync::Mutex;
use tokio::task::{spawn_local, yield_now, LocalSet};

static MODEL: Mutex<u32> = Mutex::new(0);
static VIEW: Mutex<u32> = Mutex::new(0);

#[tokio::main]
async fn main() {
    LocalSet::new()
        .run_until(async {
            let render = spawn_local(async {
                yield_now().await;
                let model = MODEL.lock().unwrap();
                *VIEW.lock().unwrap() = *model;
            });
            let edit = spawn_local(async {
                let view = VIEW.lock().unwrap();
                *MODEL.lock().unwrap() = *view;
            });
            render.await.unwrap();
            edit.await.unwrap();
        })
        .await;
}
