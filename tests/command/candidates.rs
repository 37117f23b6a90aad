//! `cargo dlss-lint promises`, and promises that only queue behind a finding.

use crate::sandbox::{CLEAN, Sandbox, reversed};

const SHELF: &str = "\
use std::sync::{Mutex, mpsc::Receiver};
pub trait Listener { fn on_empty(&self); }
pub struct Shelf { stock: Mutex<u32>, price: Mutex<u32>, spins: Mutex<u32>, listener: Box<dyn Listener> }
impl Shelf {
    pub fn price(&self) -> u32 { self.listed() }
    fn listed(&self) -> u32 { *self.price.lock().unwrap() }
    pub fn take(&self) { let stock = self.stock.lock().unwrap(); if *stock == 0 { self.listener.on_empty() } }
    pub fn turn(&self) { loop { *self.spins.lock().unwrap() += 1 } }
    pub fn name(&self) -> &str { \"shelf\" }
}
pub fn order(orders: Receiver<u32>) -> u32 { orders.recv().unwrap() }
mod hidden { pub fn price(shelf: &super::Shelf) -> u32 { shelf.price() } }
";

#[test]
fn each_public_function_that_can_wait_is_listed_with_what_it_needs() {
    let expected = r#"`Shelf::price` (src/lib.rs:5)
  deadlock_free, starvation_free, returns: proved
`Shelf::take` (src/lib.rs:7)
  deadlock_free, starvation_free, returns: unknown: needs { trait = "Listener", reason = ".." }
`Shelf::turn` (src/lib.rs:8)
  deadlock_free, starvation_free: proved
  returns: violated: a thread goes round here for ever (src/lib.rs:8)
`order` (src/lib.rs:11)
  deadlock_free, starvation_free, returns: unknown: needs { waits = "channels", reason = ".." }

help: where these are true, give each its reason and add it to the settings:
assume = [
    { trait = "Listener", reason = ".." }, # 3 promises
    { waits = "channels", reason = ".." }, # 3 promises
]

4 functions: 5 proved, 1 violated, 6 unknown
"#;
    let sandbox = Sandbox::package(SHELF);
    assert_eq!(sandbox.run("promises").exits(0).stdout, expected);
    let pasted = &expected[expected.find("assume = [").unwrap()..expected.find("\n\n4").unwrap()];
    sandbox.settings(pasted).run("promises").says("4 functions: 11 proved, 1 violated, 0 unknown");
    sandbox.run("promises --function listed --function name").says("2 functions: 6 proved");
    sandbox.run("promises --function lsted").refuses("`lsted` names no function");
    Sandbox::package("pub fn one() -> u32 { 1 }").run("promises").exits(0).says("no public function can wait");
}

#[test]
fn a_listed_verdict_is_the_one_that_the_promise_gets() {
    for library in [SHELF, &format!("{CLEAN}{}", reversed("report"))] {
        let sandbox = Sandbox::package(library);
        let listed = sandbox.json("promises").exits(0);
        assert!(listed.values("/reason").iter().all(|it| it == "dlss-property"));
        let lines = listed.values("");
        assert!(lines.len() >= 9);
        for line in lines {
            let row = format!("promises = [{{ function = {}, promise = {} }}]", line["function"], line["attribute"]);
            let run = sandbox.settings(&row).json("");
            for field in ["verdict", "needs"] {
                assert_eq!(run.values(&format!("/{field}")).first(), line.get(field), "{row}");
            }
        }
        // What is declared makes no difference to the list.
        assert_eq!(sandbox.json("promises").stdout, listed.stdout);
    }
}

#[test]
fn a_promise_that_queues_behind_a_finding_points_to_it() {
    let sandbox = Sandbox::package(&format!("{CLEAN}{}", reversed("report")));
    for promise in ["deadlock_free", "starvation_free", "returns"] {
        sandbox.settings(&format!("promises = [{{ function = 'balance', promise = '{promise}' }}]"));
        let run = sandbox.json("").exits(1).says("it queues behind the `lock_cycle` that is reported at src/lib.rs:");
        assert_eq!(run.kinds(), ["lock_cycle", "violated"]);
        assert_eq!(run.values("/dlss/witness/threads")[1].as_array().unwrap().len(), 1);
        // A finding that is hidden cannot tell the rest.
        let run = sandbox.json("-A lock_cycle").exits(1).omits("that is reported");
        assert_eq!(run.values("/dlss/witness/threads")[0].as_array().unwrap().len(), 3);
    }
    sandbox.run("promises").says("violated: two threads can wait for each other on `Bank::accounts` and `Bank::audit`");
}
