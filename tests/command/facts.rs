//! The facts `separate` and `one-thread`, as a finding's help offers them.

use crate::sandbox::{CLEAN, PROOF, Run, Sandbox, reversed};

/// One pipe's sink is the next one's source, but never its own.
pub const PIPE: &str = "\
use std::sync::{Arc, Mutex};
pub struct Pipe { source: Arc<Mutex<u32>>, sink: Arc<Mutex<u32>> }
fn cell() -> Arc<Mutex<u32>> { Arc::new(Mutex::new(0)) }
impl Pipe {
    pub fn new() -> Self { Self { source: cell(), sink: cell() } }
    pub fn chain(&self) -> Self { Self { source: self.sink.clone(), sink: cell() } }
    pub fn pour(&self) {
        let source = self.source.lock().unwrap();
        *self.sink.lock().unwrap() += *source;
    }
}
";

/// The setting that the help asks for.
fn offered(run: &Run) -> String {
    let offer = run.stdout.split_once("add `").and_then(|(_, rest)| rest.split_once("` to the setting `facts`"));
    format!("facts = [{}]", offer.expect(&run.stdout).0)
}

#[test]
fn separate_is_offered_and_parts_two_fields() {
    let sandbox = Sandbox::package(PIPE);
    let facts = offered(&sandbox.run("").exits(1).says(r#"separate = ["Pipe::source", "Pipe::sink"]"#));
    sandbox.settings(&facts).run("").exits(0).says(&format!("{PROOF}, given 1 fact"));
    assert_eq!(sandbox.json("locks").values("/name"), ["Pipe::sink", "Pipe::source"]);
    sandbox.settings(&facts.replace("sink", "drain")).run("").refuses("`Pipe::drain`");
}

#[test]
fn separate_leaves_a_double_lock_of_either_field() {
    for (from, to) in [("self.sink.lock", "self.source.lock"), ("self.source.lock", "self.sink.lock")] {
        let more = "impl Pipe { pub fn touch(&self) { drop(self.source.lock()); drop(self.sink.lock()); } }";
        let sandbox = Sandbox::package(&(PIPE.replace(from, to) + more));
        sandbox.settings("facts = [{ separate = ['Pipe::source', 'Pipe::sink'], reason = 'why' }]");
        sandbox.run("").exits(1).says("dlss::double_lock").omits("separate =");
    }
}

#[test]
fn one_thread_is_offered_and_covers_only_its_functions() {
    let cycle = CLEAN.to_owned() + &reversed("report");
    let sandbox = Sandbox::package(&cycle);
    let facts = offered(&sandbox.run("").exits(1).says(r#"one-thread = ["Bank::pay", "Bank::report"]"#));
    sandbox.settings(&facts).run("").exits(0).says(&format!("{PROOF}, given 1 fact"));
    sandbox.write("src/lib.rs", &(cycle + &reversed("export"))).run("").exits(1).says("a caller of `Bank::export`");
    sandbox.settings(&facts.replace("report", "repotr")).run("").refuses("`Bank::repotr` names no function");
}
