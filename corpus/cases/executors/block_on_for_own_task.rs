//! The runtime's only thread blocks on one of its tasks.
//@ edition: 2021
//@ uses: futures, tokio
//@ expect: blocked_executor

fn load() -> u32 {
    futures::executor::block_on(tokio::spawn(async { 7 })).unwrap() //~ blocks
}

#[tokio::main(flavor = "current_thread")]
async fn main() {
    println!("{}", load());
}
