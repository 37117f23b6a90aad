//! `answer` calls nothing and locks nothing, so the unknown lock in `elsewhere` is not in its way.
//@ edition: 2021
//@ uses: dlss, some_dependency

static M: std::sync::Mutex<u32> = std::sync::Mutex::new(0);

#[dlss::returns] //~ proved
fn answer() -> u32 {
    42
}

fn elsewhere() {
    let found = some_dependency::pick();
    let _guard = found.lock();
}

fn main() {
    std::thread::spawn(elsewhere);
    *M.lock().unwrap() = answer();
}
