//! Each of these can wait for ever, though none calls `recv`, `lock` or `wait` itself.
//@ edition: 2024
//@ uses: dlss
use std::io::{BufRead, BufReader};
use std::net::TcpStream;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Weak, mpsc::Receiver};
use std::{ops, thread};

static READY: AtomicBool = AtomicBool::new(false);

fn spin() {
    while !READY.load(Ordering::SeqCst) {}
}

struct Last;

impl Drop for Last {
    fn drop(&mut self) {
        spin();
    }
}

struct Slow;

impl ops::Add for Slow {
    type Output = u8;

    fn add(self, _: Slow) -> u8 {
        spin();
        0
    }
}

impl Iterator for Slow {
    type Item = u8;

    fn next(&mut self) -> Option<u8> {
        spin();
        None
    }
}

#[dlss::entry]
#[dlss::returns] //~ unknown
fn dropping() {
    let _last = Last;
}

#[dlss::entry]
#[dlss::returns] //~ unknown
fn adding() -> u8 {
    Slow + Slow
}

#[dlss::entry]
#[dlss::returns] //~ unknown
fn counting() -> usize {
    Slow.count()
}

#[dlss::entry]
#[dlss::returns] //~ unknown
fn draining(jobs: Receiver<u8>) -> Vec<u8> {
    jobs.iter().collect()
}

#[dlss::entry]
#[dlss::returns] //~ violated
fn summing() -> u64 {
    (0..).sum()
}

#[dlss::entry]
#[dlss::returns] //~ unknown
fn reading(stream: TcpStream) {
    BufReader::new(stream).read_line(&mut String::new()).unwrap();
}

#[dlss::entry]
#[dlss::returns] //~ unknown
fn delegating(job: impl FnOnce() + Send + 'static) {
    thread::spawn(job).join().unwrap();
}

#[dlss::entry]
#[dlss::returns] //~ unknown
fn outliving(owner: Weak<u8>) {
    while owner.upgrade().is_some() {}
}

#[dlss::entry]
#[dlss::returns] //~ unknown
fn inheriting(shared: Arc<u8>) {
    while Arc::strong_count(&shared) > 1 {}
}

fn main() {}
