//! A blocking method spawns its work on the current runtime, and waits for it on that runtime's only thread.
//@ edition: 2021
//@ uses: tokio
//@ expect: blocked_executor

use tokio::runtime::Handle;

struct Resolver {
    handle: Handle,
}

impl Resolver {
    fn resolve(&self, name: &'static str) -> usize {
        let (tx, rx) = std::sync::mpsc::channel();
        self.handle.spawn(async move {
            let length = tokio::task::spawn_blocking(move || name.len()).await.unwrap();
            tokio::task::spawn_blocking(move || tx.send(length)).await
        });
        rx.recv().unwrap() //~ blocks
    }
}

#[tokio::main(flavor = "current_thread")]
async fn main() {
    let resolver = Resolver { handle: Handle::current() };
    println!("{}", resolver.resolve("host"));
}
