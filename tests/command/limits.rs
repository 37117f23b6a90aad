//! The limits of the analysis, and the wrong answers that `docs/accuracy.md` owns up to.

use crate::idioms::{NOTHING, findings};
use crate::sandbox::{PROOF, Sandbox, buggy};

#[test]
fn misses_a_call_with_many_targets() {
    let library = |count: u8| {
        let step = |n| format!("struct S{n}; impl Step for S{n} {{ fn run(&self) {{ let _log = LOG.lock(); }} }}");
        format!(
            "static LOG: Mutex<u8> = Mutex::new(0);
            trait Step {{ fn run(&self); }}
            pub struct Plan(Box<dyn Step>);
            pub fn log(plan: &Plan) {{ let _log = LOG.lock(); plan.0.run(); }} {}",
            (0..count).map(step).collect::<String>()
        )
    };
    assert_eq!(findings(&library(4)), ["double_lock medium"]);
    assert_eq!(findings(&library(5)), NOTHING);
}

#[test]
fn misses_a_stored_closure_that_is_one_of_many() {
    let library = |count: usize| {
        format!(
            "static LOG: Mutex<u8> = Mutex::new(0);
            pub struct Hook(Box<dyn Fn()>);
            pub fn hooks() -> Vec<Hook> {{ vec![{}] }}
            pub fn log(hook: &Hook) {{ let _log = LOG.lock(); (hook.0)(); }}",
            "Hook(Box::new(|| drop(LOG.lock()))),".repeat(count)
        )
    };
    assert_eq!(findings(&library(4)), ["double_lock medium"]);
    assert_eq!(findings(&library(5)), NOTHING);
}

#[test]
fn misses_two_arguments_being_one_object() {
    let library = "pub struct Account(Mutex<u8>);
        pub fn pay(from: &Account, to: &Account) { let _from = from.0.lock(); let _to = to.0.lock(); }";
    assert_eq!(findings(library), NOTHING);
}

#[test]
fn misses_a_wait_that_only_another_program_ends() {
    let library = "pub struct Feed(Mutex<framework::Socket>);
        impl Feed {
            pub fn next(&self) { self.0.lock().unwrap().await_message(); }
            pub fn cancel(&self) { self.0.lock().unwrap().hang_up(); }
        }";
    assert_eq!(findings(library), NOTHING);
}

#[test]
fn wrongly_runs_a_step_of_start_up_beside_other_calls() {
    let library = "pub struct Node { routes: Mutex<u8>, config: Mutex<u8> }
        impl Node {
            pub fn route(&self) { let _routes = self.routes.lock(); let _config = self.config.lock(); }
            /// To be called once, before anything else.
            pub fn start(&self) { let _config = self.config.lock(); let _routes = self.routes.lock(); }
        }";
    assert_eq!(findings(library), ["lock_cycle high"]);
}

#[test]
fn wrongly_blocks_on_a_lock_that_is_made_reentrant_by_hand() {
    let library = "pub struct Gate { owner: Option<std::thread::ThreadId>, turn: Mutex<()> }
        impl Gate {
            fn pass(&self) { if self.owner != Some(std::thread::current().id()) { drop(self.turn.lock()); } }
            pub fn alone(&mut self) { let _turn = self.turn.lock(); self.pass(); }
        }";
    assert_eq!(findings(library), ["double_lock high"]);
}

#[test]
fn past_a_limit_of_the_analysis_the_rest_is_checked_and_nothing_is_proved() {
    let each = |count: usize, line: fn(usize) -> String| (0..count).map(line).collect::<String>();
    let guards = format!(
        "{} pub fn all(bits: u16) {{ {} }}",
        each(9, |n| format!("static L{n}: Mutex<u8> = Mutex::new(0);")),
        each(9, |n| format!("let _g{n} = L{n}.try_lock();")),
    );
    let depth = format!(
        "pub {} fn f20001(lock: &Mutex<u8>) {{ lock.lock(); }}",
        each(20_001, |n| format!("fn f{n}(lock: &Mutex<u8>) {{ f{}(lock) }}\n", n + 1)),
    );
    for (code, cause) in [(guards, "256 different sets"), (depth, "20000 deep")] {
        let package = Sandbox::package(&format!("{}\n{code}", buggy()));
        let run = package.run("--strict").exits(2);
        let output = run.stdout + &run.stderr;
        assert!(output.contains(cause) && output.contains("double_lock") && !output.contains(PROOF), "{output}");
    }
}

#[test]
fn a_call_or_a_wait_with_too_many_parties_ends_in_no_proof() {
    let step = |n| format!("struct S{n}; impl Step for S{n} {{ fn run(&self) {{ let _log = LOG.lock(); }} }}");
    let dispatch = format!(
        "trait Step {{ fn run(&self); }}
        pub struct Plan(Box<dyn Step>);
        impl Plan {{ pub fn run(&self) {{ let _log = LOG.lock(); self.0.run(); }} }} {}",
        (0..13).map(step).collect::<String>()
    );
    let waker = |n| format!("pub fn wake{n}() {{ let _log = LOG.lock(); READY.notify_all(); }}");
    let wait = format!(
        "static READY: Condvar = Condvar::new();
        static STATE: Mutex<u8> = Mutex::new(0);
        pub fn wait() {{ let _log = LOG.lock(); READY.wait(STATE.lock().unwrap()); }} {}",
        (0..9).map(waker).collect::<String>()
    );
    for (code, cause) in [(dispatch, "many implementations"), (wait, "many other threads")] {
        let package = Sandbox::package(&format!("use std::sync::*; static LOG: Mutex<u8> = Mutex::new(0); {code}"));
        let run = package.run("--strict --min-confidence low").exits(1);
        let output = run.stdout + &run.stderr;
        assert!(output.contains(cause) && !output.contains(PROOF), "{output}");
    }
}

#[test]
fn calls_under_every_subset_of_many_locks_are_left_out_with_a_gap() {
    let step = |n| {
        let (lock, next) = (format!("static L{n}: Mutex<u8> = Mutex::new(0);"), format!("f{}(bits);", n + 1));
        format!(
            "{lock} fn f{n}(bits: u32) {{ if bits & {n} > 0 {{ let _held = L{n}.lock(); {next} }} else {{ {next} }} }}"
        )
    };
    let tries: String = (0..20).map(|n| format!("L{n}.try_lock();")).collect();
    let steps: String = (0..20).map(step).collect();
    let package =
        Sandbox::package(&format!("{}\n{steps} fn f20(_: u32) {{ {tries} }} pub fn all() {{ f0(7) }}", buggy()));
    let run = package.run("--strict").exits(2);
    let output = run.stdout + &run.stderr;
    assert!(
        output.contains("too many of the locks that its callers hold") && output.contains("double_lock"),
        "{output}"
    );
}

#[test]
fn calls_under_each_of_very_many_locks_are_all_followed() {
    let each = |count: usize, text: &dyn Fn(usize) -> String| (0..count).map(text).collect::<String>();
    let holders = each(100, &|n| {
        format!("static L{n}: Mutex<u8> = Mutex::new(0); pub fn hold{n}() {{ let _held = L{n}.lock(); f0(); }}\n")
    });
    let tries = each(100, &|n| format!("L{n}.try_lock();"));
    let chain = each(4, &|n| format!("fn f{n}() {{ {tries} f{}(); }}\n", n + 1));
    let library = format!("use std::sync::*;\n{holders}{chain} fn f4() {{ L99.lock(); }}");
    Sandbox::package(&library).run("--strict").exits(1).says("`L99` while it holds it");
}

#[test]
fn what_is_not_followed_is_among_the_assumptions() {
    let library = "static LOG: std::sync::Mutex<u8> = std::sync::Mutex::new(0);
        #[derive(Clone, serde::Serialize)] pub struct Line;
        impl Drop for Line { fn drop(&mut self) { LOG.lock(); } }
        #[metrics::timed] pub fn log() { LOG.lock(); }";
    let run = Sandbox::package(library).run("--strict").exits(0);
    run.says(PROOF).says("procedural macros add (`Serialize`, `metrics::timed`)").says("a panic in arithmetic");
}

#[test]
fn an_iterators_shortcut_is_among_the_assumptions() {
    let library = "pub struct Rows(std::sync::Mutex<usize>);
        impl Iterator for Rows {
            type Item = u8;
            fn next(&mut self) -> Option<u8> { None }
            fn count(self) -> usize { *self.0.lock().unwrap() }
        }";
    Sandbox::package(library).run("--strict").exits(0).says(PROOF).says("an iterator's own `count`");
}

#[test]
fn a_third_guard_from_one_expression_is_not_let_go_in_silence() {
    let library = "use std::sync::Mutex;
        pub struct Banks { a: Mutex<u8>, b: Mutex<u8>, c: Mutex<u8> }
        pub fn audit(banks: &Banks) {
            let mut all = Vec::new();
            for bank in [&banks.a, &banks.b, &banks.c] { all.push(bank.lock().unwrap()); }
            banks.a.lock();
        }";
    let run = Sandbox::package(library).run("");
    assert!(!(run.stdout + &run.stderr).contains(PROOF));
}

#[test]
fn what_a_table_leaves_out_is_among_the_assumptions() {
    let library = "pub fn claim(file: &std::fs::File) { file.lock(); }
        pub fn sort<T: Ord>(all: &std::sync::Mutex<Vec<T>>) { all.lock().unwrap().sort() }";
    let run = Sandbox::package(library).run("--strict").exits(0);
    run.says(PROOF).says("locked through another handle").says("a user's impl of `Clone`, `Hash`, `Ord`");
}

#[test]
fn an_initialiser_that_is_not_run_is_dropped() {
    let library = "use std::sync::{Mutex, OnceLock};
        static LOG: Mutex<u8> = Mutex::new(0);
        static NAME: OnceLock<u8> = OnceLock::new();
        struct Note;
        impl Drop for Note { fn drop(&mut self) { LOG.lock(); } }
        pub fn name() { let (note, _log) = (Note, LOG.lock()); NAME.get_or_init(move || { std::mem::forget(note); 1 }); }";
    assert_eq!(Sandbox::package(library).json("").kinds(), ["double_lock"]);
}

#[test]
fn a_callback_that_is_handed_no_data_is_found_behind_many_that_are() {
    let handed: String = (0..6).map(|_| "first(data);\n").collect();
    let library = format!(
        "pub struct Store(std::sync::Mutex<u8>);
        fn run(data: &mut u8, other: &u8, first: &dyn Fn(&mut u8), last: &dyn Fn(&u8)) {{ {handed} last(other) }}
        impl Store {{
            pub fn get(&self) -> u8 {{ *self.0.lock().unwrap() }}
            pub fn visit(&self, other: &u8, first: &dyn Fn(&mut u8), last: &dyn Fn(&u8)) {{ run(&mut self.0.lock().unwrap(), other, first, last) }}
        }}"
    );
    assert_eq!(Sandbox::package(&library).json("").kinds(), ["callback_while_locked"]);
}

/// More functions wait than are walked one by one, and all of them only in the logger.
#[test]
fn a_function_that_most_of_a_large_program_calls_is_followed_under_a_hold() {
    let callers: String = (0..4100).map(|at| format!("fn step{at}() {{ log() }}\n")).collect();
    let calls: String = (0..4100).map(|at| format!("step{at}();")).collect();
    let library = format!(
        "static LOG: std::sync::Mutex<u8> = std::sync::Mutex::new(0);
        fn log() {{ LOG.lock(); }}
        {callers}
        pub fn run() {{ {calls} }}
        fn middle() {{ step7() }}
        pub fn flush() {{ let _log = LOG.lock(); middle() }}"
    );
    Sandbox::package(&library).run("").exits(1).says("dlss::double_lock").says("calls `step7`");
}

/// So many functions wait that those far from a hold are read off the call graph.
fn in_huge_program(code: &str) -> Sandbox {
    let each = |line: fn(usize) -> String| (0..16_000).map(line).collect::<String>();
    Sandbox::package(&format!(
        "use std::sync::Mutex;
        {code}
        fn count(total: &Mutex<u8>) {{ total.lock(); }}
        {}
        pub fn run(total: &Mutex<u8>) {{ {} }}",
        each(|at| format!("fn step{at}(total: &Mutex<u8>) {{ count(total) }}\n")),
        each(|at| format!("step{at}(total);")),
    ))
}

#[test]
fn the_threads_that_two_distant_callees_of_a_huge_program_start_meet() {
    let package = in_huge_program(
        "static A: Mutex<u8> = Mutex::new(0);
        static B: Mutex<u8> = Mutex::new(0);
        fn read() { std::thread::spawn(|| { let _a = A.lock(); B.lock(); }); }
        fn write() { std::thread::spawn(|| { let _b = B.lock(); A.lock(); }); }
        fn readers() { read() }
        fn writers() { write() }
        pub fn start() { readers(); writers() }",
    );
    assert_eq!(package.json("").kinds(), ["lock_cycle"]);
}

#[test]
fn a_reentrant_lock_lets_its_holder_in_through_a_detached_function() {
    let callers: String = (0..4100).map(|at| format!("fn step{at}() {{ log() }}\n")).collect();
    let calls: String = (0..4100).map(|at| format!("step{at}();")).collect();
    let library = format!(
        "fn log() {{ std::io::stdout().lock(); }}
        {callers}
        pub fn run() {{ {calls} }}
        pub fn flush() {{ let _out = std::io::stdout().lock(); step7() }}"
    );
    Sandbox::package(&library).run("").exits(0).says(PROOF);
}

#[test]
fn a_lock_that_no_flow_leads_to_is_a_gap() {
    let library = "use std::sync::{Arc, Mutex};
        pub fn run() {
            let state = Arc::new(Mutex::new(0u32));
            let own = state.clone();
            let thrown = std::thread::spawn(move || std::panic::panic_any(own)).join().unwrap_err();
            let _held = state.lock();
            thrown.downcast_ref::<Arc<Mutex<u32>>>().unwrap().lock();
        }";
    Sandbox::package(library).run("--strict").says("may be any of its type").omits(PROOF);
}
