//! The callback that has the sender is dropped before the messages are collected.
//@ edition: 2021
//@ expect: clean

use std::sync::mpsc;

struct Walker {
    on_file: Box<dyn Fn(u32)>,
}

impl Walker {
    fn walk(&self) {
        (0..3).for_each(|file| (self.on_file)(file));
    }
}

fn main() {
    let (tx, rx) = mpsc::channel();
    let walker = Walker { on_file: Box::new(move |file| tx.send(file).unwrap()) };
    walker.walk();
    drop(walker);
    let files: Vec<u32> = rx.into_iter().collect();
    println!("{files:?}");
}
