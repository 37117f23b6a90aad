//! Ways in which libraries are written, each with the findings that it should have.

use crate::sandbox::{MANIFEST, Sandbox};

/// The findings in a library at the default confidence, as `kind confidence`.
pub fn findings(library: &str) -> Vec<String> {
    let package = Sandbox::package(&format!("use std::sync::*;\n{library}"));
    let dependencies = "[dependencies]\ndashmap = \"6\"\nparking_lot = \"0.12\"\ntokio = \"1\"\nframework = \"1\"\n";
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
    // Only the one in `relock`, which now has no caller.
    assert_eq!(findings(&library("let _slot = SLOT.lock(); framework::job().sample();")), ["double_lock medium"]);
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
}

#[test]
fn a_lock_of_each_connection_is_no_gate_for_locks_that_all_share() {
    let library = |connections: &str| {
        format!(
            "pub struct Users(u8); pub struct Rooms(u8);
            pub struct Connection {{ users: Arc<Mutex<Users>>, rooms: Arc<Mutex<Rooms>> }}
            pub struct Server {{ connections: {connections} }}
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
            pub fn install(&self) {{ let _left = self.left.lock(); framework::on_event(|it| it.back()); }}
        }}"
    );
    assert_eq!(findings(&library), ["lock_cycle medium"]);
}

#[test]
fn a_foreign_wrapper_or_a_lookup_by_type_leads_to_the_own_type() {
    for source in
        ["pair: framework::Data<Pair>) {", "store: &framework::Store) { let pair = store.get::<Pair>().unwrap();"]
    {
        let library = format!(
            "{PAIR}
            pub mod other {{ pub struct Twin {{ left: super::Mutex<u8>, right: super::Mutex<u8> }} }}
            pub mod handlers {{
                use super::Pair;
                pub fn back({source} let _right = pair.right.lock(); let _left = pair.left.lock(); }}
            }}"
        );
        assert_eq!(findings(&library), ["lock_cycle medium"], "{source}");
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
    assert_eq!(findings(library), ["leaked_guard medium"]);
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
