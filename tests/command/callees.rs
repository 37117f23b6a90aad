//! Which code a call can run, where its type alone would allow more.

use crate::idioms::{NOTHING, findings};
use crate::sandbox::{MANIFEST, Run, Sandbox};

/// A library with a vendored dependency of this name and source.
fn with_dependency(name: &str, source: &str, library: &str) -> Run {
    let sandbox = Sandbox::package(&format!("use std::sync::*; {library}"));
    let vendored = "[source.crates-io]\nreplace-with = 'here'\n[source.here]\ndirectory = 'vendor'\n";
    sandbox
        .write("Cargo.toml", &format!("{MANIFEST}[dependencies]\n{name} = '1'\n"))
        .write(".cargo/config.toml", vendored)
        .write(
            &format!("vendor/{name}/Cargo.toml"),
            &format!("[package]\nname = '{name}'\nversion = '1.0.0'\nedition = '2021'\n"),
        )
        .write(&format!("vendor/{name}/src/lib.rs"), source)
        .json("")
}

#[test]
fn awaiting_a_dynamic_method_runs_no_other_methods_future() {
    let library = |wire_closes: &str| {
        format!(
            "#[async_trait::async_trait] pub trait Session: Send + Sync {{ async fn end(&self); }}
            static STATE: tokio::sync::Mutex<u8> = tokio::sync::Mutex::const_new(0);
            struct Own;
            #[async_trait::async_trait] impl Session for Own {{ async fn end(&self) {{ STATE.lock().await; }} }}
            #[async_trait::async_trait] impl wire::Link for Own {{ async fn close(&self) {{ {wire_closes} }} }}
            pub fn link() -> Arc<dyn wire::Link> {{ Arc::new(Own) }}
            pub fn end(session: &'static dyn Session) {{ framework::keep(session.end()); }}
            pub fn session() -> Arc<dyn Session> {{ Arc::new(Own) }}
            pub async fn close(link: &dyn wire::Link) {{ let _state = STATE.lock().await; link.close().await; }}"
        )
    };
    let wire = "#[async_trait::async_trait] pub trait Link { async fn close(&self); }";
    let errors = |library: String| with_dependency("wire", wire, &library).kinds().contains(&"double_lock".into());
    assert!(!errors(library("")));
    assert!(errors(library("STATE.lock().await;")));
}

#[test]
fn futures_of_two_dynamic_methods_that_meet_in_a_variable_both_run() {
    let library = "#[async_trait::async_trait] trait Job: Send + Sync { async fn plan(&self); async fn run(&self); }
        static STATE: tokio::sync::Mutex<u8> = tokio::sync::Mutex::const_new(0);
        struct Own;
        #[async_trait::async_trait] impl Job for Own { async fn plan(&self) {} async fn run(&self) { STATE.lock().await; } }
        pub async fn work(is_dry: bool) {
            let (job, _state): (Box<dyn Job>, _) = (Box::new(Own), STATE.lock().await);
            (if is_dry { job.plan() } else { job.run() }).await
        }";
    assert!(findings(library)[0].starts_with("double_lock"));
}

#[test]
fn a_lazy_static_runs_its_own_initialiser_however_it_is_reached() {
    let library = |reach: &str| {
        format!(
            "static LOG: Mutex<u8> = Mutex::new(0);
            static QUIET: LazyLock<u8> = LazyLock::new(|| 1);
            static LOUD: LazyLock<u8> = LazyLock::new(|| *LOG.lock().unwrap());
            fn get(lazy: &LazyLock<u8>) -> u8 {{ **lazy }}
            pub fn warm() -> u8 {{ *LOUD }}
            pub fn read(is_loud: bool) -> u8 {{ let _log = LOG.lock(); {reach} }}"
        )
    };
    assert_eq!(findings(&library("*QUIET")), NOTHING);
    assert_eq!(findings(&library("get(&QUIET)")), NOTHING);
    for reach in [
        "*LOUD",
        "*LazyLock::force(&LOUD)",
        "get(&LOUD)",
        "**(if is_loud { &LOUD } else { &QUIET })",
        "**(if is_loud { &QUIET } else { &LOUD })",
    ] {
        assert!(findings(&library(reach)).iter().any(|it| it.starts_with("double_lock")), "{reach}");
    }
}

#[test]
fn a_dependency_that_is_lent_a_value_calls_only_the_methods_that_its_body_does() {
    let toolkit = "pub trait Widget { fn title(&self) -> u8; fn size(&self) -> u8; }
        pub trait WidgetExt: Widget { fn post(&self) { note(self) } }
        impl<T: Widget> WidgetExt for T {}
        fn note<T: Widget + ?Sized>(widget: &T) { widget.title(); }
        pub fn measure<T: Widget>(widget: &T) -> u8 { widget.size() }";
    let library = |call: &str| {
        format!(
            "use toolkit::WidgetExt;
            pub struct Panel(Mutex<u8>);
            impl toolkit::Widget for Panel {{ fn title(&self) -> u8 {{ 0 }} fn size(&self) -> u8 {{ *self.0.lock().unwrap() }} }}
            impl Panel {{ pub fn grow(&self) {{ let _size = self.0.lock(); {call}; }} }}"
        )
    };
    assert!(with_dependency("toolkit", toolkit, &library("self.post()")).kinds().is_empty());
    assert_eq!(with_dependency("toolkit", toolkit, &library("toolkit::measure(self)")).kinds(), ["double_lock"]);
}

#[test]
fn unknown_code_that_is_lent_a_shared_reference_calls_no_method_that_changes_it() {
    let library = |receiver: &str| {
        format!(
            "pub struct List(Mutex<u8>);
            impl framework::View for List {{ fn on_event({receiver}) {{ self.0.lock(); }} }}
            impl List {{ pub fn draw(&self) {{ let _rows = self.0.lock(); framework::draw_lines(self); }} }}"
        )
    };
    assert_eq!(findings(&library("&mut self")), NOTHING);
    assert_eq!(findings(&library("&self")), ["double_lock medium"]);
}

#[test]
fn glib_makes_a_closure_and_does_not_run_it() {
    for captures in ["#[weak(rename_to = this)] self, #[upgrade_or] 0,", "@weak self as this => @default-return 0,"] {
        let library = |then: &str| {
            format!(
                "pub struct Sink(Mutex<u8>);
                impl Sink {{ pub fn connect(&self) {{
                    let _state = self.0.lock();
                    let read = glib::clone!({captures} move || *this.0.lock().unwrap());
                    {then}
                }} }}"
            )
        };
        assert!(with_dependency("glib", "", &library("")).kinds().is_empty(), "{captures}");
        assert_eq!(with_dependency("glib", "", &library("read();")).kinds(), ["double_lock"], "{captures}");
    }
}

#[test]
fn a_call_of_foreign_code_does_not_suspend_its_caller() {
    let library = |call: &str| {
        format!(
            "pub struct Task(Mutex<u8>);
            impl runner::Steps for Task {{ async fn step(&self) {{ tokio::task::yield_now().await }} }}
            impl Task {{ pub async fn run(&self) {{ let _state = self.0.lock(); {call}; }} }}"
        )
    };
    let runner = "pub trait Steps { async fn step(&self); } pub fn name<T: Steps>(task: &T) {}";
    assert!(with_dependency("runner", runner, &library("runner::name(self)")).kinds().is_empty());
    assert_eq!(
        with_dependency("runner", runner, &library("runner::Steps::step(self).await")).kinds(),
        ["await_while_locked"]
    );
}

#[test]
fn a_lock_that_is_known_by_name_and_awaited_blocks_no_thread() {
    let library = |wait: &str| {
        format!(
            "pub struct Node {{ link: framework::Mutex<u8> }}
            impl Node {{ pub async fn tend(&self) {{ let _link = self.link.lock(){wait}; tokio::task::yield_now().await }} }}"
        )
    };
    assert_eq!(findings(&library(".await")), NOTHING);
    assert_eq!(findings(&library("")), ["await_while_locked medium"]);
}

#[test]
fn a_wrapper_keeps_locks_of_one_type_apart_however_many_are_made() {
    let many = |name: &str| {
        (0..30).map(|at| format!("pub fn {name}_{at}() {{ Latch::new({at}_u8).0.lock(); }}")).collect::<String>()
    };
    let (before, after) = (many("before"), many("after"));
    let library = format!(
        "struct Latch<T>(Mutex<T>);
        impl<T> Latch<T> {{ fn new(value: T) -> Self {{ Latch(Mutex::new(value)) }} }}
        pub struct Pair {{ left: Latch<u8>, right: Latch<u8>, log: Mutex<u8> }}
        {before}
        impl Pair {{
            pub fn new() -> Self {{ Pair {{ left: Latch::new(0), right: Latch::new(0), log: Mutex::new(0) }} }}
            pub fn first(&self) {{ let _left = self.left.0.lock(); self.log.lock(); }}
            pub fn second(&self) {{ let _log = self.log.lock(); self.right.0.lock(); }}
        }}
        {after}"
    );
    assert_eq!(findings(&library), NOTHING);
    assert_eq!(findings(&library.replace("self.right.0", "self.left.0")), ["lock_cycle high"]);
}

#[test]
fn raw_pointers_that_lead_back_to_their_owner_end() {
    let library = "pub struct Ring { next: *mut Ring, size: Mutex<u8> }
        pub fn grow() {
            let mut ring = Ring { next: std::ptr::null_mut(), size: Mutex::new(0) };
            ring.next = &mut ring;
            framework::link(&mut ring);
            let _size = ring.size.lock();
            ring.size.lock();
        }";
    assert_eq!(findings(library), ["double_lock high"]);
}

#[test]
fn locks_behind_a_pointer_of_the_programs_own_are_named_after_their_holders() {
    let library = "use std::sync::Mutex;
        struct Counted<T> { count: usize, value: T }
        pub struct Shared<T> { at: *mut Counted<T> }
        impl<T> Shared<T> {
            fn new(value: T) -> Self { Self { at: Box::into_raw(Box::new(Counted { count: 1, value })) } }
            fn get(&self) -> &T { unsafe { &(*self.at).value } }
        }
        pub struct Store { names: Shared<Mutex<u8>>, pages: Shared<Mutex<u8>> }
        pub fn store() -> Store { Store { names: Shared::new(Mutex::new(0)), pages: Shared::new(Mutex::new(0)) } }
        pub fn both(store: &Store) { let _names = store.names.get().lock(); store.pages.get().lock(); }";
    Sandbox::package(library).run("locks").says("`Store::names.at.value` -> `Store::pages.at.value`");
}

#[test]
fn what_unread_code_stores_in_its_argument_goes_out_of_sight() {
    let library = "static SLOTS: Mutex<u8> = Mutex::new(0);
        pub struct Limited(Option<MutexGuard<'static, u8>>);
        impl runner::Ready for Limited { fn ready(&mut self) { if self.0.is_none() { self.0 = SLOTS.lock().ok(); } } }
        pub fn serve() { let mut service = Limited(None); runner::drive(&mut service); }";
    let runner = "pub trait Ready { fn ready(&mut self); } pub fn drive<T: Ready>(service: &mut T) {}";
    let gaps = with_dependency("runner", runner, library).values("/gaps/lost_guard");
    assert!(matches!(&gaps[..], [count] if *count != 0), "{gaps:?}");
}

#[test]
fn a_closure_that_is_passed_to_a_users_type_runs_however_many_others_are() {
    let runner = |at| {
        format!("pub struct Runner{at}; impl Run for Runner{at} {{ fn run<F: Fn()>(&self, work: F) {{ work() }} }}")
    };
    let caller = |at| format!("pub fn idle{at}<T: Run>(runner: &T) {{ runner.run(|| {{}}) }}");
    let library = format!(
        "static LAST: Mutex<u8> = Mutex::new(0); pub trait Run {{ fn run<F: Fn()>(&self, work: F); }} {} {}
        pub fn twice<T: Run>(runner: &T) {{ runner.run(|| {{ let _held = LAST.lock(); LAST.lock(); }}) }}",
        (0..20).map(runner).collect::<String>(),
        (0..80).map(caller).collect::<String>()
    );
    Sandbox::package(&format!("use std::sync::*; {library}")).run("").exits(1).says("double_lock");
}
