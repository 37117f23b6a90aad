//! The loop that empties a channel has a thread of its own.
//@ edition: 2021
//@ uses: rayon, crossbeam
//@ expect: clean

use crossbeam::channel::bounded;

fn main() {
    rayon::ThreadPoolBuilder::new().num_threads(1).build_global().unwrap();
    let (tx, rx) = bounded::<u32>(2);
    let (total_tx, total) = bounded(1);
    let accumulate = move || total_tx.send(rx.iter().sum::<u32>()).unwrap();
    std::thread::spawn(accumulate);
    for part in 0..4 {
        let tx = tx.clone();
        rayon::spawn(move || tx.send(part).unwrap());
    }
    drop(tx);
    println!("{}", total.recv().unwrap());
}
