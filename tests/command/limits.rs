//! The limits of the analysis, and the wrong answers that `docs/accuracy.md` owns up to.

use crate::idioms::{NOTHING, findings};
use crate::sandbox::{PROOF, Sandbox, buggy};

#[test]
fn misses_a_destructor_run_by_the_last_arc() {
    let library = "static OPEN: Mutex<u8> = Mutex::new(0);
        pub struct Handle;
        impl Drop for Handle { fn drop(&mut self) { *OPEN.lock().unwrap() += 1; } }
        pub fn close() { let _open = OPEN.lock(); drop(Arc::new(Handle)); }";
    assert_eq!(findings(library), NOTHING);
    assert_eq!(findings(&library.replace("Arc::new", "Box::new")), ["double_lock high"]);
}

#[test]
fn misses_a_callback_that_only_a_user_of_the_library_writes() {
    let library = "pub struct Bar(Mutex<u8>);
        impl Bar {
            pub fn suspend(&self, run: impl Fn()) { let _bar = self.0.lock(); run(); }
            pub fn tick(&self) { let _bar = self.0.lock(); }
        }";
    assert_eq!(findings(library), NOTHING);
    assert_eq!(
        findings(&format!("{library} pub fn show(bar: &Bar) {{ bar.suspend(|| bar.tick()); }}")),
        ["double_lock high"]
    );
}

#[test]
fn misses_a_call_with_many_targets() {
    let library = |count: u8| {
        let step = |n| format!("pub struct S{n}; impl Step for S{n} {{ fn run(&self) {{ let _log = LOG.lock(); }} }}");
        format!(
            "static LOG: Mutex<u8> = Mutex::new(0);
            pub trait Step {{ fn run(&self); }}
            pub fn log(step: &dyn Step) {{ let _log = LOG.lock(); step.run(); }} {}",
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
fn misses_a_call_that_no_written_name_leads_to() {
    let library = "pub struct Size(u8);
        impl From<&Mutex<u8>> for Size { fn from(count: &Mutex<u8>) -> Self { Self(*count.lock().unwrap()) } }
        fn measure(count: &Mutex<u8>) -> u8 { let side: Size = count.into(); side.0 * side.0 + side.0 / 2 }
        pub fn size(count: &Mutex<u8>) -> u8 { let _count = count.lock(); measure(count) }";
    assert_eq!(findings(library), NOTHING);
    assert_eq!(findings(&library.replace("count.into()", "Size::from(count)")), ["double_lock high"]);
}

#[test]
fn wrongly_follows_branches_that_data_rules_out() {
    let library = "pub struct Batch { size: u8, states: Mutex<u8> }
        impl Batch {
            pub fn fund(&self) { let _states = if self.size > 1 { Some(self.states.lock()) } else { None }; self.close(); }
            fn close(&self) { if self.size == 0 { let _states = self.states.lock(); } }
        }";
    assert_eq!(findings(library), ["double_lock medium"]);
}

#[test]
fn wrongly_takes_two_handles_of_one_type_for_one_lock() {
    let library = "pub struct Page(u8);
        struct Tree { freed: Arc<Mutex<Vec<Page>>> }
        impl Tree { fn insert(&self) { let _freed = self.freed.lock(); } }
        pub struct Tables { freed: Arc<Mutex<Vec<Page>>>, system: Tree }
        impl Tables {
            pub fn new() -> Self { Self { freed: Arc::default(), system: Tree { freed: Arc::default() } } }
            pub fn restore(&self) { let _freed = self.freed.lock(); self.system.insert(); }
        }";
    assert_eq!(findings(library), ["double_lock medium"]);
}

#[test]
fn wrongly_runs_a_step_of_start_up_beside_other_calls() {
    let library = "pub struct Node { routes: Mutex<u8>, config: Mutex<u8> }
        impl Node {
            pub fn route(&self) { let _routes = self.routes.lock(); let _config = self.config.lock(); }
            /// To be called once, before anything else.
            pub fn start(&self) { let _config = self.config.lock(); let _routes = self.routes.lock(); }
        }";
    assert_eq!(findings(library), ["lock_cycle medium"]);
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
    let specialisations = format!(
        "fn run(job: impl Fn()) {{ job() }} pub fn all(lock: &Mutex<u8>) {{ {} }}",
        each(1_001, |_| "run(|| drop(lock.lock()));".to_owned()),
    );
    let depth = format!(
        "pub {} fn f20001(lock: &Mutex<u8>) {{ lock.lock(); }}",
        each(20_001, |n| format!("fn f{n}(lock: &Mutex<u8>) {{ f{}(lock) }}\n", n + 1)),
    );
    for (code, cause) in
        [(guards, "256 different sets"), (specialisations, "1000 different ways"), (depth, "20000 deep")]
    {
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
    for (code, cause, status) in [(dispatch, "too many targets", 2), (wait, "many other threads", 1)] {
        let package = Sandbox::package(&format!("use std::sync::*; static LOG: Mutex<u8> = Mutex::new(0); {code}"));
        let run = package.run("--strict --min-confidence low").exits(status);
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
    assert!(output.contains("under more than 2 of the locks") && output.contains("double_lock"), "{output}");
}

#[test]
fn calls_under_each_of_very_many_locks_are_left_out_with_a_gap() {
    let each = |count: usize, text: &dyn Fn(usize) -> String| (0..count).map(text).collect::<String>();
    let holders = each(100, &|n| {
        format!("static L{n}: Mutex<u8> = Mutex::new(0); pub fn hold{n}() {{ let _held = L{n}.lock(); f0(); }}\n")
    });
    let tries = each(100, &|n| format!("L{n}.try_lock();"));
    let chain = each(40, &|n| format!("fn f{n}() {{ {tries} f{}(); }}\n", n + 1));
    let run = Sandbox::package(&format!("{}\n{holders}{chain} fn f40() {{}}", buggy())).run("--strict").exits(2);
    let output = run.stdout + &run.stderr;
    assert!(output.contains("not followed under a lock") && output.contains("double_lock"), "{output}");
}

#[test]
fn misses_a_method_of_a_guard_that_only_a_user_of_the_library_calls() {
    let library = "pub struct Queue(Mutex<u8>);
        pub struct Batch<'a> { held: MutexGuard<'a, u8>, queue: &'a Queue }
        impl Queue { pub fn batch(&self) -> Batch<'_> { Batch { held: self.0.lock().unwrap(), queue: self } } }
        impl Batch<'_> { pub fn size(&self) -> u8 { *self.queue.0.lock().unwrap() } }";
    assert_eq!(findings(library), NOTHING);
    assert_eq!(
        findings(&format!("{library} pub fn size(queue: &Queue) {{ queue.batch().size(); }}")),
        ["double_lock high"]
    );
}

#[test]
fn wrongly_brings_a_loop_to_the_element_that_it_leaves_out() {
    let library =
        "pub fn gather(bins: &[Mutex<u8>]) { let _first = bins[0].lock(); for bin in &bins[1..] { bin.lock(); } }";
    assert_eq!(findings(library), ["double_lock medium"]);
}

#[test]
fn wrongly_shares_a_lock_that_cannot_leave_its_thread() {
    let library = "pub struct View(std::rc::Rc<RwLock<u8>>);
        impl View {
            pub fn draw(&self) { let _outer = self.0.read(); let _inner = self.0.read(); }
            pub fn edit(&self) { self.0.write(); }
        }";
    assert_eq!(findings(library), ["recursive_read medium"]);
}

#[test]
fn misses_an_impl_that_foreign_code_runs() {
    let library = "pub struct Config(Mutex<u8>);
        impl serde::Serialize for Config { fn serialize<S>(&self, _: S) { self.0.lock(); } }
        pub fn save(config: &Config) { let _held = config.0.lock(); serde_json::to_string(config); }";
    assert_eq!(findings(library), NOTHING);
    assert_eq!(
        findings(&library.replace("serde_json::to_string(config)", "config.serialize(())")),
        ["double_lock high"]
    );
}

#[test]
fn wrongly_runs_at_once_a_closure_that_foreign_code_keeps() {
    let library = "pub fn count(users: &Mutex<u8>) {
        let held = users.lock();
        let _undo = scopeguard::guard((), |()| *users.lock().unwrap() -= 1);
        drop(held);
    }";
    assert_eq!(findings(library), ["double_lock medium"]);
}

#[test]
fn misses_a_destructor_deep_inside_a_value() {
    let library = "static OPEN: Mutex<u8> = Mutex::new(0);
        struct Handle; impl Drop for Handle { fn drop(&mut self) { OPEN.lock(); } }
        struct A(Handle); struct B(A); struct C(B); struct D(C); struct E(D);
        pub fn close() { let _open = OPEN.lock(); drop(E(D(C(B(A(Handle)))))); }";
    assert_eq!(findings(library), NOTHING);
    assert_eq!(findings(&library.replace("drop(E(", "drop((")), ["double_lock high"]);
}
