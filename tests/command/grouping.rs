//! Findings that wait at one place for one lock are shown as one, and still count one by one.

use crate::sandbox::{Sandbox, buggy};

/// A second hold, at line 30, that leads to the wait of `buggy`.
const REFUND: &str = "\
impl Bank {
    pub fn refund(&self) {
        let _accounts = self.accounts.lock().unwrap();
        self.balance();
    }
}
";

fn both() -> String {
    buggy() + REFUND
}

#[test]
fn two_holds_with_one_wait_are_one_finding_in_each_format() {
    let sandbox = Sandbox::package(&both());
    let run = sandbox.json("").exits(1);
    assert_eq!((run.kinds().len(), run.values("/findings")), (1, vec![1.into()]));
    assert_eq!(run.values("/message/spans/0/line_start"), [30]);
    assert_eq!(run.values("/message/children/0/spans/0/line_start"), [10]);
    for format in ["human", "sarif", "github", "gitlab", "markdown", "html"] {
        sandbox.run(&format!("--message-format {format}")).says("in 1 other place").says("src/lib.rs:10");
    }
}

#[test]
fn a_new_place_is_new_to_diff_and_a_removed_one_is_fixed() {
    let sandbox = Sandbox::repository(&buggy());
    let run = sandbox.write("src/lib.rs", &both()).run("--diff main").exits(1);
    run.says("Bank::refund").says("findings that the base has too: 1").omits("other place");
    sandbox.commit().run("--diff HEAD").exits(0).says("findings that the base has too: 2");
    sandbox.write("src/lib.rs", &buggy()).run("--diff HEAD").exits(0).says("1 fixed");
}

#[test]
fn a_baseline_has_a_line_for_each_place() {
    let sandbox = Sandbox::package(&buggy());
    sandbox.run("--write-baseline one").exits(0);
    sandbox.write("src/lib.rs", &both()).run("--write-baseline two").exits(0);
    assert_eq!(sandbox.read("two").matches("double_lock").count(), 2);
    sandbox.run("--baseline one").exits(1).says("Bank::refund").says("in the baseline: 1").omits("other place");
    sandbox.run("--baseline two").exits(0).says("in the baseline: 2");
}

#[test]
fn a_suppression_hides_its_own_hold_or_every_hold_of_its_wait() {
    let allowed = |code: &str| {
        let text = both().replace(code, &format!("// dlss-lint: allow(double_lock) why\n{code}"));
        Sandbox::package(&text).run("")
    };
    allowed("let _accounts").exits(1).says("Bank::pay").says("suppressed findings: 1").omits("other place");
    allowed("let mut accounts").exits(1).says("Bank::refund").says("suppressed findings: 1");
    allowed("*self.accounts.lock()").exits(0).says("suppressed findings: 2");
}
