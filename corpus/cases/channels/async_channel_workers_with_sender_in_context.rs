//! A context that the joiner keeps has a clone of the sender.
//@ edition: 2021
//@ uses: async-channel, tokio
//@ expect: never_woken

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
            while let Ok(job) = rx.recv().await { //~ blocks
                println!("{job}");
            }
        });
    }
    context.queue.send(1).await.unwrap();
    drop(tx);
    while workers.join_next().await.is_some() {} //~ blocks
}
