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
    assert_eq!(findings(&open("store.work(); store.recover();")), ["lock_cycle medium"]);
}

#[test]
fn a_function_that_can_be_handed_such_an_object_is_no_constructor() {
    let given = "pub fn open(old: Option<Arc<Store>>) { old.unwrap_or_else(Store::made).recover(); }";
    let kept = "static KEPT: OnceLock<Arc<Store>> = OnceLock::new();
        pub fn open() { KEPT.get_or_init(Store::made).recover(); }";
    for open in [given, kept] {
        assert_eq!(findings(&store(open)), ["lock_cycle medium"], "{open}");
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
    assert_eq!(findings(&store(open)), ["lock_cycle medium"]);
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
    assert_eq!(findings(&library.replace("app: &mut D", "app: &D")), ["lock_cycle medium"]);
    assert_eq!(findings(&library.replace("D: Handler", "D: std::io::Write")), ["lock_cycle medium"]);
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
fn a_weak_pointer_that_is_named_for_its_object_leads_back_to_it() {
    let library = "pub struct Inner { weak_self: Weak<Mutex<Inner>> }
        pub struct Handle(Arc<Mutex<Inner>>);
        impl Handle { pub fn spawn(&self) { self.0.lock().unwrap().weak_self.upgrade().unwrap().lock(); } }";
    assert_eq!(findings(library), ["double_lock medium"]);
    assert_eq!(findings(&library.replace("weak_self", "parent")), NOTHING);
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
    assert_eq!(findings(library), ["lock_cycle medium"]);
}
