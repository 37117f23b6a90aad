//! Which threads meet on one object, and which of its handles are to one lock.

use crate::idioms::{NOTHING, findings};

fn store(open: &str) -> String {
    format!(
        "pub struct Store {{ index: Mutex<u8>, journal: Mutex<u8> }}
        impl Store {{
            fn made() -> Arc<Self> {{ Arc::new(Self {{ index: Mutex::new(0), journal: Mutex::new(0) }}) }}
            fn recover(&self) {{ let _index = self.index.lock(); let _journal = self.journal.lock(); }}
            fn work(self: &Arc<Self>) {{ let worker = self.clone(); std::thread::spawn(move || worker.flush()); }}
            pub fn flush(&self) {{ let _journal = self.journal.lock(); let _index = self.index.lock(); }}
        }}
        {open}"
    )
}

#[test]
fn a_constructor_meets_only_the_threads_that_it_has_started() {
    let open = |steps| store(&format!("pub fn open() -> Arc<Store> {{ let store = Store::made(); {steps} store }}"));
    assert_eq!(findings(&open("store.recover(); store.work();")), NOTHING);
    assert_eq!(findings(&open("store.work(); store.recover();")), ["lock_cycle high"]);
}

#[test]
fn a_function_that_can_be_handed_such_an_object_is_no_constructor() {
    let given = "pub fn open(old: Option<Arc<Store>>) { old.unwrap_or_else(Store::made).recover(); }";
    let kept = "static KEPT: OnceLock<Arc<Store>> = OnceLock::new();
        pub fn open() -> &'static Store { let store = KEPT.get_or_init(Store::made); store.recover(); store }";
    for open in [given, kept] {
        assert_eq!(findings(&store(open)), ["lock_cycle high"], "{open}");
    }
}

#[test]
fn a_constructor_meets_other_callers_on_statics() {
    let open = "static NAMES: Mutex<u8> = Mutex::new(0); static LOG: Mutex<u8> = Mutex::new(0);
        pub fn list() { let _names = NAMES.lock(); let _log = LOG.lock(); }
        pub fn open() { let store = Store::made(); store.recover(); store.work(); let _log = LOG.lock(); let _names = NAMES.lock(); }";
    assert_eq!(findings(&store(open)), ["lock_cycle high"]);
}

#[test]
fn the_threads_of_a_constructor_meet_later_callers() {
    let open = "pub fn open() -> Arc<Store> {
            let store = Store::made();
            let worker = store.clone();
            std::thread::spawn(move || worker.recover());
            store
        }";
    assert_eq!(findings(&store(open)), ["lock_cycle high"]);
}

#[test]
fn calls_that_each_borrow_the_applications_state_do_not_overlap() {
    let library = "pub trait Handler {}
        pub struct Seat<D> { keys: Mutex<u8>, focus: Mutex<Option<D>> }
        impl<D: Handler> Seat<D> {
            pub fn press(&self, state: &mut D) { let _keys = self.keys.lock(); let _focus = self.focus.lock(); }
            pub fn enter(&self, app: &mut D) { let _focus = self.focus.lock(); let _keys = self.keys.lock(); }
        }";
    let library = library.replace("Option<D>", "u8");
    assert_eq!(findings(&library), NOTHING);
    assert_eq!(findings(&library.replace("app: &mut D", "app: &D")), ["lock_cycle high"]);
    assert_eq!(findings(&library.replace("D: Handler", "D: std::io::Write")), ["lock_cycle high"]);
}

#[test]
fn handles_that_the_constructor_makes_one_by_one_are_different_locks() {
    let library = |second: &str| {
        format!(
            "pub struct Page(u8);
            struct Tree {{ freed: Arc<Mutex<Vec<Page>>> }}
            pub struct Tables {{ freed: Arc<Mutex<Vec<Page>>>, system: Mutex<Tree> }}
            impl Tables {{
                pub fn new() -> Self {{
                    let freed = Arc::new(Mutex::new(Vec::new()));
                    freed.lock().unwrap().clear();
                    Self {{ system: Mutex::new(Tree {{ freed: {second} }}), freed }}
                }}
                pub fn restore(&self) {{ let _freed = self.freed.lock(); self.system.lock().unwrap().freed.lock(); }}
            }}"
        )
    };
    assert_eq!(findings(&library("Arc::new(Mutex::new(Vec::new()))")), NOTHING);
    assert_eq!(findings(&library("freed.clone()")), ["double_lock medium"]);
}

#[test]
fn a_lock_that_a_callee_makes_is_not_the_one_that_is_held() {
    let library = "pub struct Row(u8);
        pub struct List { rows: Arc<Mutex<Vec<Row>>> }
        fn fetch() -> List { let rows = Arc::new(Mutex::new(Vec::new())); rows.lock().unwrap().push(Row(1)); List { rows } }
        impl List { pub fn open(&self) { let _rows = self.rows.lock(); fetch(); } }
        #[unsafe(no_mangle)] pub fn start() { let list = fetch(); std::thread::spawn(move || list.open()); }";
    assert_eq!(findings(library), NOTHING);
}

#[test]
fn a_wrapper_around_a_wrapper_has_a_lock_for_each_use() {
    let library = "pub struct Plain<T>(Mutex<T>);
        pub struct Ranked<T> { lock: Plain<T>, rank: u8, name: String }
        pub struct Held<'a, T> { guard: MutexGuard<'a, T>, of: &'a Ranked<T>, rank: u8 }
        impl<T> Ranked<T> { fn lock(&self) -> Held<'_, T> { Held { guard: self.lock.0.lock().unwrap(), of: self, rank: 0 } } }
        pub struct Document { log: Arc<Ranked<u8>>, state: Arc<Ranked<String>> }
        impl Document { pub fn save(&self) { let _log = self.log.lock(); let _state = self.state.lock(); } }";
    assert_eq!(findings(library), NOTHING);
    assert_eq!(findings(&library.replace("self.state.lock", "self.log.lock")), ["double_lock high"]);
}

#[test]
fn what_a_decorator_wraps_is_another_object() {
    let decorator = |name: &str, pointer: &str, lock: &str| {
        format!(
            "pub struct {name} {{ inner: {pointer}<dyn Store>, turn: {lock} }}
            impl Store for {name} {{ fn save(&self) {{ let _turn = self.turn.lock(); self.inner.save(); }} }}"
        )
    };
    for (pointer, lock) in
        [("Arc", "Mutex<u8>"), ("Box", "Mutex<u8>"), ("Arc", "Arc<Mutex<u8>>"), ("Box", "Arc<Mutex<u8>>")]
    {
        let library = format!("pub trait Store {{ fn save(&self); }} {}", decorator("Retrying", pointer, lock));
        assert_eq!(findings(&library), NOTHING, "{library}");
        let library = library + &decorator("Counting", pointer, lock);
        assert_eq!(findings(&library), NOTHING, "{library}");
    }
}

#[test]
fn the_parent_of_a_child_is_the_node_itself() {
    let library = |step: &str| {
        format!(
            "pub struct Node {{ children: Mutex<Vec<Arc<Node>>>, parent: Weak<Node> }}
            impl Node {{
                fn detach(&self) {{ if let Some(parent) = self.parent.upgrade() {{ parent.children.lock(); }} }}
                pub fn close(&self) {{ let children = self.children.lock().unwrap(); {step} }}
            }}"
        )
    };
    assert_eq!(findings(&library("for child in children.iter() { child.detach() }")), ["double_lock medium"]);
    assert_eq!(findings(&library("self.detach()")), NOTHING);
}

#[test]
fn the_elements_that_a_constructor_collects_are_those_of_their_field() {
    let library = "static TOTAL: Mutex<u8> = Mutex::new(0);
        struct Cache { stripes: Vec<Mutex<u8>>, last: Mutex<u8> }
        impl Cache {
            fn new() -> Self { let stripes = (0..4).map(|_| Mutex::new(0)).collect(); Self { last: Mutex::new(0), stripes } }
            fn read(&self, at: usize) { let _stripe = self.stripes[at].lock(); TOTAL.lock(); }
        }
        struct Store { cache: Cache }
        impl Store { fn new() -> Self { Self { cache: Cache::new() } } }
        fn sum() { let store: &Store = framework::current(); let _total = TOTAL.lock(); store.cache.stripes[0].lock(); }
        pub fn run() { let store = Store::new(); framework::install(&store); std::thread::spawn(sum); store.cache.read(0); }";
    assert_eq!(findings(library), ["lock_cycle high"]);
}

#[test]
fn a_weak_pointer_leads_back_to_its_object_only_if_it_is_made_so() {
    let library = |handle: &str| {
        format!(
            "pub struct Inner {{ link: Weak<Mutex<Inner>> }}
            static INNER: LazyLock<Arc<Mutex<Inner>>> = LazyLock::new(|| {handle});
            pub fn run() {{
                INNER.lock().unwrap().link.upgrade().unwrap().lock();
            }}"
        )
    };
    let cyclic = findings(&library("Arc::new_cyclic(|link| Mutex::new(Inner { link: link.clone() }))"));
    assert!(matches!(&cyclic[..], [only] if only.starts_with("double_lock")), "{cyclic:?}");
    assert_eq!(findings(&library("Arc::new(Mutex::new(Inner { link: Weak::new() }))")), NOTHING);
}

#[test]
fn statics_with_one_initialiser_are_different_locks() {
    for make in ["Mutex::default", "make"] {
        let library = format!(
            "fn make() -> Mutex<u8> {{ Mutex::new(0) }}
            static FIRST: LazyLock<Mutex<u8>> = LazyLock::new({make});
            static SECOND: LazyLock<Mutex<u8>> = LazyLock::new({make});
            pub fn both() {{ let _first = FIRST.lock(); SECOND.lock(); }}"
        );
        assert_eq!(findings(&library), NOTHING, "{make}");
        assert_eq!(findings(&library.replace("SECOND.lock", "FIRST.lock")), ["double_lock high"], "{make}");
    }
}

#[test]
fn two_handles_of_one_type_are_two_locks() {
    let library = "pub struct Page(u8);
        struct Tree { freed: Arc<Mutex<Vec<Page>>> }
        impl Tree { fn insert(&self) { let _freed = self.freed.lock(); } }
        pub struct Tables { freed: Arc<Mutex<Vec<Page>>>, system: Tree }
        impl Tables {
            pub fn new() -> Self { Self { freed: Arc::default(), system: Tree { freed: Arc::default() } } }
            pub fn restore(&self) { let _freed = self.freed.lock(); self.system.insert(); }
        }";
    assert_eq!(findings(library), NOTHING);
}

#[test]
fn a_loop_over_a_part_of_a_slice_comes_to_the_held_element_unless_the_bounds_leave_it_out() {
    let gather = |held: &str, part: &str| {
        findings(&format!(
            "pub fn gather(bins: &[Mutex<u8>], at: usize) {{ let _held = bins[{held}].lock(); for bin in &bins[{part}] {{ bin.lock(); }} }}"
        ))
    };
    for (held, part) in [("0", "1.."), ("at", "at + 1.."), ("at", "..at"), ("4", "1..3")] {
        assert_eq!(gather(held, part), NOTHING, "{held} {part}");
    }
    for (held, part) in [("0", "0.."), ("0", ".."), ("2", "1.."), ("at", "at.."), ("at", "..=at"), ("1", "..3")] {
        assert_eq!(gather(held, part), ["double_lock medium"], "{held} {part}");
    }
}

#[test]
fn the_user_of_a_library_calls_the_methods_of_a_guard_that_it_is_handed() {
    let library = "pub struct Queue(Mutex<u8>);
        pub struct Batch<'a> { held: MutexGuard<'a, u8>, queue: &'a Queue }
        impl Queue { pub fn batch(&self) -> Option<Batch<'_>> { Some(Batch { held: self.0.lock().ok()?, queue: self }) } }
        impl Batch<'_> { pub fn size(&self) -> u8 { *self.queue.0.lock().unwrap() } }";
    assert_eq!(findings(library), ["double_lock medium"]);
    assert_eq!(findings(&library.replace("self.queue.0.lock().unwrap()", "self.held")), NOTHING);
}

#[test]
fn a_lock_behind_an_rc_cannot_leave_its_thread() {
    let library = "pub struct View(std::rc::Rc<RwLock<u8>>);
        impl View {
            pub fn draw(&self) { let _outer = self.0.read(); let _inner = self.0.read(); }
            pub fn edit(&self) { self.0.write(); }
        }";
    assert_eq!(findings(library), NOTHING);
    assert_eq!(findings(&library.replace("std::rc::Rc", "Arc")), ["recursive_read high"]);
}

#[test]
fn what_follows_a_scope_of_many_threads_is_checked() {
    let library = "static LOG: Mutex<u8> = Mutex::new(0);
        pub fn run() {
            std::thread::scope(|scope| { scope.spawn(|| ()); scope.spawn(|| ()); scope.spawn(|| ()); });
            let _log = LOG.lock();
            LOG.lock();
        }";
    assert_eq!(findings(library), ["double_lock high"]);
}

#[test]
fn futures_that_each_have_their_own_runtime_share_no_thread() {
    let library = "static READY: RwLock<bool> = RwLock::new(false);
        async fn warm_up() { let _ready = READY.write(); tokio::task::yield_now().await; }
        #[tokio::main] async fn run() { warm_up().await }
        pub fn start() { std::thread::spawn(|| run()); }";
    assert_eq!(findings(library), NOTHING);
    let with_task = library.replace("{ warm_up().await }", "{ tokio::spawn(warm_up()); warm_up().await }");
    assert_eq!(findings(&with_task), ["await_while_locked medium"]);
}

#[test]
fn a_dynamic_call_on_the_data_of_a_lock_runs_the_impl_for_that_lock() {
    let idle = |n| format!("struct Idle{n}; impl Device for Idle{n} {{ fn reset(&self) {{}} }}");
    let made = |n| format!("Arc::new(Mutex::new(Idle{n})),");
    let library = format!(
        "trait Device: Send {{ fn reset(&self); }}
        struct Disk; impl Device for Disk {{ fn reset(&self) {{}} }}
        struct Bridge(Arc<Mutex<Disk>>); impl Device for Bridge {{ fn reset(&self) {{ self.0.lock(); }} }}
        struct Timer; impl Device for Timer {{ fn reset(&self) {{ CLOCK.lock(); }} }}
        static CLOCK: Mutex<u8> = Mutex::new(0);
        pub struct Bus(Vec<Arc<Mutex<dyn Device>>>, Arc<Mutex<Bridge>>, Arc<Mutex<Disk>>);
        impl Bus {{
            pub fn new() -> Self {{
                let disk = Arc::new(Mutex::new(Disk));
                let bridge = Arc::new(Mutex::new(Bridge(disk.clone())));
                Bus(vec![{} Arc::new(Mutex::new(Timer)), bridge.clone(), disk.clone()], bridge, disk)
            }}
            pub fn reset(&self) {{ for device in &self.0 {{ device.lock().unwrap().reset(); }} }}
        }} {}",
        (0..4).map(made).collect::<String>(),
        (0..4).map(idle).collect::<String>(),
    );
    assert_eq!(findings(&library), NOTHING);
    let reversed = "pub fn swap(bus: &Bus) { let _disk = bus.2.lock(); bus.1.lock(); }";
    assert_eq!(findings(&format!("{library} {reversed}")), ["lock_cycle medium"]);
}

#[test]
fn no_other_caller_has_a_lock_that_is_still_being_made() {
    let library = "static OPEN: Mutex<Vec<Db>> = Mutex::new(Vec::new());
        #[derive(Clone)] pub struct Db(Arc<Mutex<u8>>);
        pub fn open() -> Db {
            let mut open = OPEN.lock().unwrap();
            let db = Db(Arc::default());
            open.push(db.clone());
            db.0.lock();
            db
        }
        impl Db { pub fn commit(&self) { let _own = self.0.lock(); OPEN.lock(); } }";
    assert_eq!(findings(library), NOTHING);
    assert_eq!(findings(&library.replace("db.0.lock()", "open[0].0.lock()")), ["lock_cycle high"]);
}

#[test]
fn the_future_that_a_users_impl_returns_is_none_of_the_librarys() {
    let library = "type Boxed<'a> = std::pin::Pin<Box<dyn Future<Output = ()> + 'a>>;
        pub trait Link { fn shut(&self) -> Boxed<'_>; }
        pub struct Session(tokio::sync::Mutex<u8>, Box<dyn Link>);
        impl Session {
            pub fn close(&self) -> Boxed<'_> { Box::pin(async { let _held = self.0.lock().await; self.1.shut().await }) }
        }";
    assert!(findings(library).iter().all(|it| it.starts_with("callback_while_locked")));
}

#[test]
fn a_users_impl_of_one_method_or_constant_does_not_run_the_librarys_impls_of_others() {
    let library = "pub trait Store {
            const LIMIT: u8;
            fn guard(&self) -> MutexGuard<'_, u8>;
            fn fits(&self, held: &u8) -> bool { *held < Self::LIMIT }
            fn check(&self) -> bool { self.fits(&self.guard()) }
        }
        pub struct Tree(Mutex<u8>);
        impl Store for Tree { const LIMIT: u8 = 1; fn guard(&self) -> MutexGuard<'_, u8> { self.0.lock().unwrap() } }";
    assert!(findings(library).iter().all(|it| it.starts_with("callback_while_locked")));
}

#[test]
fn a_lock_that_is_one_of_several_is_the_same_one_at_the_same_place() {
    let library = "use std::sync::Mutex;
        static LEFT: Mutex<u8> = Mutex::new(0);
        static RIGHT: Mutex<u8> = Mutex::new(0);
        fn both(first: &Mutex<u8>, second: &Mutex<u8>) { let _first = first.lock(); second.lock(); }
        pub fn run(is_left: bool) { let side = if is_left { &LEFT } else { &RIGHT }; both(side, side) }";
    let kinds = crate::sandbox::Sandbox::package(library).json("").kinds();
    assert!(!kinds.is_empty() && kinds.iter().all(|it| it == "double_lock"), "{kinds:?}");
}
