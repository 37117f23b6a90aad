//! Hangs with no lock in them: what their findings say, and how they are reviewed.

use crate::sandbox::{MANIFEST, PROOF, Sandbox};

const KEPT_SENDER: &str = "
use std::{sync::mpsc, thread};
pub struct Log { lines: mpsc::Sender<u32>, writer: thread::JoinHandle<()> }
impl Log {
    pub fn start() -> Log {
        let (lines, rx) = mpsc::channel();
        Log { lines, writer: thread::spawn(move || for line in rx { println!(\"{line}\") }) }
    }
    pub fn write(&self, line: u32) { self.lines.send(line).unwrap() }
    pub fn close(self) {
        self.writer.join().unwrap();
    }
}";

const ONLY_PERMIT: &str = "
static GATE: tokio::sync::Semaphore = tokio::sync::Semaphore::const_new(1);
pub async fn enter() {
    let _first = GATE.acquire().await;
    let _second = GATE.acquire().await;
}";

fn with_tokio(library: &str, settings: &str) -> Sandbox {
    let sandbox = Sandbox::package(library);
    let manifest = format!("{MANIFEST}[dependencies]\ntokio = \"1\"\n[package.metadata.dlss-lint]\n{settings}");
    sandbox.write("Cargo.toml", &manifest);
    sandbox
}

fn mended() -> String {
    KEPT_SENDER.replace("self.writer.join", "drop(self.lines); self.writer.join")
}

#[test]
fn a_finding_names_the_sender_that_is_alive_and_no_helper_lock() {
    let sandbox = Sandbox::package(KEPT_SENDER);
    for format in ["human", "json", "sarif", "markdown"] {
        let run = sandbox.run(&format!("--message-format {format}")).exits(1);
        run.says("never_woken").says("self.lines").says("Log::lines").omits("_close").omits("News");
    }
    sandbox.run("").says("the sender in `self.lines` could be dropped just before src/lib.rs:11");
}

#[test]
fn the_assurance_says_that_it_covers_them_and_what_it_assumes() {
    let run = Sandbox::package(&mended()).run("--strict").exits(0);
    run.says(&format!("{PROOF}, and none on channels")).says("assumes that a message");
}

#[test]
fn a_suppression_a_level_or_a_baseline_hides_one() {
    let allowed = KEPT_SENDER.replace("self.writer.join", "// dlss-lint: allow(never_woken) known\nself.writer.join");
    Sandbox::package(&allowed).run("").exits(0).says("suppressed findings: 1");
    let sandbox = Sandbox::package(KEPT_SENDER);
    sandbox.run("-W never_woken").exits(0).says("warning[dlss::never_woken]");
    sandbox.run("--write-baseline known");
    sandbox.write("src/lib.rs", &format!("\n\n{KEPT_SENDER}"));
    sandbox.run("--baseline known").exits(0).says("findings in the baseline: 1");
}

#[test]
fn a_diff_shows_one_only_where_the_change_brings_it() {
    let sandbox = Sandbox::repository(&mended());
    sandbox.write("src/lib.rs", KEPT_SENDER).run("--diff HEAD").exits(1).says("never_woken");
    sandbox.commit().write("src/lib.rs", &format!("\n{KEPT_SENDER}")).run("--diff HEAD").exits(0);
}

#[test]
fn what_was_written_for_its_former_kind_still_applies() {
    assert_eq!(with_tokio(ONLY_PERMIT, "").json("").exits(1).kinds(), ["permits_exhausted"]);
    with_tokio(ONLY_PERMIT, "levels = { double_lock = 'warn' }").run("").exits(0).says("warning[dlss::permits");
    with_tokio(ONLY_PERMIT, "levels = { double_lock = 'warn', permits_exhausted = 'deny' }").run("").exits(1);
    let allowed = ONLY_PERMIT.replace("let _first", "// dlss-lint: allow(double_lock) known\nlet _first");
    with_tokio(&allowed, "").run("").exits(0).says("suppressed findings: 1");
    let sandbox = with_tokio(ONLY_PERMIT, "");
    sandbox.write("known", "dlss-lint baseline 1\ndouble_lock | GATE | enter | GATE.acquire().await\n");
    sandbox.run("--baseline known").exits(0).says("findings in the baseline: 1");
}

#[test]
fn a_sender_that_other_code_can_take_is_low() {
    let program = "
        use std::sync::{Mutex, mpsc};
        pub struct Log { lines: Mutex<Option<mpsc::Sender<u32>>>, writer: std::thread::JoinHandle<()> }
        impl Log {
            pub fn start() -> Log {
                let (lines, rx) = mpsc::channel();
                Log { lines: Mutex::new(Some(lines)), writer: std::thread::spawn(move || for _ in rx {}) }
            }
            pub fn stop(&self) { self.lines.lock().unwrap().take().unwrap().send(0).unwrap() }
            pub fn finish(self) { self.writer.join().unwrap() }
        }";
    let sandbox = Sandbox::package(program);
    sandbox.run("").exits(0).says("lower confidence: 1").omits(PROOF);
    assert_eq!(sandbox.json("--min-confidence low").kinds(), ["never_woken"]);
}

#[test]
fn a_wait_that_is_not_seen_to_end_is_a_gap() {
    let program = "
        use std::sync::mpsc;
        pub fn exchange() {
            let ((ping, pings), (pong, pongs)) = (mpsc::channel(), mpsc::channel());
            std::thread::spawn(move || { pong.send(0).unwrap(); pings.recv().unwrap(); pings.recv().unwrap(); pong.send(1).unwrap() });
            ping.send(0).unwrap();
            pongs.recv().unwrap();
            pongs.recv().unwrap();
            ping.send(1).unwrap();
        }";
    let sandbox = Sandbox::package(program);
    sandbox.run("").exits(0).says("not seen to end").omits(PROOF);
    assert_eq!(sandbox.json("--strict").exits(2).values("/gaps/open_wait"), [4]);
}

#[test]
fn a_sender_that_lies_too_deep_is_a_gap() {
    let nested = |depth: usize| {
        let program = "
            pub fn count() -> usize {
                let (tx, rx) = std::sync::mpsc::channel::<u32>();
                let _kept = OPEN tx CLOSE;
                rx.iter().count()
            }";
        Sandbox::package(&program.replace("OPEN", &"(".repeat(depth)).replace("CLOSE", &",)".repeat(depth)))
    };
    assert_eq!(nested(90).json("").kinds(), ["never_woken"]);
    nested(105).run("--strict").says("followed only 100 parts deep").omits(PROOF);
}

#[test]
fn what_a_table_leaves_out_is_among_the_assumptions() {
    let program = "
        use std::{sync::{Arc, Mutex}, task::{Wake, Waker}};
        struct Task(Mutex<bool>);
        impl Wake for Task { fn wake(self: Arc<Self>) { *self.0.lock().unwrap() = true } }
        pub fn waker() -> Waker { Waker::from(Arc::new(Task(Mutex::new(false)))) }";
    Sandbox::package(program).run("").exits(0).says("no library runs a `Waker`");
}

#[test]
fn a_request_whose_reply_is_put_off_is_a_gap() {
    let program = "
        use std::sync::mpsc::{Sender, channel};
        pub fn write_in_pairs() {
            let (requests, inbox) = channel::<Sender<()>>();
            std::thread::spawn(move || {
                let mut waiting = Vec::new();
                for done in inbox {
                    waiting.push(done);
                    if waiting.len() == 2 { waiting.drain(..).for_each(|it| drop(it.send(()))) }
                }
            });
            let (done, written) = channel();
            requests.send(done).unwrap();
            written.recv().unwrap();
        }";
    Sandbox::package(program).run("--strict").exits(2).says("the sender of its reply is stored away").omits(PROOF);
}

#[test]
fn stop_messages_that_may_be_too_few_are_a_gap() {
    let program = "
        use std::sync::{Arc, Mutex, mpsc};
        pub fn run() {
            let (tx, rx) = mpsc::channel();
            let (rx, mut workers) = (Arc::new(Mutex::new(rx)), Vec::new());
            for _ in 0..2 {
                let rx = rx.clone();
                workers.push(std::thread::spawn(move || while let Ok(Some(())) = { let job = rx.lock().unwrap().recv(); job } {}));
            }
            tx.send(Some(())).unwrap();
            tx.send(None).unwrap();
            for worker in workers { worker.join().unwrap() }
        }";
    Sandbox::package(program).run("--strict").exits(2).says("several readers each need a message").omits(PROOF);
}

#[test]
fn a_blocking_function_that_spawns_on_its_callers_runtime_may_be_called_on_a_worker() {
    let program = "
        pub struct Bridge(tokio::runtime::Handle);
        impl Bridge {
            pub fn new(handle: tokio::runtime::Handle) -> Self { Self(handle) }
            pub fn get(&self) -> u32 {
                let (tx, rx) = std::sync::mpsc::channel();
                self.0.spawn(async move { tx.send(1) });
                let receive = || rx.recv().unwrap();
                WAIT
            }
        }";
    let plain = with_tokio(&program.replace("WAIT", "receive()"), "");
    plain.run("").exits(1).says("blocked_executor").says("its callers being tasks").says("would give it only here");
    let careful =
        "if tokio::runtime::Handle::try_current().is_ok() { tokio::task::block_in_place(receive) } else { receive() }";
    with_tokio(&program.replace("WAIT", careful), "").run("").exits(0);
}

#[test]
fn a_stream_that_a_library_returns_is_read() {
    let program = "
        use futures::{SinkExt, Stream, StreamExt};
        pub fn requeue() -> impl Stream<Item = ()> {
            let (tx, rx) = futures::channel::mpsc::channel::<u32>(1);
            rx.then(move |it| { let mut tx = tx.clone(); async move { for part in 0..8 { tx.send(it + part).await.unwrap() } } })
        }";
    let sandbox = Sandbox::package(program);
    sandbox.write("Cargo.toml", &format!("{MANIFEST}[dependencies]\nfutures = \"0.3\"\n"));
    assert_eq!(sandbox.json("").kinds(), ["wait_cycle"]);
}

#[test]
fn a_dependency_that_hands_out_a_sender_is_read() {
    let wire = "
        use std::{sync::mpsc, thread};
        pub struct Connection { pub sender: mpsc::Sender<u32> }
        pub struct Threads(thread::JoinHandle<()>);
        impl Threads { pub fn join(self) { self.0.join().unwrap() } }
        pub fn connect() -> (Connection, Threads) {
            let (sender, rx) = mpsc::channel();
            (Connection { sender }, Threads(thread::spawn(move || for _ in rx {})))
        }";
    let run = |ending: &str| {
        let start = "let (connection, threads) = wire::connect(); connection.sender.send(1).unwrap();";
        let sandbox = Sandbox::package(&format!("pub fn serve() {{ {start} {ending} }}"));
        sandbox.write("Cargo.toml", &format!("{MANIFEST}[dependencies]\nwire = \"1\"\n"));
        sandbox
            .write("vendor/wire/Cargo.toml", "[package]\nname = \"wire\"\nversion = \"1.0.0\"\nedition = \"2021\"\n");
        sandbox.write("vendor/wire/src/lib.rs", wire).run("")
    };
    run("\nthreads.join()").exits(1).says("never_woken").says("could be dropped just before src/lib.rs:2");
    run("drop(connection); threads.join()").exits(0);
}

#[test]
fn a_loop_in_a_macro_that_is_not_expanded_is_low() {
    let program = "
        pub fn lines() {
            let (tx, rx) = std::sync::mpsc::channel();
            tx.send(0).unwrap();
            absent::later! { let mut sum = 0; for line in rx { sum += line } };
        }";
    let sandbox = Sandbox::package(program);
    sandbox.run("").exits(0).omits(PROOF);
    assert_eq!(sandbox.json("--min-confidence low").kinds(), ["never_woken"]);
}

#[test]
fn an_actor_that_writes_to_what_it_wraps_is_low() {
    let program = "
        use std::sync::{Arc, mpsc};
        pub trait Link: Send + Sync { fn write(&self, byte: u8); }
        pub struct Sealed(mpsc::SyncSender<u8>);
        impl Link for Sealed { fn write(&self, byte: u8) { self.0.send(byte).unwrap() } }
        fn pass_on(inner: &dyn Link, byte: u8) { inner.write(byte) }
        pub fn seal(inner: Arc<dyn Link>) -> Arc<dyn Link> {
            let (tx, rx) = mpsc::sync_channel(1);
            std::thread::spawn(move || for byte in rx { pass_on(&*inner, byte) });
            Arc::new(Sealed(tx))
        }";
    let sandbox = Sandbox::package(program);
    sandbox.run("").exits(0);
    assert_eq!(sandbox.json("--min-confidence low").kinds(), ["wait_cycle"]);
}

#[test]
fn a_task_that_starts_a_server_does_not_owe_its_replies() {
    let program = "
        use std::sync::mpsc;
        pub async fn watch() {
            let (requests, inbox) = mpsc::channel::<mpsc::Sender<()>>();
            std::thread::spawn(move || for reply in inbox { reply.send(()).unwrap() });
            let (reply, answer) = mpsc::channel();
            requests.send(reply).unwrap();
            answer.recv().unwrap()
        }
        pub fn start() { tokio::spawn(async { tokio::spawn(watch()) }); }";
    with_tokio(program, "").run("").exits(0);
}

#[test]
fn a_duty_that_is_owed_at_too_many_steps_is_a_gap() {
    let run = |steps: usize| {
        let program = "
            use std::sync::{Mutex, mpsc};
            static STATE: Mutex<u32> = Mutex::new(0);
            pub fn run() {
                let (tx, rx) = mpsc::channel::<u32>();
                std::thread::spawn(move || { let _state = STATE.lock(); for _ in rx {} });
                STEPS
                drop(tx)
            }";
        Sandbox::package(&program.replace("STEPS", &"drop(STATE.lock());\n".repeat(steps))).run("--strict")
    };
    run(3).says("wait_while_locked").omits("is owed at more than");
    run(410).says("wait_while_locked").says("is owed at more than 400");
}

#[test]
fn a_dependency_that_is_handed_a_childs_output_may_read_it() {
    let library = |read: &str| {
        format!(
            "use std::process::{{Command, Stdio}};
            pub fn list() {{
                let mut child = Command::new(\"ls\").stdout(Stdio::piped()).spawn().unwrap();
                let mut output = child.stdout.take().unwrap();
                {read}
                child.wait().unwrap();
            }}"
        )
    };
    let sandbox = Sandbox::package(&library("relay::drain(&mut output);"));
    sandbox.write("Cargo.toml", &(MANIFEST.to_owned() + "[dependencies]\nrelay = '1'\n"));
    sandbox.write("vendor/relay/Cargo.toml", "[package]\nname = 'relay'\nversion = '1.0.0'\nedition = '2021'\n");
    let drain = "pub fn drain(from: &mut std::process::ChildStdout) { std::io::copy(from, &mut std::io::sink()); }";
    sandbox.write("vendor/relay/src/lib.rs", drain).run("").exits(0).says("handed a child's output");
    sandbox.write("src/lib.rs", &library("")).run("").exits(1).says("full_pipe");
}
