//! A wait on a channel ends if whoever can have the other end is sure to get on.
//@ edition: 2021
//@ uses: dlss
use std::sync::mpsc::{self, Sender, SyncSender};
use std::sync::Mutex;
use std::thread;

static TOTAL: Mutex<u32> = Mutex::new(0);
static SPARE: Mutex<Vec<Sender<u8>>> = Mutex::new(Vec::new());

#[dlss::returns] //~ proved
fn one_result() -> u32 {
    let (tx, rx) = mpsc::channel();
    thread::spawn(move || tx.send(*TOTAL.lock().unwrap()));
    rx.recv().unwrap_or(0)
}

#[dlss::returns] //~ proved
#[dlss::deadlock_free] //~ proved
fn all_results() -> u64 {
    let (tx, rx) = mpsc::sync_channel(1);
    for part in 0..8u64 {
        let tx = tx.clone();
        thread::spawn(move || tx.send(part));
    }
    drop(tx);
    rx.iter().sum()
}

#[dlss::returns] //~ unknown
fn after_input() -> usize {
    let (tx, rx) = mpsc::channel();
    thread::spawn(move || tx.send(std::io::stdin().read_line(&mut String::new()).unwrap_or(0)));
    rx.recv().unwrap_or(0)
}

#[dlss::returns] //~ violated
fn with_own_sender(is_sent: bool) -> u16 {
    let (tx, rx) = mpsc::channel();
    let copy = tx.clone();
    thread::spawn(move || is_sent.then(|| copy.send(1)));
    rx.recv().unwrap_or(0)
}

#[dlss::returns] //~ unknown
fn with_stored_sender(is_sent: bool) -> u8 {
    let (tx, rx) = mpsc::channel();
    thread::spawn(move || if is_sent { drop(tx.send(1)) } else { SPARE.lock().unwrap().push(tx) });
    rx.recv().unwrap_or(0)
}

#[dlss::returns] //~ unknown
fn with_forgotten_sender(is_sent: bool) -> i8 {
    let (tx, rx) = mpsc::channel();
    thread::spawn(move || if is_sent { drop(tx.send(1)) } else { std::mem::forget(tx) });
    rx.recv().unwrap_or(0)
}

#[dlss::returns] //~ unknown
fn with_leaked_sender() -> char {
    let (tx, rx) = mpsc::channel();
    thread::spawn(move || Box::leak(Box::new(tx)).clone().send('a').is_ok());
    rx.iter().last().unwrap_or('b')
}

#[dlss::returns] //~ unknown
fn with_undropped_sender() -> bool {
    let (tx, rx) = mpsc::channel();
    thread::spawn(move || std::mem::ManuallyDrop::new(tx).send(true).is_ok());
    rx.iter().last().unwrap_or(false)
}

#[dlss::returns] //~ unknown
fn from_an_endless_thread(is_sent: bool) -> i16 {
    let (tx, rx) = mpsc::channel();
    thread::spawn(move || if is_sent { drop(tx.send(1)) } else { loop { thread::yield_now() } });
    rx.recv().unwrap_or(0)
}

struct Counter(SyncSender<Sender<i32>>);

impl Counter {
    fn start() -> Self {
        let (tx, rx) = mpsc::sync_channel::<Sender<i32>>(4);
        thread::spawn(move || {
            for reply in rx {
                let _ = reply.send(1);
            }
        });
        Self(tx)
    }

    #[dlss::returns] //~ proved
    fn get(&self) -> i32 {
        let (reply, answer) = mpsc::channel();
        let _ = self.0.send(reply);
        answer.recv().unwrap_or(0)
    }
}

struct Batcher(Sender<Sender<i64>>);

impl Batcher {
    fn start() -> Self {
        let (tx, rx) = mpsc::channel::<Sender<i64>>();
        thread::spawn(move || {
            let mut waiting = Vec::new();
            for reply in rx {
                waiting.push(reply);
                if waiting.len() > 1 {
                    waiting.drain(..).for_each(|it| drop(it.send(1)));
                }
            }
        });
        Self(tx)
    }

    #[dlss::returns] //~ unknown
    fn get(&self) -> i64 {
        let (reply, answer) = mpsc::channel();
        let _ = self.0.send(reply);
        answer.recv().unwrap_or(0)
    }
}

fn main() {
    let is_sent = std::env::args().count() > 0;
    let (counter, batcher) = (Counter::start(), Batcher::start());
    for _ in std::env::args() {
        println!("{} {}", counter.get(), batcher.get());
    }
    println!("{} {} {} {}", one_result(), all_results(), after_input(), with_own_sender(is_sent));
    println!("{} {} {}", with_stored_sender(is_sent), with_forgotten_sender(is_sent), from_an_endless_thread(is_sent));
    println!("{} {}", with_leaked_sender(), with_undropped_sender());
}
