//! A boxed callback that is still in scope has captured a sender.
//@ edition: 2021
//@ expect: never_woken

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
    let files: Vec<u32> = rx.into_iter().collect(); //~ blocks
    println!("{files:?}");
}
