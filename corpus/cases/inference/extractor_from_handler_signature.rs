//! A handler's parameter types choose extractors, and two of them lock one state.
//@ edition: 2021
//@ expect: double_lock

use std::sync::{RwLock, RwLockReadGuard, RwLockWriteGuard};

static WORLD: RwLock<u32> = RwLock::new(0);

trait Extract {
    fn extract() -> Self;
}

struct Res(RwLockReadGuard<'static, u32>);
struct ResMut(RwLockWriteGuard<'static, u32>);

impl Extract for Res {
    fn extract() -> Self {
        Res(WORLD.read().unwrap())
    }
}

impl Extract for ResMut {
    fn extract() -> Self {
        ResMut(WORLD.write().unwrap()) //~ blocks
    }
}

trait System<Args> {
    fn run(&self);
}

macro_rules! system {
    ($($arg:ident),*) => {
        impl<F: Fn($($arg),*), $($arg: Extract),*> System<($($arg,)*)> for F {
            fn run(&self) {
                self($($arg::extract()),*)
            }
        }
    };
}
system!(A);
system!(A, B);

fn show(score: Res) {
    println!("{}", score.0);
}

fn double(old: Res, mut new: ResMut) {
    *new.0 = *old.0 * 2;
}

fn schedule<Args>(system: impl System<Args>) {
    system.run()
}

fn main() {
    schedule(show);
    schedule(double);
}
