//! A job that waits for its own pool to go idle waits for itself.
//@ edition: 2024
//@ uses: dlss
use std::sync::{Arc, Condvar, Mutex};
use std::thread;

#[derive(Clone, Default)]
struct Crew(Arc<(Mutex<usize>, Condvar)>);

impl Crew {
    #[dlss::entry]
    #[dlss::returns] //~ proved
    fn start(&self, job: impl FnOnce() + Send + 'static) {
        *self.0.0.lock().unwrap() += 1;
        let crew = self.clone();
        thread::spawn(move || {
            job();
            *crew.0.0.lock().unwrap() -= 1;
            crew.0.1.notify_all();
        });
    }

    #[dlss::entry]
    #[dlss::returns] //~ unknown
    #[dlss::starvation_free] //~ unknown
    #[dlss::deadlock_free] //~ unknown
    fn finish(&self) {
        let busy = self.0.0.lock().unwrap();
        drop(self.0.1.wait_while(busy, |busy| *busy > 0));
    }
}

fn main() {}
