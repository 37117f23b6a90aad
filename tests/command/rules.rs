//! The settings `order` and `forbid`.

use serde_json::json;

use crate::sandbox::{CLEAN, MANIFEST, PROOF, Run, Sandbox, reversed};

const KEPT: &str = r#"order = [["Bank::accounts", "Bank::audit"]]"#;
const BROKEN: &str = r#"order = [["Bank::audit", "Bank::accounts"]]"#;

const THREE: &str = "
use std::sync::Mutex;
static A: Mutex<u32> = Mutex::new(0);
static B: Mutex<u32> = Mutex::new(0);
static C: Mutex<u32> = Mutex::new(0);
";

fn ruled(library: &str, settings: &str) -> Sandbox {
    let sandbox = Sandbox::package(library);
    sandbox.settings(settings);
    sandbox
}

fn labels(run: &Run) -> Vec<String> {
    let steps = run.values("/dlss/witness/steps").into_iter().flat_map(|it| it.as_array().unwrap().clone());
    steps.map(|it| it["label"].as_str().unwrap().to_owned()).collect()
}

#[test]
fn one_place_against_the_order_is_a_finding_with_no_cycle() {
    ruled(CLEAN, KEPT).run("").exits(0).says(PROOF);
    let sandbox = ruled(CLEAN, BROKEN);
    sandbox.run("").exits(1).says("result: no deadlock found; 1 violation of the declared rules");
    let run = sandbox.json("");
    assert_eq!(run.kinds(), ["lock_order"]);
    assert_eq!(run.values("/dlss/confidence"), ["high"]);
    assert_eq!(
        labels(&run),
        [
            "thread A (a caller of `Bank::pay`) takes `Bank::accounts`",
            "and, still holding it, calls `Bank::record`",
            "which waits for `Bank::audit`"
        ]
    );
}

#[test]
fn the_lists_combine_through_a_lock_that_is_never_taken() {
    let library = format!("{THREE} pub fn back() {{ let _c = C.lock(); let _a = A.lock(); }}");
    ruled(&library, r#"order = [["A", "B"], ["B", "C"]]"#)
        .run("")
        .exits(1)
        .says("the order has `A` before `B` before `C`")
        .says("the checked code does not take: 1 (`B`)");
    ruled(&library, r#"order = [["A", "B"], ["C", "B"]]"#).run("").exits(0);
}

#[test]
fn only_a_hold_that_lasts_and_a_request_that_can_wait_break_an_order() {
    let count = |body: &str| {
        let library = format!(
            "{THREE} type Guard = std::sync::MutexGuard<'static, u32>;
             fn later() -> Guard {{ B.lock().unwrap() }}
             fn hand_back(guard: Guard) {{ drop(guard); drop(A.lock()); }}
             fn keep(guard: Guard) {{ drop(A.lock()); drop(guard); }}
             fn with_later(work: impl FnOnce()) {{ let _b = later(); work() }}
             fn earlier_if(is_wanted: bool) {{ if is_wanted {{ drop(A.lock()) }} }}
             pub fn run() {{ {body} }}"
        );
        ruled(&library, r#"order = [["A", "B"]]"#).json("").kinds().len()
    };
    for body in [
        "drop(later()); drop(A.lock());",
        "let _b = later(); drop(A.try_lock());",
        "hand_back(later());",
        "let _b = later(); std::thread::spawn(|| drop(A.lock()));",
        "let _b = later(); earlier_if(false);",
    ] {
        assert_eq!(count(body), 0, "{body}");
    }
    for body in [
        "let _b = later(); drop(A.lock());",
        "let _b = B.try_lock(); drop(A.lock());",
        "keep(later());",
        "with_later(|| drop(A.lock()));",
        "let _b = later(); earlier_if(true);",
        "let _b = later(); let _c = C.lock(); drop(A.lock());",
        "let a = A.lock(); std::thread::spawn(|| { let _b = later(); drop(A.lock()) }); drop(a);",
        "let b = later(); std::thread::spawn(|| { let _b = later(); drop(A.lock()) }); drop(b);",
    ] {
        assert_eq!(count(body), 1, "{body}");
    }
}

#[test]
fn an_order_holds_for_readers_variables_and_lazy_statics() {
    let program = "
        use std::sync::{Arc, LazyLock, Mutex, RwLock};
        static INDEX: LazyLock<RwLock<u32>> = LazyLock::new(|| RwLock::new(0));
        fn main() {
            let jobs = Arc::new(Mutex::new(0));
            *INDEX.write().unwrap() = 1;
            let _jobs = jobs.lock().unwrap();
            let _index = INDEX.read().unwrap();
        }";
    let sandbox = Sandbox::empty();
    sandbox.write("src/main.rs", program).settings(r#"order = [["INDEX", "jobs"]]"#);
    assert_eq!(sandbox.json("").kinds(), ["lock_order"]);
    sandbox.run("locks --message-format order").says("order = [[\"jobs\", \"INDEX\"]]\n");
}

#[test]
fn a_field_stands_for_the_lock_that_its_type_wraps() {
    let library = "
        use std::sync::{Mutex, RwLock, RwLockReadGuard};
        struct Latch { lock: RwLock<()> }
        impl Latch { fn read(&self) -> RwLockReadGuard<'_, ()> { self.lock.read().unwrap() } }
        pub struct Device { latch: Latch, writes: Mutex<u32> }
        impl Device {
            pub fn new() -> Self { Device { latch: Latch { lock: RwLock::new(()) }, writes: Mutex::new(0) } }
            pub fn write(&self) { let _writes = self.writes.lock(); let _latch = self.latch.read(); }
        }";
    let run = ruled(library, r#"order = [["Device::latch", "Device::writes"]]"#).json("");
    assert_eq!((run.kinds(), run.values("/unseen_locks")), (vec![json!("lock_order")], vec![json!([])]));
}

/// The activities, of all five, that are reported for this code under `Cache::map`.
fn done(body: &str) -> Vec<&'static str> {
    let library = format!(
        "use std::{{fs, io::{{self, Read, Write}}, net, sync::*, thread, time::Duration}};
         pub trait Listener {{ fn tell(&self); }}
         pub struct Cache {{
             map: Mutex<u32>, other: RwLock<u32>, gate: Mutex<bool>, ready: Condvar,
             listener: Box<dyn Listener>, jobs: mpsc::Receiver<u32>,
         }}
         static TABLE: LazyLock<u32> = LazyLock::new(|| 1);
         fn save() {{ store() }}
         fn store() {{ fs::write(\"a\", \"b\").unwrap(); }}
         impl Cache {{
             pub fn elsewhere(&self) {{ let _other = self.other.write(); save(); self.listener.tell(); }}
             pub async fn work(&self, file: &mut fs::File, socket: &mut net::TcpStream, time: Duration) {{
                 let map = self.map.lock().unwrap();
                 {body};
             }}
         }}"
    );
    let all = ["await", "io", "callback", "wait", "lock"];
    let settings = format!("forbid = [{{ lock = 'Cache::map', during = {all:?} }}]\n[dependencies]\ntokio = '1'");
    let run =
        ruled(&library, &settings).run("-A await_while_locked,callback_while_locked,wait_while_locked,lock_cycle");
    assert!(run.status < 2, "{}", run.stderr);
    all.into_iter().filter(|it| run.stdout.contains(&format!("the settings forbid `{it}`"))).collect()
}

#[test]
fn each_activity_is_told_from_the_others() {
    for (expected, bodies) in [
        (&["await"][..], &["tokio::task::yield_now().await"][..]),
        (
            &["io"],
            &[
                "save()",
                "fs::File::open(\"a\")",
                "file.write_all(b\"a\")",
                "writeln!(file, \"a\")",
                "io::BufWriter::new(file).flush()",
                "io::copy(&mut io::empty(), file)",
                "socket.read(&mut [0])",
                "std::path::Path::new(\"a\").exists()",
                "let out: &mut dyn Write = file; out.flush()",
                "println!(\"a\")",
            ],
        ),
        (&["callback"], &["self.listener.tell()"]),
        (
            &["wait"],
            &["self.jobs.recv()", "self.jobs.recv_timeout(time)", "thread::sleep(time)", "thread::spawn(|| {}).join()"],
        ),
        (&["lock"], &["let _other = self.other.read()"]),
        (&["wait", "lock"], &["self.ready.wait_timeout(self.gate.lock().unwrap(), time)"]),
        (
            &[],
            &[
                "drop(map); save(); self.listener.tell(); self.jobs.recv(); tokio::task::yield_now().await",
                "Vec::new().write_all(b\"a\")",
                "io::BufReader::new(file)",
                "self.jobs.try_recv()",
                "self.other.try_read()",
                "*TABLE",
                "thread::spawn(save)",
                "self.ready.wait(map)",
                "self.ready.wait_timeout(map, time)",
            ],
        ),
    ] {
        bodies.iter().for_each(|body| assert_eq!(done(body), expected, "{body}"));
    }
}

#[test]
fn an_await_is_seen_under_an_async_lock() {
    let library = "
        pub struct Cache { map: tokio::sync::RwLock<u32> }
        async fn rest() { tokio::time::sleep(std::time::Duration::ZERO).await }
        impl Cache {
            pub async fn get(&self) -> u32 { *self.map.read().await }
            pub async fn fill(&self) { let _map = self.map.write().await; rest().await }
        }";
    let rule = "{ lock = 'Cache::map', during = ['await', 'lock'], reason = 'readers must stay fast' }";
    let run = ruled(library, &format!("forbid = [{rule}]\n[dependencies]\ntokio = '1'")).json("");
    assert_eq!(labels(&run)[0], "thread A (a caller of `Cache::fill`) write-locks `Cache::map`");
    assert_eq!(run.says("(readers must stay fast)").exits(1).kinds(), ["forbidden_while_locked"]);
}

#[test]
fn a_rule_changes_no_other_finding_and_no_verdict() {
    let library = format!("{CLEAN}{}", reversed("report")).replace("// Nobody listens.", "println!(\"paid\");");
    let promise = "promises = [{ function = 'Bank::notify', promise = 'returns' }]";
    let plain = ruled(&library, promise).json("");
    let rules = format!("{promise}\n{KEPT}\nforbid = [{{ lock = 'accounts', during = ['io'] }}]");
    let run = ruled(&library, &rules).json("");
    assert_eq!(run.kinds(), ["lock_cycle", "lock_order", "forbidden_while_locked"]);
    assert_eq!(run.values("/dlss")[0], plain.values("/dlss")[0]);
    assert_eq!(run.values("/verdict"), plain.values("/verdict"));
}

#[test]
fn output_that_runs_the_program_s_own_code_is_followed() {
    let library = format!(
        "{THREE} pub struct Dots(u32);
         impl std::fmt::Display for Dots {{
             fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {{
                 for _ in 0..self.0 {{ eprint!(\".\") }}
                 Ok(())
             }}
         }}
         pub fn show() {{ let _a = A.lock(); println!(\"{{}}\", Dots(3)) }}"
    );
    ruled(&library, "promises = [{ function = 'show', promise = 'returns' }]").run("").exits(0);
    let run = ruled(&library, "forbid = [{ lock = 'A', during = ['io'] }]").json("");
    assert_eq!(run.kinds(), ["forbidden_while_locked"]);
}

#[test]
fn mistakes_in_the_rules_are_refused() {
    for (settings, cause) in [
        (r#"order = [["Bank::acounts", "Bank::audit"]]"#, "declares nowhere; the nearest name is `Bank::accounts`"),
        (r#"order = [["Shop::accounts", "Bank::audit"]]"#, "`Shop::accounts`, which the workspace declares nowhere"),
        ("forbid = [{ lock = 'audt', during = ['io'] }]", "the nearest name is `Bank::audit`"),
        ("forbid = [{ lock = '', during = ['io'] }]", "declares nowhere"),
        (r#"order = [["a", "b"], ["b", "c"], ["c", "a"]]"#, "is cyclic: `a` before `b` before `c` before `a`"),
        (r#"order = [["audit", "audit"]]"#, "is cyclic"),
        (r#"order = [["accounts", "audit"], ["Bank::audit", "Bank::accounts"]]"#, "is cyclic"),
        (r#"order = [["audit"]]"#, "needs two locks or more"),
        (r#"order = ["accounts", "audit"]"#, "expected a sequence"),
        ("forbid = [{ lock = 'audit', during = [] }]", "nothing under `during`"),
        ("forbid = [{ lock = 'audit', during = ['sleep'] }]", "unknown variant `sleep`"),
        ("forbid = [{ lock = 'audit', while = ['io'] }]", "unknown field `while`"),
    ] {
        ruled(CLEAN, settings).run("").refuses(cause);
    }
    let order = r#"order = [["Bank::accounts", "Bank::audit"]]"#;
    ruled(&format!("{CLEAN}/* "), order).run("").refuses("may be in source that is not read: src/lib.rs:");
    // The listing that mends a name still works.
    ruled(CLEAN, r#"order = [["Bank::acounts", "Bank::audit"]]"#).run("locks --message-format order").says(KEPT);
}

#[test]
fn a_lock_outside_the_selection_or_the_configuration_is_no_error() {
    let sandbox = Sandbox::empty();
    let order = r#"order = [["Bank::audit", "Log::file", "EXTRA", "Spool", "Bank::accounts"]]"#;
    let extra = "#[cfg(feature = \"extra\")] static EXTRA: Mutex<u32> = Mutex::new(0);";
    let log = "\u{feff}pub struct Log<T> where T: Fn(u8) { pub(crate) file: std::sync::Mutex<T> }\r\nstruct Spool(Mutex<u8>);";
    sandbox
        .write(
            "Cargo.toml",
            &format!("[workspace]\nmembers = ['bank', 'log']\n[workspace.metadata.dlss-lint]\n{order}"),
        )
        .write("bank/Cargo.toml", MANIFEST)
        .write("bank/src/lib.rs", &format!("{CLEAN}{extra}"))
        .write("log/Cargo.toml", &MANIFEST.replace("bank", "log"))
        .write("log/src/lib.rs", log);
    sandbox.run("-p bank").exits(1).says("dlss::lock_order").says("3 (`EXTRA`, `Log::file`, `Spool`)");
    sandbox.write("log/src/lib.rs", &log.replace("file", "files"));
    sandbox
        .run("-p bank")
        .refuses("`Log::file`, which the workspace declares nowhere; the nearest name is `Log::files`");
}

#[test]
fn the_printed_order_is_short_and_is_kept() {
    let library = format!(
        "{THREE} static D: Mutex<u32> = Mutex::new(0); static E: Mutex<u32> = Mutex::new(0);
         pub fn all() {{ let _a = A.lock(); let _b = B.lock(); let _c = C.lock(); let _out = std::io::stdout().lock(); }}
         pub fn there() {{ let _b = B.lock(); let _d = D.lock(); let _e = E.lock(); }}
         pub fn back() {{ let _b = B.lock(); let _e = E.lock(); let _d = D.lock(); }}"
    );
    let printed = Sandbox::package(&library).run("locks --message-format order").exits(0).stdout;
    assert_eq!(
        printed,
        "# taken in more than one order, and so not ordered here: D, E\n\
         order = [[\"A\", \"B\", \"C\"], [\"B\", \"D\"], [\"B\", \"E\"]]\n"
    );
    ruled(&library, &printed).run("").exits(0);
    ruled(&format!("{library} pub fn new() {{ let _e = E.lock(); let _a = A.lock(); }}"), &printed)
        .run("")
        .says("lock_order");
    let none = Sandbox::package(THREE).run("locks --message-format order").stdout;
    assert_eq!(none, "order = []\n");
    ruled(THREE, &none).run("").exits(0);
}

#[test]
fn a_violation_has_a_level_a_suppression_and_a_baseline() {
    for (kind, rule) in
        [("lock_order", BROKEN), ("forbidden_while_locked", "forbid = [{ lock = 'accounts', during = ['lock'] }]")]
    {
        let sandbox = ruled(CLEAN, rule);
        for format in ["human", "short", "json", "sarif", "github", "gitlab", "markdown", "html"] {
            sandbox.run(&format!("--message-format {format}")).exits(1).says(kind);
        }
        sandbox.run(&format!("-W {kind}")).exits(0).says(&format!("warning[dlss::{kind}]"));
        let comment = format!("// dlss-lint: allow({kind}) an exception\n        self.record();");
        ruled(&CLEAN.replace("self.record();", &comment), rule).run("").exits(0).says("suppressed findings: 1");

        // Another step under the same hold is another violation.
        sandbox.run("--write-baseline known.txt").exits(0);
        sandbox.run("--baseline known.txt").exits(0);
        sandbox.write("src/lib.rs", &CLEAN.replace("*accounts += 1;", "drop(self.audit.lock());"));
        let run = sandbox.json("--baseline known.txt").exits(1);
        assert_eq!(run.values("/dlss/witness/steps/1/line"), [11]);
    }
}

#[test]
fn a_change_notes_the_orders_that_it_is_the_first_to_take() {
    let old = format!("{THREE} pub fn one() {{ let _a = A.lock(); let _b = B.lock(); }}\n");
    let sandbox = Sandbox::repository(&old);
    let added = "pub fn again() { let _a = A.lock(); let _b = B.lock(); }\npub fn two() { let _b = B.lock(); let _c = C.lock(); }";
    sandbox.write("src/lib.rs", &format!("{old}{added}"));
    let run = sandbox.json("--diff main").exits(0);
    assert_eq!((run.values("/held"), run.values("/taken")), (vec![json!("B")], vec![json!("C")]));
    assert_eq!(run.values("/reason")[0], "dlss-new-order");
    let line = "`two` asks for `C` while it holds `B` (src/lib.rs:8)";
    sandbox.run("--diff main").says(&format!("note: new order: {line}"));
    sandbox.run("--diff main --message-format markdown").says(&format!("### New lock orders\n\n- {line}"));
    sandbox.run("").omits("new order");
}

#[test]
fn a_renamed_lock_makes_no_new_order_and_weakens_no_rule() {
    let sandbox = ruled(CLEAN, KEPT);
    sandbox.start_branch();
    sandbox.write("src/lib.rs", &CLEAN.replace("audit", "trail")).settings(&KEPT.replace("audit", "trail"));
    sandbox.run("--diff main").exits(0).omits("new order").omits("weakened_rule");
}

#[test]
fn a_change_that_weakens_the_settings_is_reported() {
    let library = format!("{THREE} pub fn back() {{ let _c = C.lock(); let _b = B.lock(); }}");
    let (order, forbid) = (r#"order = [["A", "B", "C"]]"#, "forbid = [{ lock = 'A', during = ['io', 'wait'] }]");
    let sandbox = ruled(&library, &format!("{order}\n{forbid}"));
    sandbox.start_branch();
    let after = |settings: [&str; 3]| sandbox.settings(&settings.join("\n")).run("--diff main").exits(0);
    after([r#"order = [["B", "C"], ["A", "B"]]"#, &forbid.replace("'io'", "'lock', 'io'"), ""]).omits("warning");
    after([r#"order = [["A", "B"]]"#, forbid, ""])
        .says("warning[dlss::weakened_rule]: the setting `order` no longer puts `B` before `C`")
        .says("not known to be fixed")
        .says("the settings weaken its rule");
    after([order, &forbid.replace(", 'wait'", ""), ""]).says("no longer rules out `wait` under `A`").omits("`io`");
    after([order, forbid, "levels.lock_order = 'warn'"]).says("lowers `lock_order` to `warn`");
    after([order, forbid, "assume = [{ waits = 'io', reason = 'peers answer' }]"])
        .says("warning[dlss::new_assumption]: the setting `assume` has a new entry")
        .says("peers answer");
}
