//! What runs under a lock only perhaps, and what a finding then comes to.

use crate::idioms::{NOTHING, findings};

const LOG: &str = "static LOG: Mutex<u8> = Mutex::new(0);";

#[test]
fn an_async_method_known_by_name_alone_is_as_doubtful_as_any() {
    let library = |receiver: &str| {
        format!(
            "pub struct Client {{ turn: tokio::sync::Mutex<()>, directory: framework::Directory }}
            static CLIENT: OnceLock<Client> = OnceLock::new();
            impl Client {{ pub async fn bootstrap(&self) {{ let _turn = self.turn.lock().await; {receiver}.bootstrap().await; }} }}"
        )
    };
    assert_eq!(findings(&library("self.directory.current()")), NOTHING);
    assert_eq!(findings(&library("self")), ["double_lock high"]);
}

#[test]
fn a_function_that_foreign_code_is_given_by_name_is_mostly_kept() {
    let library = format!(
        "{LOG} fn note() {{ let _log = LOG.lock(); }} pub fn hook() {{ let _log = LOG.lock(); framework::on_exit(note); }}"
    );
    assert_eq!(findings(&library), NOTHING);
    assert_eq!(findings(&library.replace("(note)", "(|| note())")), ["double_lock high"]);
}

#[test]
fn a_move_closure_on_a_value_of_unknown_type_runs_later() {
    let library = format!(
        "{LOG} pub fn start() {{ let _log = LOG.lock(); tokio::spawn(framework::job().guarded().map(move |_| drop(LOG.lock()))); }}"
    );
    assert_eq!(findings(&library), NOTHING);
    assert_eq!(findings(&library.replace("move ", "")), ["double_lock high"]);
}

#[test]
fn a_destructor_that_counts_handles_is_taken_not_to_have_the_last() {
    let library = format!(
        "{LOG} pub struct Handle(Arc<u8>);
        impl Drop for Handle {{ fn drop(&mut self) {{ if Arc::strong_count(&self.0) == 1 {{ drop(LOG.lock()); }} }} }}
        pub fn close(handle: Handle) {{ let _log = LOG.lock(); drop(handle); }}"
    );
    assert_eq!(findings(&library), NOTHING);
    assert_eq!(findings(&library.replace("Arc::strong_count(&self.0)", "*self.0")), ["double_lock high"]);
}

#[test]
fn overwriting_a_value_drops_only_what_it_can_hold() {
    let library = |step: &str| {
        format!(
            "{LOG} pub struct Job;
            impl Drop for Job {{ fn drop(&mut self) {{ drop(LOG.lock()); }} }}
            pub enum Stage {{ Idle, Running(Job) }}
            pub fn step(stage: &mut Stage, slot: &mut Option<Job>) {{ let _log = LOG.lock(); {step} }}"
        )
    };
    for step in
        ["if let Stage::Idle = stage { *stage = Stage::Running(Job); }", "if slot.is_none() { *slot = Some(Job); }"]
    {
        assert_eq!(findings(&library(step)), NOTHING, "{step}");
    }
    for step in ["if let Stage::Running(_) = stage { *stage = Stage::Idle; }", "if slot.is_some() { *slot = None; }"] {
        assert_eq!(findings(&library(step)), ["double_lock high"], "{step}");
    }
}

#[test]
fn the_longer_the_chain_of_calls_the_lower_the_confidence() {
    let library = |length: usize| {
        let chain: String =
            (1..length).map(|n| format!("fn f{n}(n: u8) {{ if n > {n} {{ f{}(n) }} }}", n + 1)).collect();
        format!(
            "{LOG} pub fn top(n: u8) {{ let _log = LOG.lock(); f1(n); }} {chain} fn f{length}(_: u8) {{ LOG.lock(); }}"
        )
    };
    assert_eq!(findings(&library(4)), ["double_lock high"]);
    assert_eq!(findings(&library(5)), ["double_lock medium"]);
    assert_eq!(findings(&library(12)), ["double_lock medium"]);
    assert_eq!(findings(&library(13)), NOTHING);
}

#[test]
fn an_initialiser_that_needs_itself_is_one_finding_for_all_uses() {
    let library = "static TABLE: LazyLock<u8> = LazyLock::new(|| size() + 1);
        pub fn size() -> u8 { *TABLE }
        pub fn twice() -> u8 { *TABLE * 2 }
        pub fn half() -> u8 { *TABLE / 2 }";
    assert_eq!(findings(library), ["double_lock high"]);
}

#[test]
fn one_reply_fits_into_its_channel() {
    let library = format!(
        "{LOG} pub struct Desk(Mutex<Option<mpsc::SyncSender<u8>>>);
        impl Desk {{
            pub fn ask(&self) {{
                let (reply, answer) = mpsc::sync_channel(1);
                *self.0.lock().unwrap() = Some(reply);
                drop(LOG.lock());
                answer.recv();
            }}
            pub fn tell(&self) {{ let reply = self.0.lock().unwrap().take().unwrap(); let _log = LOG.lock(); reply.send(1); }}
        }}"
    );
    assert_eq!(findings(&library), NOTHING);
    assert_eq!(findings(&library.replace("sync_channel(1)", "sync_channel(0)")), ["wait_while_locked medium"]);
}

#[test]
fn a_value_that_is_seen_to_be_empty_runs_no_destructor() {
    let library = |step: &str| {
        format!(
            "pub struct Job;
            impl Drop for Job {{ fn drop(&mut self) {{ drop(JOBS.lock()); }} }}
            static JOBS: Mutex<Vec<Job>> = Mutex::new(Vec::new());
            pub enum Stage {{ Idle, Running(Job) }}
            fn stage(jobs: &mut Vec<Job>) -> Stage {{ framework::stage(jobs) }}
            pub fn next() -> Option<Job> {{ {step} }}"
        )
    };
    let clean = [
        "let Some(job) = JOBS.lock().unwrap().pop() else { return None }; Some(job)",
        "let mut jobs = JOBS.lock().unwrap(); let job = jobs.pop(); if job.is_none() { return None; } job",
        "let mut all = Vec::new(); all.extend(JOBS.lock().unwrap().drain(..)); all.pop()",
        "let mut all = Vec::new(); for job in JOBS.lock().unwrap().drain(..) { all.push(job); } all.pop()",
        "let found = if let Some(job) = JOBS.lock().unwrap().pop() { Some(job) } else { None }; found",
        "let found = match stage(&mut JOBS.lock().unwrap()) { Stage::Idle => None, Stage::Running(job) => Some(job) }; found",
        "let found = match stage(&mut JOBS.lock().unwrap()) { Stage::Running(job) => Some(job), _ => None }; found",
    ];
    for step in clean {
        assert_eq!(findings(&library(step)), NOTHING, "{step}");
    }
    let hanging = [
        "let mut jobs = JOBS.lock().unwrap(); let job = jobs.pop(); if job.is_some() { return None; } job",
        "let Some(_) = JOBS.lock().unwrap().pop() else { return None }; None",
        "match stage(&mut JOBS.lock().unwrap()) { Stage::Idle => {}, _ => {} }; None",
    ];
    for step in hanging {
        assert_eq!(findings(&library(step)), ["double_lock high"], "{step}");
    }
}

#[test]
fn a_callee_branches_on_the_word_or_small_number_that_it_is_given() {
    for (ty, locking, other) in [("&str", "\"size\"", "\"name\""), ("u8", "1", "2")] {
        let library = |key: &str| {
            format!(
                "{LOG} fn get(key: {ty}) -> u8 {{ match key {{ {locking} => *LOG.lock().unwrap(), _ => 0 }} }}
                pub fn show() -> u8 {{ let _log = LOG.lock(); get({key}) }}"
            )
        };
        assert_eq!(findings(&library(locking)), ["double_lock high"]);
        assert_eq!(findings(&library(other)), NOTHING);
    }
}

#[test]
fn the_closure_of_poll_fn_runs_where_it_is_awaited() {
    let library = |inside: &str, outside: &str| {
        format!(
            "static LOG: tokio::sync::Mutex<u8> = tokio::sync::Mutex::const_new(0);
            pub async fn ready() {{
                let ready = {{ let _log = LOG.lock().await; std::future::poll_fn(|_| check(LOG.blocking_lock())){inside} }};
                ready{outside}
            }}"
        )
    };
    assert_eq!(findings(&library(".await", "")), ["double_lock high"]);
    assert_eq!(findings(&library("", ".await")), NOTHING);
}
