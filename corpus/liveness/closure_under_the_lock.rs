//! The caller's closure runs under the lock, and may call `say`.
//@ edition: 2024
//@ uses: dlss
use std::sync::Mutex;

struct Screen {
    lines: Mutex<Vec<String>>,
    width: Mutex<usize>,
}

impl Screen {
    #[dlss::entry]
    #[dlss::starvation_free] //~ unknown
    fn aside(&self, run: impl FnOnce()) {
        let mut lines = self.lines.lock().unwrap();
        run();
        lines.clear();
    }

    #[dlss::entry]
    #[dlss::returns] //~ unknown
    #[dlss::starvation_free] //~ unknown
    #[dlss::deadlock_free] //~ unknown
    fn say(&self, line: String) {
        self.lines.lock().unwrap().push(line);
    }

    #[dlss::entry]
    #[dlss::returns] //~ proved
    #[dlss::deadlock_free] //~ proved
    fn width(&self) -> usize {
        *self.width.lock().unwrap()
    }
}

fn main() {}
