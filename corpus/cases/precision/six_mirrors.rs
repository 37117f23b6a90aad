//! Each mirror answers through a helper that waits, with a deadline, for a scoped thread. The model must stay small.
//@ edition: 2021
//@ expect: clean

use std::sync::{mpsc, OnceLock};
use std::thread;
use std::time::Duration;

fn within_a_second(work: impl FnOnce() -> usize + Send) -> Option<usize> {
    let (sender, receiver) = mpsc::channel();
    thread::scope(|scope| {
        scope.spawn(|| sender.send(work()).ok());
        receiver.recv_timeout(Duration::from_secs(1)).ok()
    })
}

trait Mirror {
    fn releases(&self) -> Option<usize>;
}

struct Mirror0(OnceLock<Option<usize>>);
impl Mirror for Mirror0 {
    fn releases(&self) -> Option<usize> {
        static BASE: OnceLock<usize> = OnceLock::new();
        *self.0.get_or_init(|| within_a_second(|| *BASE.get_or_init(|| 0)))
    }
}

struct Mirror1(OnceLock<Option<usize>>);
impl Mirror for Mirror1 {
    fn releases(&self) -> Option<usize> {
        static BASE: OnceLock<usize> = OnceLock::new();
        *self.0.get_or_init(|| within_a_second(|| *BASE.get_or_init(|| 1)))
    }
}

struct Mirror2(OnceLock<Option<usize>>);
impl Mirror for Mirror2 {
    fn releases(&self) -> Option<usize> {
        static BASE: OnceLock<usize> = OnceLock::new();
        *self.0.get_or_init(|| within_a_second(|| *BASE.get_or_init(|| 2)))
    }
}

struct Mirror3(OnceLock<Option<usize>>);
impl Mirror for Mirror3 {
    fn releases(&self) -> Option<usize> {
        static BASE: OnceLock<usize> = OnceLock::new();
        *self.0.get_or_init(|| within_a_second(|| *BASE.get_or_init(|| 3)))
    }
}

struct Mirror4(OnceLock<Option<usize>>);
impl Mirror for Mirror4 {
    fn releases(&self) -> Option<usize> {
        static BASE: OnceLock<usize> = OnceLock::new();
        *self.0.get_or_init(|| within_a_second(|| *BASE.get_or_init(|| 4)))
    }
}

struct Mirror5(OnceLock<Option<usize>>);
impl Mirror for Mirror5 {
    fn releases(&self) -> Option<usize> {
        static BASE: OnceLock<usize> = OnceLock::new();
        *self.0.get_or_init(|| within_a_second(|| *BASE.get_or_init(|| 5)))
    }
}

fn newest(mirror: &dyn Mirror, hops: usize) -> Option<usize> {
    if hops == 0 {
        return mirror.releases();
    }
    Some(mirror.releases()? + newest(mirror, hops - 1)? + mirror.releases()?)
}

fn main() {
    let mirrors: Vec<Box<dyn Mirror>> = vec![Box::new(Mirror0(OnceLock::new())), Box::new(Mirror1(OnceLock::new())), Box::new(Mirror2(OnceLock::new())), Box::new(Mirror3(OnceLock::new())), Box::new(Mirror4(OnceLock::new())), Box::new(Mirror5(OnceLock::new()))];
    for mirror in &mirrors {
        println!("{:?}", newest(&**mirror, 2));
    }
}
