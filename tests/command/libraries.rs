//! The settings that describe libraries, as `docs/libraries.md` writes them.

use crate::manual::blocks;
use crate::sandbox::{MANIFEST, PROOF, Run, Sandbox};

/// The manual's example of a key.
fn example(key: &str) -> String {
    let mut examples = blocks("docs/libraries.md", "toml").into_iter();
    examples.find(|block| block.contains(&format!("dlss-lint.{key}]]"))).unwrap()
}

fn run(library: &str, settings: &str, arguments: &str) -> Run {
    let manifest = format!("{MANIFEST}[dependencies]\nvault = \"1\"\n{settings}");
    Sandbox::package(library).write("Cargo.toml", &manifest).run(arguments)
}

fn kinds(library: &str, settings: &str) -> Vec<serde_json::Value> {
    let mut kinds = run(library, settings, "--message-format json").kinds();
    kinds.dedup();
    kinds
}

#[test]
fn a_declared_lock_is_checked_as_its_keys_say() {
    let twice = |first: &str, second: &str| {
        format!(
            "pub struct Door {{ latch: vault::Latch<u32> }}
            impl Door {{
                pub fn open(&self) {{ let _a = self.latch.{first}(); let _b = self.latch.{second}(); }}
                pub fn shut(&self) {{ let _a = self.latch.enter(); }}
            }}"
        )
    };
    let settings = example("locks");
    assert!(kinds(&twice("enter", "enter"), "").is_empty());
    for (first, second, key, expected) in [
        ("enter", "enter", "", &["double_lock"][..]),
        ("enter", "try_enter", "", &[]),
        ("enter", "enter", "reentrant = true", &[]),
        ("peek", "peek", "", &["recursive_read"]),
        ("peek", "peek", "readers-first = true", &[]),
    ] {
        assert_eq!(kinds(&twice(first, second), &format!("{settings}{key}")), expected, "{second} {key}");
    }
    let awaited = twice("enter", "enter").replace("fn", "async fn").replace("enter()", "enter().await");
    assert_eq!(kinds(&awaited, &format!("{settings}async = true")), ["double_lock"]);

    run("", &settings.replace("vault::", ""), "").refuses("starts with its crate");
    run("", &settings.replace("[\"enter\"]", "[]"), "").refuses("needs a method under `exclusive`");
    run("", &settings.replace("shared", "shard"), "").refuses("unknown field `shard`");
}

#[test]
fn a_declared_macro_takes_its_lock() {
    let library = "pub fn add(total: &std::sync::Mutex<u32>) {
        let first = vault::locked!(total);
        *total.lock().unwrap() += *first;
    }";
    let settings = example("macros");
    run(library, "", "").exits(0);
    assert_eq!(kinds(library, &settings), ["double_lock"]);
    run(library, &settings.replace("exclusive", "write"), "").refuses("unknown variant `write`");
    run(library, &settings.replace("locked", "locked!"), "").refuses("where a plain name belongs");
}

#[test]
fn a_declared_spawn_starts_a_thread_that_can_be_joined() {
    let library = "static TOTAL: std::sync::Mutex<u32> = std::sync::Mutex::new(0);
    pub fn add() {
        let worker = vault::launch(|| *TOTAL.lock().unwrap() += 1);
        let _total = TOTAL.lock().unwrap();
        worker.join();
    }";
    let settings = example("spawns");
    run(library, "", "").exits(0);
    assert_eq!(kinds(library, &settings), ["join_while_locked"]);
    run(library, &settings.replace("vault::", ""), "").refuses("starts with its crate");
}

#[test]
fn a_fact_rules_findings_out_and_is_named_in_the_result() {
    let library = "pub struct Account { balance: std::sync::Mutex<u32> }
    pub fn transfer(from: &Account, to: &Account) {
        let from = from.balance.lock().unwrap();
        *to.balance.lock().unwrap() += *from;
    }";
    let (ordered, all) = (example("facts"), "--min-confidence low");
    run(library, "", all).exits(1).says("dlss::double_lock").says("dlss::lock_cycle");
    let distinct = ordered.replace("ordered", "distinct");
    run(library, &distinct, all).exits(1).omits("dlss::double_lock").says("dlss::lock_cycle");
    run(library, &ordered, all).exits(0).says(&format!("{PROOF}, given 1 fact"));
    run(library, &ordered.replace("ordered", "# "), all).refuses("one of `distinct`, `ordered`");
    run(library, &ordered.replace("reason", "# "), all).refuses("missing field `reason`");
}
