//! A bus keeps a subscriber's sender in a list, and is alive when the subscriber is joined.
//@ edition: 2021
//@ expect: never_woken

use std::sync::mpsc::{channel, Receiver, Sender};
use std::thread;

#[derive(Default)]
struct Bus {
    subscribers: Vec<Sender<u32>>,
}

impl Bus {
    fn subscribe(&mut self) -> Receiver<u32> {
        let (tx, rx) = channel();
        self.subscribers.push(tx);
        rx
    }

    fn publish(&self, event: u32) {
        self.subscribers.iter().for_each(|it| drop(it.send(event)));
    }
}

fn main() {
    let mut bus = Bus::default();
    let events = bus.subscribe();
    let printer = thread::spawn(move || events.iter().count()); //~ blocks
    bus.publish(1);
    println!("{}", printer.join().unwrap()); //~ blocks
}
