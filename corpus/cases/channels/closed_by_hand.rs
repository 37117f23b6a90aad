//! The sender lives on, but it closes the channel.
//@ edition: 2021
//@ uses: async-channel, futures
//@ expect: clean

fn main() {
    let (tx, rx) = async_channel::unbounded();
    let reader = std::thread::spawn(move || {
        while let Ok(n) = rx.recv_blocking() {
            println!("{n}");
        }
    });
    futures::executor::block_on(tx.send(1)).unwrap();
    tx.close();
    reader.join().unwrap();
}
