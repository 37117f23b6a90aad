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
    assert_eq!(findings(&library.replace("(note)", "(|| note())")), ["double_lock medium"]);
}

#[test]
fn a_closure_that_owns_what_it_uses_is_kept_for_later_by_unknown_code() {
    let library = format!(
        "{LOG} pub fn start(name: String) {{ let _log = LOG.lock(); tokio::spawn(framework::job().guarded().map(move |_| drop((name.len(), LOG.lock())))); }}"
    );
    assert_eq!(findings(&library), NOTHING);
    assert_eq!(findings(&library.replace("move ", "")), ["double_lock medium"]);
}

#[test]
fn the_longer_the_chain_of_conditional_calls_the_lower_the_confidence() {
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
    let unconditional = library(50).replace("{ f", "{ LOG.try_lock(); } { f");
    assert_eq!(findings(&unconditional), ["double_lock high"]);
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
    assert_eq!(findings(&library.replace("sync_channel(1)", "sync_channel(0)")), ["wait_while_locked high"]);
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

#[test]
fn an_option_that_holds_a_guard_is_not_filled_again() {
    let library = format!(
        "{LOG} pub fn count(lines: &[u8]) {{
            let mut log = None;
            for _ in lines {{ **log.get_or_insert_with(|| LOG.lock().unwrap()) += 1; }}
        }}"
    );
    assert_eq!(findings(&library), NOTHING);
    assert_eq!(findings(&library.replace("get_or_insert_with(|| ", "insert(")), ["double_lock high"]);
}

#[test]
fn a_task_that_is_aborted_needs_its_lock_no_more() {
    let library = "static LOG: tokio::sync::Mutex<u8> = tokio::sync::Mutex::const_new(0);
        pub async fn run() {
            let task = tokio::spawn(async { LOG.lock().await; });
            let _log = LOG.lock().await;
            task.abort();
            task.await;
        }";
    assert_eq!(findings(library), NOTHING);
    assert_eq!(findings(&library.replace("task.abort();", "")), ["join_while_locked high"]);
}

#[test]
fn a_future_that_lost_a_select_keeps_no_place_at_a_blocking_lock() {
    let library = |lock: &str, wait: &str| {
        format!(
            "pub struct Hub({lock}<u8>);
            impl Hub {{
                async fn peek(&self) -> u8 {{ *self.0.lock(){wait} }}
                async fn next(&self) {{ self.peek().await; framework::signal().await }}
                pub async fn run(&self) {{
                    let mut next = std::pin::pin!(self.next());
                    tokio::select! {{ _ = &mut next => {{}} _ = framework::tick() => {{ self.peek().await; }} }}
                }}
            }}"
        )
    };
    assert_eq!(findings(&library("tokio::sync::Mutex", ".await")), ["unpolled_future medium"]);
    assert_eq!(findings(&library("parking_lot::Mutex", "")), NOTHING);
}

#[test]
fn a_callee_knows_the_variant_that_its_caller_matched() {
    let library = |variant: &str| {
        format!(
            "{LOG} pub enum Job {{ Loud, Quiet }}
            impl Job {{
                fn announce(&self) {{ if let Job::Loud = self {{ LOG.lock(); }} }}
                pub fn run(&self) {{ if let Job::{variant} = self {{ let _log = LOG.lock(); self.announce(); }} }}
            }}"
        )
    };
    assert_eq!(findings(&library("Loud")), ["double_lock high"]);
    assert_eq!(findings(&library("Quiet")), NOTHING);
}

#[test]
fn a_callee_knows_the_range_that_its_caller_tested() {
    let library = "pub struct Batch { size: u8, states: Mutex<u8> }
        impl Batch {
            pub fn fund(&self) { let _states = if self.size > 1 { Some(self.states.lock()) } else { None }; self.close(); }
            fn close(&self) { if self.size == 0 { let _states = self.states.lock(); } }
        }";
    assert_eq!(findings(library), NOTHING);
    assert_eq!(findings(&library.replace("size == 0", "size == 2")), ["double_lock high"]);
}
