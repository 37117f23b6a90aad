//! Promises in libraries, whose callers are out of sight. `corpus/liveness` has the programs.

use crate::sandbox::{Run, Sandbox};

/// A run with `returns` on each of these functions.
pub fn promising(library: &str, functions: &[&str]) -> Run {
    let rows: String = functions.iter().map(|it| format!("{{ function = '{it}', promise = 'returns' }},")).collect();
    Sandbox::package(library)
        .settings(&format!("promises = [{rows}]\n[dependencies]\nother = '1'\ntokio = '1'"))
        .run("")
}

#[test]
fn a_handler_that_runs_under_the_lock_may_call_back() {
    let library = "
        pub trait Listener { fn on_empty(&self); }
        pub struct Shelf { stock: std::sync::Mutex<u32>, listener: Box<dyn Listener> }
        impl Shelf {
            pub fn take(&self) { let stock = self.stock.lock().unwrap(); if *stock == 0 { self.listener.on_empty() } }
            pub fn stock(&self) -> u32 { *self.stock.lock().unwrap() }
        }";
    promising(library, &["Shelf::stock"])
        .exits(1)
        .says("`Listener::on_empty` that the caller supplies in `Shelf::take`");
}

#[test]
fn a_forwarding_impl_is_no_endless_recursion() {
    let library = "
        pub trait Sink { fn flush(&self); }
        impl Sink for other::Pipe { fn flush(&self) { self.flush() } }
        pub fn drain(pipe: &other::Pipe) { Sink::flush(pipe) }
        pub trait Clock { fn tick(&self); }
        impl<T: std::ops::Deref<Target = dyn Clock>> Clock for T { fn tick(&self) { self.deref().tick() } }
        pub fn step(clock: &dyn Clock) { clock.tick() }";
    promising(library, &["drain", "step"]).says("0 violated");
}

#[test]
fn a_caller_with_mut_self_blocks_only_itself() {
    let library = "
        pub struct Store { pages: std::sync::Mutex<u32> }
        impl Store {
            pub fn pack(&mut self) { let _old = self.pages.lock().unwrap(); let _new = self.pages.lock().unwrap(); }
            pub fn size(&self) -> u32 { *self.pages.lock().unwrap() }
        }";
    promising(library, &["Store::pack"]).says("1 violated");
    promising(library, &["Store::size"]).says("1 proved");
    promising(&library.replace("&mut self", "&self"), &["Store::size"]).says("1 violated");
}

const CHAIN: &str = "
    use std::sync::{Mutex, mpsc::Receiver};
    static FRONT: Mutex<u32> = Mutex::new(0);
    static BACK: Mutex<u32> = Mutex::new(0);
    pub fn peek() -> u32 { *FRONT.lock().unwrap() }
    pub fn shift() { let mut front = FRONT.lock().unwrap(); *front = *BACK.lock().unwrap(); }";

#[test]
fn a_proof_assumes_fairness_of_the_locks_that_holders_wait_for() {
    promising(CHAIN, &["peek"]).exits(0).says("`FRONT` is fair").says("`BACK` is fair");
}

#[test]
fn each_open_wait_in_the_way_is_named_as_the_settings_need_it() {
    let feeder = |name| {
        format!(
            "pub mod {name} {{ pub fn feed(jobs: super::Receiver<u32>) {{
                let mut back = super::BACK.lock().unwrap(); *back = jobs.recv().unwrap();
            }} }}"
        )
    };
    let library = [CHAIN, &feeder("left"), &feeder("right")].join("\n");
    promising(&library, &["peek"]).exits(1).says("`left::feed`").says("`right::feed`");
}

#[test]
fn a_setting_covers_the_namesakes_of_several_traits() {
    let library = "
        use std::fmt::{Debug, Display, Formatter, Result};
        pub struct Name;
        impl Debug for Name { fn fmt(&self, _: &mut Formatter) -> Result { Ok(()) } }
        impl Display for Name { fn fmt(&self, _: &mut Formatter) -> Result { loop {} } }";
    promising(library, &["Name::fmt"]).says("1 proved, 1 violated");
}

#[test]
fn a_loop_does_not_poll_what_a_destructor_reads() {
    let library = "
        static LIVE: std::sync::atomic::AtomicUsize = std::sync::atomic::AtomicUsize::new(0);
        pub struct Node;
        impl Drop for Node { fn drop(&mut self) { LIVE.fetch_sub(1, std::sync::atomic::Ordering::SeqCst); } }
        pub fn clear(nodes: &mut Vec<Node>) { while let Some(node) = nodes.pop() { drop(node) } }";
    promising(library, &["clear"]).exits(0);
}

#[test]
fn a_constructor_waits_for_no_other_caller() {
    let library = "
        use std::sync::{Arc, Mutex, mpsc::Receiver};
        pub struct Pool { idle: Mutex<u32> }
        pub fn build() -> Arc<Pool> {
            let pool = Arc::new(Pool { idle: Mutex::new(0) });
            pool.grow();
            pool
        }
        impl Pool {
            pub fn grow(&self) { *self.idle.lock().unwrap() += 1; }
            pub fn refill(&self, more: Receiver<u32>) { let mut idle = self.idle.lock().unwrap(); *idle = more.recv().unwrap(); }
        }";
    promising(library, &["build"]).exits(0).says("1 proved");
    promising(library, &["Pool::grow"]).exits(1).says("a wait for a channel in `Pool::refill`");
}

#[test]
fn a_lock_that_is_perhaps_held_is_a_wait_that_can_be_assumed() {
    let library = "
        use std::sync::Mutex;
        pub struct Account(Mutex<u32>);
        pub fn compare(left: &Account, right: &Account) -> bool {
            let left = left.0.lock().unwrap();
            *left < *right.0.lock().unwrap()
        }";
    promising(library, &["compare"]).exits(1).says("it depends on two values that are usually different objects");
    let settings = r#"promises = [
        { function = "compare", promise = "returns" },
        { function = "compare", promise = 'assume(returns, reason = "callers sort the accounts")' },
    ]"#;
    Sandbox::package(library).settings(settings).run("").exits(0).says("callers sort the accounts");
}

#[test]
fn an_unknown_promise_names_all_that_it_needs() {
    let library = "
        pub fn poll(make: impl Fn(), flag: &std::sync::atomic::AtomicBool) {
            while !flag.load(std::sync::atomic::Ordering::SeqCst) {}
            call(make)
        }
        fn call(make: impl Fn()) { make() }";
    promising(library, &["poll"])
        .says("a loop that polls")
        .says("on `call`")
        .says(r#"[{ waits = "callbacks", reason = ".." }, { waits = "retries""#);
}

#[test]
fn a_guess_about_objects_comes_with_the_fact_that_rules_it_out() {
    let library = "
        use std::sync::Mutex;
        pub struct Account { sum: Mutex<u32> }
        pub fn compare(left: &Account, right: &Account) -> bool {
            let left = left.sum.lock().unwrap();
            *left < *right.sum.lock().unwrap()
        }";
    let (sandbox, mut facts) = (Sandbox::package(library), Vec::new());
    for _ in 0..3 {
        let settings =
            format!("promises = [{{ function = 'compare', promise = 'returns' }}]\nfacts = [{}]", facts.join(", "));
        let offered = sandbox.settings(&settings).json("").values("/facts/0");
        facts.extend(offered.iter().map(|it| it.as_str().unwrap().to_owned()));
    }
    assert_eq!(facts.last().unwrap(), r#"{ ordered = "Account::sum", reason = ".." }"#);
    sandbox.run("").exits(0).says("1 proved").says("always taken in one order");
}

#[test]
fn a_loop_that_a_timeout_ends_needs_no_entry() {
    let promise = |body: &str| {
        let prelude = "use std::sync::{*, atomic::*}; use std::time::*; use Ordering::SeqCst;";
        let params =
            "flag: &AtomicBool, state: &Mutex<bool>, ready: &Condvar, jobs: &mpsc::Receiver<u8>, time: Duration";
        let news = "news: &mut tokio::sync::mpsc::Receiver<u8>";
        promising(
            &format!("{prelude} pub async fn poll({params}, {news}) {{ let start = Instant::now(); {body} }}"),
            &["poll"],
        )
    };
    for body in [
        "while !flag.load(SeqCst) && start.elapsed() < time {}",
        "let end = start + time; loop { if flag.load(SeqCst) || Instant::now() >= end { break } }",
        "while !*state.lock().unwrap() { if start.elapsed() > time { return } std::thread::sleep(time / 9) }",
        "while jobs.recv_timeout(time.saturating_sub(start.elapsed())).is_ok() && start.elapsed() < time {}",
        "let mut it = state.lock().unwrap();
         while !*it { let (back, end) = ready.wait_timeout(it, time).unwrap(); it = back; if end.timed_out() { break } }",
        "while let Ok(_job) = jobs.recv_timeout(time) {}",
        "loop { if !jobs.recv_timeout(time).is_ok() || flag.load(SeqCst) { break } }",
        "loop { match tokio::time::timeout(time, news.recv()).await { Ok(Some(_)) => {} _ => break } }",
        "for _ in 0..9 { if flag.load(SeqCst) { break } }",
    ] {
        assert_eq!(promise(body).status, 0, "{body}");
    }
    for body in [
        "while !flag.load(SeqCst) { std::thread::sleep(time) }",
        "while jobs.recv_timeout(time).is_err() {}",
        "while jobs.try_recv().is_err() {}",
        "loop { match jobs.recv_timeout(time) { Err(mpsc::RecvTimeoutError::Timeout) => {} _ => break } }",
        "while tokio::time::timeout(time, news.recv()).await.is_err() {}",
        "let mut it = state.lock().unwrap(); while !*it { it = ready.wait_timeout(it, time).unwrap().0 }",
    ] {
        assert!(promise(body).stdout.contains(r#"[{ waits = "retries", reason = ".." }]"#), "{body}");
    }
}

#[test]
fn a_gap_elsewhere_is_not_in_the_way() {
    let library = "
        static COUNT: std::sync::Mutex<u32> = std::sync::Mutex::new(0);
        pub fn answer() -> u32 { 42 }
        pub fn count() -> u32 { *COUNT.lock().unwrap() }
        pub fn elsewhere() { let found = other::pick(); let _guard = found.lock(); }";
    promising(library, &["answer", "count"]).exits(0).says("2 proved");
    promising(library, &["elsewhere"]).exits(1).says("the model is not complete");
}

#[test]
fn no_entry_hides_a_hang_that_the_model_shows() {
    let library = "
        static GATE: std::sync::Mutex<u32> = std::sync::Mutex::new(0);
        pub fn ask() {
            let (reply, replies) = std::sync::mpsc::channel();
            let _gate = GATE.lock();
            std::thread::spawn(move || { drop(GATE.lock()); reply.send(1) });
            replies.recv();
        }
        pub fn pass() { drop(GATE.lock()) }";
    for settings in ["", "assume = [{ waits = 'channels', reason = 'every request is answered' }]"] {
        Sandbox::package(library).settings(settings).run("promises").says("0 proved, 6 violated, 0 unknown");
    }
}

/// The entries that `returns` needs, and the run once they are pasted.
fn pasting(library: &str, function: &str) -> (Vec<String>, Run) {
    let promise = format!("promises = [{{ function = '{function}', promise = 'returns' }}]");
    let sandbox = Sandbox::package(library);
    let needs = sandbox.settings(&promise).json("").values("/needs").pop().unwrap_or_default();
    let needs: Vec<String> = serde_json::from_value(needs).unwrap_or_default();
    (needs.clone(), sandbox.settings(&format!("{promise}\nassume = [{}]", needs.join(", "))).run(""))
}

const GUESSES: &str = "
    use std::sync::{Arc, Mutex};
    static LOG: Mutex<u32> = Mutex::new(0);
    static POOL: Mutex<u32> = Mutex::new(0);
    static HOST: Mutex<u32> = Mutex::new(0);
    struct Note;
    impl Drop for Note { fn drop(&mut self) { drop(LOG.lock()) } }
    pub fn write(slot: Option<u32>) {
        let mut log = LOG.lock().unwrap();
        let note = Note;
        *log = slot.unwrap();
        drop(log);
    }
    pub struct Lease;
    impl Drop for Lease { fn drop(&mut self) { drop(POOL.lock()) } }
    pub fn share(lease: &Arc<Lease>) -> Arc<Lease> { lease.clone() }
    pub fn retire(lease: Arc<Lease>) { let _pool = POOL.lock(); drop(lease) }
    pub struct Account(Mutex<u32>);
    pub fn pay(from: &Account, to: &Account) { let _from = from.0.lock(); let _to = to.0.lock(); }
    pub fn host() { drop(HOST.lock()) }";

#[test]
fn a_guess_in_the_way_needs_its_own_entry_and_no_other() {
    for (function, class, claim) in [
        ("write", "panics", "a panic"),
        ("retire", "last-handles", "a dropped handle"),
        ("pay", "aliases", "two objects"),
    ] {
        let (needs, run) = pasting(GUESSES, function);
        assert_eq!(needs, [format!(r#"{{ never = "{class}", reason = ".." }}"#)]);
        run.says("1 proved").says(&format!("assumes: no hang needs {claim}"));
    }
}

#[test]
fn a_proof_lists_only_the_guesses_that_it_rules_out() {
    let entries =
        ["panics", "last-handles", "aliases"].map(|it| format!("{{ never = '{it}', reason = 'so' }}")).join(",");
    let sandbox = Sandbox::package(GUESSES);
    for (function, count) in [("host", 0), ("write", 1)] {
        sandbox.settings(&format!(
            "promises = [{{ function = '{function}', promise = 'returns' }}]\nassume = [{entries}]"
        ));
        assert_eq!(sandbox.run("").says("1 proved").stdout.matches("no hang needs").count(), count);
    }
    sandbox.settings("assume = [{ never = 'crashes', reason = 'so' }]").run("").refuses("there are `panics`");
}

#[test]
fn a_choice_among_objects_is_no_guess_that_an_entry_rules_out() {
    let library = "
        use std::sync::{Arc, Mutex};
        pub struct Left { sum: Arc<Mutex<u32>> }
        pub struct Right { name: Arc<Mutex<String>> }
        pub struct Handle(Arc<Mutex<dyn Send>>);
        pub fn left(it: &Left) -> Handle { Handle(it.sum.clone()) }
        pub fn right(it: &Right) -> Handle { Handle(it.name.clone()) }
        pub fn new() -> (Left, Right) { (Left { sum: Arc::default() }, Right { name: Arc::default() }) }
        pub fn stall(it: &Handle) { let _held = it.0.lock(); loop {} }";
    let settings =
        "promises = [{ function = 'stall', promise = 'returns' }]\nassume = [{ never = 'aliases', reason = 'so' }]";
    Sandbox::package(library).settings(settings).run("").says("1 violated").says("which of several objects");
}

#[test]
fn a_limit_is_in_the_way_only_of_what_needs_the_locks_that_it_lost() {
    let each = |line: &dyn Fn(usize) -> String| (0..6).map(line).collect::<String>();
    let locks = each(&|n| format!("static L{n}: RwLock<u8> = RwLock::new(0);"));
    let holds = each(&|n| format!("let _held = if bits & {} > 0 {{ Some(L{n}.read()) }} else {{ None }};", 1 << n));
    let reads = each(&|n| format!("drop(L{n}.read());"));
    let library = format!(
        "use std::sync::RwLock; {locks} static APART: RwLock<u8> = RwLock::new(0);
        pub fn hold(bits: u8) {{ {holds} read() }}
        fn read() {{ {reads} }}
        pub fn apart() {{ drop(APART.write()) }}"
    );
    promising(&library, &["hold"]).says("1 unknown").says("too many of the locks");
    promising(&library, &["apart"]).says("1 proved").says("limits that were passed");
}

#[test]
fn a_run_that_would_be_a_hidden_finding_breaks_no_promise() {
    let step = |n| format!("fn step{n}(bits: u32) {{ if bits & 1 > 0 {{ step{}(bits >> 1) }} }}", n + 1);
    let library = |length| {
        format!(
            "static LOG: std::sync::Mutex<u32> = std::sync::Mutex::new(0);
            pub fn start(bits: u32) {{ let _log = LOG.lock(); step0(bits) }} {} fn step{length}(_: u32) {{ drop(LOG.lock()) }}",
            (0..length).map(step).collect::<String>()
        )
    };
    promising(&library(2), &["start"]).says("1 violated");
    promising(&library(30), &["start"]).says("1 unknown").says("a very long chain");
}
