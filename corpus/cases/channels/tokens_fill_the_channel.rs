//! A channel is filled with as many tokens as it has room for.
//@ edition: 2021
//@ uses: crossbeam
//@ expect: clean

fn main() {
    let count = std::env::args().count() + 2;
    let (give, take) = crossbeam::channel::bounded(count);
    for _ in 0..count {
        give.send(()).unwrap();
    }
    println!("{}", take.try_iter().count());
}
