//! A destructor joins a pool while a guard declared earlier is still held.
//@ edition: 2021
//@ uses: threadpool, spin
//@ expect: join_while_locked

use threadpool::ThreadPool;

static TOTAL: spin::RwLock<u32> = spin::RwLock::new(0);

struct Workers(ThreadPool);

impl Drop for Workers {
    fn drop(&mut self) {
        self.0.join(); //~ blocks
    }
}

fn main() {
    let start = TOTAL.upgradeable_read();
    let workers = Workers(threadpool::Builder::new().num_threads(1).build());
    workers.0.execute(|| {
        *TOTAL.write() += 1; //~ blocks
    });
    println!("{}", *start);
}
