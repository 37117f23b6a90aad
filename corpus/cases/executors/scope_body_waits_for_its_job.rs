//! The only worker runs the scope's body, which waits for a job of that scope.
//@ edition: 2021
//@ uses: rayon
//@ expect: blocked_executor

use std::sync::mpsc;

fn main() {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(1).build().unwrap();
    pool.scope(|s| {
        let (tx, rx) = mpsc::channel();
        s.spawn(move |_| tx.send(1).unwrap());
        println!("{}", rx.recv().unwrap()); //~ blocks
    });
}
