//! `cargo dlss-lint locks`, narrowed and explained.

use crate::sandbox::{CLEAN, Sandbox, reversed};

const LOG: &str = "static LOG: Mutex<u32> = Mutex::new(0);\npub fn log() { *LOG.lock().unwrap() += 1; }\n";

fn bank() -> Sandbox {
    Sandbox::package(&format!("{CLEAN}{}{LOG}", reversed("report")))
}

#[test]
fn a_lock_is_listed_with_its_orders() {
    let sandbox = bank();
    for name in ["Bank::audit", "audit", "bank::Bank::audit"] {
        let run = sandbox.json(&format!("locks --lock {name}")).exits(0);
        assert_eq!((run.values("/name"), run.values("/role").len()), (vec!["Bank::audit".into()], 2));
    }
    sandbox.run("locks --lock LOG").says("in `log`").says("1 of 3 locks").omits("Bank");
    sandbox.run("locks --lock audit --message-format dot").says("label=\"Bank::accounts\"").omits("LOG");
    sandbox.run("locks --lock audit --message-format mermaid").says("==>").omits("LOG");
}

#[test]
fn a_function_is_listed_with_what_it_takes() {
    let sandbox = bank();
    let run = sandbox.json("locks --function Bank::pay").exits(0);
    assert_eq!([run.values("/name"), run.values("/first")], [["Bank::accounts"], ["Bank::accounts"]]);
    // The other half of the cycle is not listed, and still makes this one a deadlock.
    assert_eq!(run.values("/role"), ["deadlock"]);
    sandbox.run("locks --function pay").says("in `Bank::pay`").omits("Bank::balance").omits("Bank::report");
    assert_eq!(sandbox.json("locks --function report --lock audit").values("/name"), ["Bank::audit"]);
}

#[test]
fn an_unknown_name_is_refused_with_the_nearest() {
    let sandbox = bank();
    sandbox.run("locks --lock Bank::acounts").refuses("the nearest name is `Bank::accounts`");
    sandbox.run("locks --why audti").refuses("the nearest name is `Bank::audit`");
    sandbox.run("locks --function repotr").refuses("the nearest name is `Bank::report`");
    sandbox.run("locks --why audit --message-format dot").refuses("`human` and `json`");
    Sandbox::package("").run("locks --lock LOG").refuses("no lock is named `LOG`").omits("nearest");
}

#[test]
fn why_shows_where_objects_are_made_and_meet() {
    let sandbox = Sandbox::package(crate::facts::PIPE);
    let run = sandbox.run("locks --why Pipe::source").exits(0);
    run.says("made at:\n  src/lib.rs:3\n").says("meet at:\n  src/lib.rs:7 in `Pipe::pour`\n");
    let run = sandbox.json("locks --why Pipe::source");
    assert_eq!([run.values("/name"), run.values("/aliases/0")], [["Pipe::sink"], ["Pipe::source"]]);
    assert_eq!([run.values("/makers/0/line"), run.values("/merges/0/line")], [[3], [7]]);
    bank().run("locks --why LOG").says("the one place that makes it").omits("meet");
}

#[test]
fn a_lock_in_the_data_of_another_has_its_own_name() {
    let sandbox = Sandbox::package(
        "use std::sync::{Arc, LazyLock, Mutex, RwLock};
        pub struct Registry { slots: RwLock<Vec<Arc<Mutex<u32>>>> }
        static LOG: LazyLock<Mutex<u32>> = LazyLock::new(Mutex::default);
        impl Registry {
            pub fn add(&self) { self.slots.write().unwrap().push(Arc::new(Mutex::new(0))); }
            pub fn bump(&self) { *self.slots.read().unwrap()[0].lock().unwrap() += 1; }
            pub fn log(&self) { *LOG.lock().unwrap() += 1; }
        }",
    );
    let run = sandbox.json("locks");
    assert_eq!(run.values("/name"), ["LOG", "Registry::slots", "Registry::slots.*"]);
    assert_eq!([run.values("/first"), run.values("/second")], [["Registry::slots"], ["Registry::slots.*"]]);
    assert_eq!(sandbox.json("locks --lock Registry::slots").values("/name"), ["Registry::slots"]);
}

#[test]
fn each_part_of_a_tuple_is_named_after_its_own_variable() {
    let sandbox = Sandbox::package(
        "use std::sync::Mutex;
        pub fn run() {
            let (left, (middle, right)) = (Mutex::new(0), (Mutex::new(1), Mutex::new(2)));
            let _all = (left.lock(), middle.lock(), right.lock());
        }",
    );
    assert_eq!(sandbox.json("locks").values("/name"), ["left", "middle", "right"]);
}
