//! Each hang here is one that the release named, spanned or told in another way than today's command.

use std::collections::HashMap;
use std::sync::{Arc, LazyLock, Mutex, OnceLock, RwLock};
use std::thread;

struct Room {
    members: tokio::sync::Mutex<u32>,
}

impl Room {
    async fn enter(&self) {
        let members = self.members.lock().await;
        self.count().await;
        drop(members);
    }

    async fn count(&self) -> u32 {
        *self.members.lock().await
    }
}

pub async fn visit() {
    let members = tokio::sync::Mutex::new(0);
    Room { members }.enter().await;
}

pub async fn resume() {
    let session = tokio::sync::Mutex::new(0);
    let first = session.lock().await;
    *session.lock().await += *first;
}

fn intern(table: &RwLock<HashMap<String, usize>>) {
    let known = table.read().unwrap();
    table.write().unwrap().insert(String::new(), known.len());
}

pub fn parse() {
    intern(&RwLock::new(HashMap::new()));
}

pub fn drain(rounds: u32) {
    let jobs = Mutex::new(0);
    let mut queue = jobs.lock().unwrap();
    for _ in 0..rounds {
        *queue += 1;
        queue = jobs.lock().unwrap();
    }
}

static CELL: OnceLock<String> = OnceLock::new();

fn home() -> &'static str {
    CELL.get_or_init(|| format!("/home/{}", user()))
}

fn user() -> &'static str {
    CELL.get_or_init(|| home().replace("/home/", ""))
}

pub fn greet() {
    println!("{}", user());
}

static FONTS: LazyLock<Mutex<u32>> = LazyLock::new(|| Mutex::new(0));
static GLYPHS: LazyLock<Mutex<u32>> = LazyLock::new(|| Mutex::new(0));

pub fn load() {
    let fonts = FONTS.lock().unwrap();
    *GLYPHS.lock().unwrap() += *fonts;
}

pub fn draw() {
    let glyphs = GLYPHS.lock().unwrap();
    *FONTS.lock().unwrap() += *glyphs;
}

fn merge(from: &Mutex<u32>, into: &Mutex<u32>) {
    let source = from.lock().unwrap();
    *into.lock().unwrap() += *source;
}

pub fn balance() {
    let (left, right) = (Mutex::new(1), Mutex::new(2));
    thread::scope(|scope| {
        scope.spawn(|| merge(&left, &right));
        scope.spawn(|| merge(&right, &left));
    });
}

#[derive(Clone, Default)]
struct Roster(Arc<Mutex<u32>>);

pub fn enrol() {
    let roster = Roster::default();
    let view = roster.clone();
    let names = roster.0.lock().unwrap();
    *view.0.lock().unwrap() += *names;
}

pub struct Registry {
    slots: RwLock<Vec<Mutex<u32>>>,
}

impl Registry {
    pub fn new(size: usize) -> Self {
        Self { slots: RwLock::new((0..size).map(|_| Mutex::new(0)).collect()) }
    }

    pub fn shift(&self, from: usize, to: usize) {
        let slots = self.slots.read().unwrap();
        let source = slots[from].lock().unwrap();
        *slots[to].lock().unwrap() += *source;
    }
}

struct Lease<'a> {
    pool: &'a Mutex<u32>,
}

impl Drop for Lease<'_> {
    fn drop(&mut self) {
        *self.pool.lock().unwrap() += 1;
    }
}

pub fn borrow() {
    let idle = Mutex::new(0);
    let _held = idle.lock().unwrap();
    let _lease = Lease { pool: &idle };
}

pub struct Counter {
    value: Mutex<u32>,
}

pub struct Meter {
    sent: Counter,
    received: Counter,
}

impl Meter {
    pub fn total(&self) -> u32 {
        let sent = self.sent.value.lock().unwrap();
        *sent + *self.received.value.lock().unwrap()
    }

    pub fn lag(&self) -> u32 {
        let received = self.received.value.lock().unwrap();
        *received - *self.sent.value.lock().unwrap()
    }
}
