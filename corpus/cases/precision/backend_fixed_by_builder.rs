//! The builder fixes a variant whose arm does not lock.
//@ edition: 2021
//@ expect: clean

use std::sync::Mutex;

static CONSOLE: Mutex<Vec<u32>> = Mutex::new(Vec::new());

enum Target {
    Console,
    Discard,
}

struct Reporter {
    target: Target,
}

impl Reporter {
    fn to(target: Target) -> Reporter {
        Reporter { target }
    }

    fn report(&self, code: u32) {
        let Target::Console = self.target else { return };
        CONSOLE.lock().unwrap().push(code);
    }
}

fn main() {
    let (loud, quiet) = (Reporter::to(Target::Console), Reporter::to(Target::Discard));
    loud.report(1);
    let console = CONSOLE.lock().unwrap();
    quiet.report(console[0]);
}
