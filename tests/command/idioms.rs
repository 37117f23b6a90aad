//! Ways in which libraries are written, each with the findings that it should have.

use crate::sandbox::{MANIFEST, Sandbox};

/// The findings in a library at the default confidence, as `kind confidence`.
pub fn findings(library: &str) -> Vec<String> {
    let package = Sandbox::package(&format!("use std::sync::*;\n{library}"));
    let dependencies = "[dependencies]\narc-swap = \"1\"\ndashmap = \"6\"\nparking_lot = \"0.12\"\ntokio = \"1\"\nfutures = \"0.3\"\nframework = \"1\"\nscopeguard = \"1\"\n";
    let run = package.write("Cargo.toml", &format!("{MANIFEST}{dependencies}")).json("");
    assert!(run.status < 2, "{run:?}");
    let text = |value: &serde_json::Value| value.as_str().unwrap().to_owned();
    let confidences = run.values("/dlss/confidence");
    run.kinds().iter().zip(&confidences).map(|(kind, level)| format!("{} {}", text(kind), text(level))).collect()
}

pub const NOTHING: [&str; 0] = [];

const PAIR: &str = "pub struct Pair { left: Mutex<u8>, right: Mutex<u8> }
    impl Pair { pub fn forth(&self) { let _left = self.left.lock(); let _right = self.right.lock(); } }";

#[test]
fn get_mut_on_an_arc_is_that_of_its_contents() {
    let library =
        "pub fn copy(map: &Arc<dashmap::DashMap<u8, u8>>) { let _entry = map.get_mut(&1); map.insert(1, 2); }";
    assert_eq!(findings(library), ["double_lock high"]);
}

#[test]
fn is_none_on_a_guard_asks_about_its_contents() {
    for (lock, taken) in [("Mutex", ".unwrap()"), ("parking_lot::Mutex", ""), ("framework::Mutex", "")] {
        let library = format!(
            "pub fn fill(slot: &{lock}<Option<u8>>) {{
                let known = slot.lock(){taken};
                if known.is_none() {{ *slot.lock(){taken} = Some(1); }}
            }}"
        );
        assert!(matches!(&findings(&library)[..], [only] if only.starts_with("double_lock")), "{lock}");
    }
}

#[test]
fn every_arm_that_can_run_is_followed() {
    for head in [
        "match reply { Some(Ok(_)) | None => {} Some(Err(_))",
        "match code { _FIRST => {} _",
        "match std::panic::catch_unwind(|| ()) { Ok(()) => {} Err(_)",
        "match Some(None::<u8>).flatten() { Some(_) => {} None",
        "match None::<Result<u8, u8>>.transpose() { Err(_) => {} Ok(_)",
    ] {
        let library = format!(
            "const _FIRST: u8 = 0;
            pub fn handle(state: &Mutex<u8>, reply: Option<Result<u8, u8>>, code: u8) {{
                let _state = state.lock();
                {head} => drop(state.lock()) }}
            }}"
        );
        assert_eq!(findings(&library), ["double_lock high"], "{head}");
    }
}

#[test]
fn futures_in_a_collection_or_a_stream_run_where_it_is_awaited() {
    for run in [
        "futures::future::join_all((0..3).map(|_| self.read())).await;",
        "futures::future::try_join_all(vec![self.read()]).await;",
        "futures::stream::iter(0..3).for_each(|_| async { self.read().await; }).await;",
        "let mut all = futures::stream::FuturesUnordered::new(); all.push(self.read()); all.next().await;",
    ] {
        let library = format!(
            "use futures::StreamExt;
            pub struct Store(tokio::sync::Mutex<u8>);
            impl Store {{
                async fn read(&self) -> u8 {{ *self.0.lock().await }}
                pub async fn refresh(&self) {{ let held = self.0.lock().await; {run} }}
            }}"
        );
        assert!(matches!(&findings(&library)[..], [only] if only.starts_with("double_lock")), "{run}");
        assert_eq!(findings(&library.replace("let held", "let _")), NOTHING, "{run}");
    }
}

#[test]
fn a_written_debug_impl_runs_through_a_derived_one_and_through_a_sigil() {
    for show in ["println!(\"{self:?}\")", "tracing::debug!(?self.0, \"shown\")"] {
        let library = format!(
            "pub struct Pool(Mutex<u8>);
            impl std::fmt::Debug for Pool {{
                fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {{ self.0.lock().unwrap().fmt(out) }}
            }}
            #[derive(Debug)]
            pub struct Client(Arc<Pool>);
            impl Client {{ pub fn show(&self) {{ let _pool = self.0.0.lock(); {show}; }} }}"
        );
        assert_eq!(findings(&library), ["double_lock high"], "{show}");
    }
}

#[test]
fn a_relock_is_seen_through_foreign_helpers_and_own_accessors() {
    for body in [
        "let _held = self.left.lock().or_poisoned(); self.left.lock();",
        "let _held = framework::healthy!(self.left.lock()); self.left.lock();",
        "let _held = self.context.data.lock(); self.context.data.lock();",
        "let _held = self.side(0).lock(); self.right.lock();",
        "let _held = state.read(); state.write();",
        "let _held = self.left.lock(); framework::retry(|| async { self.left.lock(); });",
        "let _held = self.left.lock(); self[0];",
        "let peer = self.all.get(self.routes[&id]).unwrap(); let _held = peer.lock(); peer.lock();",
        "if let Some(hook) = &*self.hook.load() { let _held = hook.lock(); hook.lock(); }",
        "let _held = self.left.lock(); writeln!(self, \"line\");",
        "for each in self.all.iter() { let _held = each.lock(); self.touch_all(); }",
    ] {
        let library = format!(
            "use std::fmt::Write;
            pub struct Hub {{ left: Arc<Mutex<u8>>, right: Mutex<u8>, all: Arc<[Mutex<u8>]>, context: framework::Context,
                routes: std::collections::HashMap<u8, usize>, hook: arc_swap::ArcSwapOption<Mutex<Box<dyn Fn()>>> }}
            impl std::ops::Index<u8> for Hub {{ type Output = u8; fn index(&self, _: u8) -> &u8 {{ self.left.lock(); &0 }} }}
            impl std::fmt::Write for Hub {{ fn write_str(&mut self, _: &str) -> std::fmt::Result {{ self.left.lock(); Ok(()) }} }}
            impl Hub {{
                fn side(&self, side: u8) -> &Mutex<u8> {{ if side > 1 {{ &self.left }} else {{ &self.right }} }}
                fn touch_all(&self) {{ for each in self.all.iter() {{ each.lock(); }} }}
                pub fn run(&mut self, id: u8, state: framework::State<RwLock<u8>>) {{ {body} }}
            }}"
        );
        assert!(matches!(&findings(&library)[..], [only] if only.starts_with("double_lock")), "{body}");
        assert_eq!(findings(&library.replace("let _held", "let _")), NOTHING, "{body}");
    }
}

#[test]
fn a_guard_that_cannot_be_mapped_comes_back_as_the_error() {
    let library = |miss: &str| {
        format!(
            "pub async fn find(rooms: &tokio::sync::RwLock<Vec<u8>>) {{
                match tokio::sync::RwLockReadGuard::try_map(rooms.read().await, |all| all.first()){miss} rooms.write().await; }} _ => {{}} }}
            }}"
        )
    };
    assert_eq!(findings(&library("{ Err(_all) => {")), ["double_lock high"]);
    assert_eq!(findings(&library("{ Err(all) => { drop(all);")), NOTHING);
    assert_eq!(findings(&library(".ok() { None => {")), NOTHING);
}

#[test]
fn a_closure_that_is_taken_out_of_an_option_releases_its_guard() {
    let library = "fn once<F: FnOnce()>(job: F) {
            let mut job = Some(job);
            let mut run = || job.take().unwrap()();
            run()
        }
        pub fn send(inner: &Mutex<u8>) { let held = inner.lock(); once(|| { drop(held); inner.lock(); }) }";
    assert_eq!(findings(library), NOTHING);
    assert_eq!(findings(&library.replace("drop(held);", "let _held = held;")), ["double_lock high"]);
}

#[test]
fn an_associated_type_that_is_bounded_by_itself_is_read_in_finite_time() {
    let library = "use std::ops::*;
        pub trait Port {
            type Value: BitAnd<Output = Self::Value> + BitOr<Output = Self::Value> + Not<Output = Self::Value> + Neg<Output = Self::Value>;
            fn set(&self, latch: &Mutex<u8>, value: Self::Value) { let _held = latch.lock(); latch.lock(); }
        }";
    assert_eq!(findings(library), ["double_lock high"]);
}

#[test]
fn a_guessed_call_is_doubtful_only_under_the_lock() {
    let library = |body: &str| {
        format!(
            "static SLOT: Mutex<u8> = Mutex::new(0);
            struct Job;
            impl Job {{
                fn relock(&self) {{ let _first = SLOT.lock(); let _second = SLOT.lock(); }}
            }}
            struct Probe;
            impl Probe {{ fn sample(&self) {{ let _slot = SLOT.lock(); }} }}
            pub fn start() {{ {body} }}"
        )
    };
    assert_eq!(findings(&library("framework::job().relock();")), ["double_lock medium"]);
    assert_eq!(findings(&library("let _slot = SLOT.lock(); framework::job().sample();")), NOTHING);
}

#[test]
fn a_relock_counts_in_a_method_that_only_wide_dispatch_reaches() {
    let others: String =
        (0..6).map(|n| format!("struct Idle{n}; impl Step for Idle{n} {{ fn run(&self) {{}} }}")).collect();
    let library = format!(
        "trait Step {{ fn run(&self); }}
        {others}
        struct Count(Mutex<u8>);
        impl Step for Count {{ fn run(&self) {{ let _first = self.0.lock(); let _second = self.0.lock(); }} }}
        pub struct Plan {{ steps: Mutex<Vec<Box<dyn Step>>> }}
        impl Plan {{ pub fn run(&self) {{ for step in self.steps.lock().unwrap().iter() {{ step.run(); }} }} }}"
    );
    assert_eq!(findings(&library), ["double_lock medium"]);
    let deeper =
        library.replace("impl Step for Count {", "impl Step for Count { fn run(&self) { self.twice() } } impl Count {");
    assert_eq!(
        findings(&deeper.replace("fn run(&self) { let _first", "fn twice(&self) { let _first")),
        ["double_lock medium"]
    );
}

#[test]
fn a_lock_of_each_connection_is_no_gate_for_locks_that_all_share() {
    let library = |connections: &str| {
        format!(
            "pub struct Users(u8); pub struct Rooms(u8);
            pub struct Connection {{ users: Arc<Mutex<Users>>, rooms: Arc<Mutex<Rooms>> }}
            pub struct Server {{ connections: {connections} }}
            pub fn connect(old: &Connection) -> Connection {{ Connection {{ users: old.users.clone(), rooms: old.rooms.clone() }} }}
            pub fn enter(connection: Arc<Mutex<Connection>>) {{
                let own = connection.lock().unwrap(); let _users = own.users.lock(); let _rooms = own.rooms.lock();
            }}
            pub fn leave(connection: Arc<Mutex<Connection>>) {{
                let own = connection.lock().unwrap(); let _rooms = own.rooms.lock(); let _users = own.users.lock();
            }}
            impl Server {{ pub fn probe(&self) {{ for each in self.connections.iter() {{ drop(each.lock()); }} }} }}"
        )
    };
    assert_eq!(findings(&library("Vec<Arc<Mutex<Connection>>>")), ["lock_cycle medium"]);
    assert_eq!(findings(&library("Option<Arc<Mutex<Connection>>>")), NOTHING);
}

#[test]
fn a_callback_that_captures_nothing_may_run_later() {
    let library = format!(
        "{PAIR}
        impl Pair {{
            fn back(&self) {{ let _right = self.right.lock(); let _left = self.left.lock(); }}
            pub fn install(&self) {{ framework::on_event(|it: &Pair| it.back()); }}
        }}"
    );
    assert_eq!(findings(&library), ["lock_cycle medium"]);
}

#[test]
fn a_foreign_wrapper_or_a_lookup_by_type_leads_to_the_own_type() {
    for source in
        ["pair: framework::Data<Pair>) {", "store: &framework::Store) { let pair: &Pair = store.get().unwrap();"]
    {
        let library = format!(
            "{PAIR}
            pub mod other {{ pub struct Twin {{ left: super::Mutex<u8>, right: super::Mutex<u8> }} }}
            pub mod handlers {{
                use super::Pair;
                pub fn back({source} let _right = pair.right.lock(); let _left = pair.left.lock(); }}
            }}"
        );
        assert_eq!(findings(&library), ["lock_cycle high"], "{source}");
    }
}

#[test]
fn children_that_are_locked_under_their_parent_are_other_locks() {
    let library = "pub struct Process { inner: Arc<(Mutex<Inner>, Condvar)> }
        struct Inner { children: Vec<Process> }
        fn signal_all(inner: &Arc<(Mutex<Inner>, Condvar)>) {
            for child in inner.0.lock().unwrap().children.iter() { child.signal(); }
        }
        impl Process { pub fn signal(&self) { signal_all(&self.inner); } }";
    assert_eq!(findings(library), NOTHING);
}

#[test]
fn two_fields_of_a_generic_wrapper_have_their_own_inner_locks() {
    let library = "pub struct Slot<T> { turn: Mutex<()>, value: Mutex<T> }
        impl<T> Slot<T> {
            fn enter(&self) -> MutexGuard<'_, T> { let _turn = self.turn.lock(); self.value.lock().unwrap() }
        }
        pub struct Room { state: Slot<u8>, pins: Slot<u16> }
        impl Room { pub fn pin(&self) { let _state = self.state.enter(); let _pins = self.pins.enter(); } }";
    assert_eq!(findings(library), NOTHING);
}

#[test]
fn a_lock_for_each_type_makes_no_cycle_by_default() {
    let library = "pub struct Cell<T>(T);
        pub struct Caches { store: framework::Store, log: Mutex<u8> }
        impl Caches {
            fn find<T>(&self) -> &Mutex<Cell<T>> { self.store.lookup() }
            fn get<T>(&self) -> MutexGuard<'_, Cell<T>> { self.find::<T>().lock().unwrap() }
            pub fn forth(&self) { let _cell = self.get::<u8>(); let _log = self.log.lock(); }
            pub fn back(&self) { let _log = self.log.lock(); let _cell = self.get::<u16>(); }
        }";
    assert_eq!(findings(library), NOTHING);
}

#[test]
fn the_parties_of_a_librarys_barrier_have_their_own_locks() {
    let library = "pub struct Group { state: Arc<Mutex<u8>>, barrier: Arc<Barrier> }
        impl Group { pub fn meet(&self) { let _state = self.state.lock(); self.barrier.wait(); } }";
    assert_eq!(findings(library), NOTHING);
}

#[test]
fn a_forgotten_guard_is_no_leak_if_the_lock_is_unlocked_by_force() {
    let library = "pub struct Latch(parking_lot::Mutex<u8>);
        impl Latch { pub fn hold(&self) { std::mem::forget(self.0.lock()); } }";
    assert_eq!(findings(library), ["leaked_guard high"]);
    let unlocked =
        format!("{library} impl Latch {{ pub unsafe fn free(&self) {{ unsafe {{ self.0.force_unlock() }} }} }}");
    assert_eq!(findings(&unlocked), NOTHING);
}

#[test]
fn guards_that_pass_through_adapters_and_stored_permits_leave_no_gap() {
    let library = "use std::sync::*;
        pub struct Peers { all: Vec<Mutex<u8>>, slots: Arc<tokio::sync::Semaphore>, kept: Mutex<Vec<tokio::sync::OwnedSemaphorePermit>> }
        impl Peers {
            pub fn live(&self) -> Vec<usize> {
                let locked = self.all.iter().enumerate().map(|(id, peer)| (id, peer.lock().unwrap()));
                locked.filter(|(_, peer)| **peer > 0).filter(|(_, peer)| **peer < 9).map(|(id, _)| id).collect()
            }
            pub fn keep(&self) {
                if let Ok(permit) = self.slots.clone().try_acquire_owned() { self.kept.lock().unwrap().push(permit); }
            }
        }";
    let package = Sandbox::package(library);
    package.write("Cargo.toml", &format!("{MANIFEST}[dependencies]\ntokio = \"1\"\n")).run("--strict").exits(0);
}

#[test]
fn reading_a_pointer_a_stream_or_a_file_takes_no_lock() {
    let library = "pub fn decode(at: *const u8, bits: &mut framework::Bits, path: &str) -> std::io::Result<()> {
            unsafe { at.add(1).cast::<u32>().read() };
            bits.next_field().read::<u8>();
            let file = std::fs::OpenOptions::new().read(true).open(path)?;
            file.try_lock()?;
            file.lock()
        }";
    Sandbox::package(library).run("--strict").exits(0).says("0 of 0 lock sites");
}

#[test]
fn what_an_untyped_read_returns_is_not_followed_into_every_variant() {
    let arm = |n| format!("framework::Op::V{n} {{ value }} => Own::V{n}(value),");
    let variants: String = (0..20).map(|n| format!("V{n}(u8),")).collect();
    let library = format!(
        "pub enum Own {{ {variants} }}
        pub fn all() -> Vec<Own> {{
            let (mut reader, mut all) = (framework::reader(), Vec::new());
            while reader.has_more() {{ all.push(match reader.read().unwrap() {{ {} }}); }}
            all
        }}",
        (0..20).map(arm).collect::<String>()
    );
    let run = Sandbox::package(&library).run("").exits(0);
    assert!(!(run.stdout + &run.stderr).contains("different sets of guards"));
}

#[test]
fn a_lock_is_known_behind_a_derive_of_the_same_name_or_a_renamed_self() {
    let libraries = [
        "use framework::Error; #[derive(Error)] pub struct Error { trace: Mutex<u8> }
        impl Error { pub fn show(&self) { let _trace = self.trace.lock(); self.trace.lock(); } }",
        "pub struct Pad { state: Mutex<u8> } pub struct Sink { state: Mutex<u8> }
        impl Sink { pub fn stop(&self) { let this: Arc<Self> = framework::upgrade(); let _state = this.state.lock(); this.state.lock(); } }",
    ];
    for library in libraries {
        assert_eq!(findings(library), ["double_lock high"], "{library}");
    }
}

#[test]
fn a_getter_of_a_foreign_type_gives_the_same_lock_each_time() {
    let library = |first: &str, second: &str| {
        format!(
            "pub struct Queue {{ state: framework::State }}
            impl Queue {{ pub fn commit(&self) {{ let _first = self.state.{first}().lock(); self.state.{second}().lock(); }} }}"
        )
    };
    assert_eq!(findings(&library("journal", "journal")), ["double_lock medium"]);
    assert_eq!(findings(&library("journal", "index")), NOTHING);
}

#[test]
fn a_callback_under_a_lock_is_a_warning_until_its_code_is_in_sight() {
    let library = "pub struct Bar(Mutex<u8>);
        impl Bar {
            pub fn suspend(&self, run: impl Fn()) { let _bar = self.0.lock(); run(); }
            pub fn tick(&self) { let _bar = self.0.lock(); }
        }";
    assert_eq!(findings(library), ["callback_while_locked high"]);
    let used = findings(&format!("{library} pub fn show(bar: &Bar) {{ bar.suspend(|| bar.tick()); }}"));
    assert!(used.contains(&"double_lock high".to_owned()), "{used:?}");
}

#[test]
fn lazy_statics_of_one_type_each_run_their_own_initialiser() {
    let library = "static HOST: LazyLock<String> = LazyLock::new(|| String::new());
        static PORT: LazyLock<String> = LazyLock::new(|| HOST.clone());
        static URL: LazyLock<String> = LazyLock::new(|| format!(\"{}{}\", *HOST, *PORT));
        static HELP: LazyLock<String> = LazyLock::new(|| format!(\"{}{}\", *URL, *PORT));
        pub fn help() -> usize { HELP.len() + URL.len() }";
    assert_eq!(findings(library), NOTHING);
    assert_eq!(findings(&library.replace("String::new()", "URL.clone()"))[0], "double_lock high");
}

#[test]
fn no_warning_comes_of_a_users_error_or_of_a_handle_that_may_be_the_last() {
    let library = |ty: &str| {
        format!(
            "pub struct Slot<T>(Mutex<Option<{ty}>>, Option<T>);
        impl<T> Slot<T> {{ pub fn set(&self, it: {ty}) {{ *self.0.lock().unwrap() = Some(it); }} }}"
        )
    };
    assert_eq!(findings(&library("T")), ["callback_while_locked high"]);
    assert_eq!(findings(&library("Arc<T>")), NOTHING);
    assert_eq!(findings(&library("Box<dyn std::error::Error>")), NOTHING);
}

#[test]
fn a_count_of_handles_that_is_kept_by_hand_is_not_sure_to_reach_zero() {
    let library = "static GATE: Mutex<()> = Mutex::new(());
        pub struct Handle(&'static atomic::AtomicUsize);
        impl Drop for Handle {
            fn drop(&mut self) { if self.0.fetch_sub(1, atomic::Ordering::AcqRel) == 1 { GATE.lock(); } }
        }
        pub fn close(handle: Handle) { let _gate = GATE.lock(); drop(handle); }";
    assert_eq!(findings(library), NOTHING);
    assert_eq!(findings(&library.replace("== 1", "> 1")), ["double_lock high"]);
}

#[test]
fn a_guard_comes_through_a_macro_that_ends_in_a_semicolon_and_an_impl_that_needs_a_derive() {
    let library = "macro_rules! checked { ($it:expr) => { $it.within(1); } }
        #[derive(framework::Error)] pub enum Fault { Low(#[from] Low) }
        #[derive(framework::Error)] pub enum Other { Low(#[from] Low) }
        pub struct Low;
        pub struct Placed<E>(E);
        trait Within<T, O> { fn within(self, line: u8) -> Result<T, O>; }
        impl<T, E: Into<Fault>> Within<T, Placed<Fault>> for Result<T, E> {
            fn within(self, _: u8) -> Result<T, Placed<Fault>> { self.map_err(|it| Placed(it.into())) }
        }
        impl<T, E: Into<Other>> Within<T, Placed<Other>> for Result<T, E> {
            fn within(self, _: u8) -> Result<T, Placed<Other>> { self.map_err(|it| Placed(it.into())) }
        }
        fn take(lock: &Mutex<u8>) -> Result<MutexGuard<'_, u8>, Low> { lock.lock().map_err(|_| Low) }
        pub fn twice(lock: &Mutex<u8>) -> Result<(), Placed<Fault>> { let _held = checked!(take(lock))?; lock.lock(); Ok(()) }";
    assert_eq!(findings(library), ["double_lock high"]);
}

#[test]
fn a_processors_intrinsics_are_no_gap() {
    let library = "use std::arch::x86_64::*;
        pub fn sum(lock: &std::sync::Mutex<u8>) { let _held = lock.lock(); unsafe { _mm_add_ps(_mm_setzero_ps(), _mm_setzero_ps()); } }";
    Sandbox::package(library).run("--strict").exits(0);
}

#[test]
fn a_warning_does_not_hide_a_double_lock_under_the_same_guard() {
    let library = "pub struct Bus(Mutex<u8>);
        impl Bus {
            pub fn len(&self) -> u8 { *self.0.lock().unwrap() }
            pub fn emit(&self, hook: impl Fn()) { let _held = self.0.lock(); hook(); self.len(); }
        }";
    assert_eq!(findings(library)[0], "double_lock high");
}
