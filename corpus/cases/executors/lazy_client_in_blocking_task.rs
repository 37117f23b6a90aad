//! A blocking method that spawns its work is called from a blocking task.
//@ edition: 2021
//@ uses: tokio
//@ expect: clean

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
        rx.recv().unwrap()
    }
}

#[tokio::main(flavor = "current_thread")]
async fn main() {
    let resolver = Resolver { handle: Handle::current() };
    println!("{}", tokio::task::spawn_blocking(move || resolver.resolve("host")).await.unwrap());
}
