//! The channel is closed through the clone that the joiner keeps.
//@ edition: 2021
//@ uses: async-channel, tokio
//@ expect: clean

#[derive(Clone)]
struct Context {
    queue: async_channel::Sender<u32>,
}

#[tokio::main]
async fn main() {
    let (tx, rx) = async_channel::unbounded();
    let context = Context { queue: tx.clone() };
    let mut workers = tokio::task::JoinSet::new();
    for _ in 0..3 {
        let rx = rx.clone();
        workers.spawn(async move {
            while let Ok(job) = rx.recv().await {
                println!("{job}");
            }
        });
    }
    context.queue.send(1).await.unwrap();
    drop(tx);
    context.queue.close();
    while workers.join_next().await.is_some() {}
}
