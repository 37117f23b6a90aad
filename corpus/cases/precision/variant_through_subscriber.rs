//! The listener locks only for `Moved`, and `Renamed` is sent.
//@ edition: 2021
//@ expect: clean

use std::sync::{Mutex, RwLock};
#[derive(Clone)]
pub enum Event { Renamed(String), Moved(u32) }
static NAMES: RwLock<Vec<String>> = RwLock::new(Vec::new());
pub struct Hub { listeners: Mutex<Vec<Box<dyn Fn(Event) + Send>>> }
impl Hub {
    fn listen(&self, f: impl Fn(Event) + Send + 'static) { self.listeners.lock().unwrap().push(Box::new(f)) }
    fn tell(&self, event: Event) { for f in self.listeners.lock().unwrap().iter() { f(event.clone()) } }
    pub fn start(&self) { self.listen(|event| on_event(event)) }
    pub fn rename(&self, name: String) {
        let mut names = NAMES.write().unwrap();
        names.push(name.clone());
        self.tell(Event::Renamed(name));
    }
}
fn on_event(event: Event) {
    match event {
        Event::Moved(_) => println!("{}", NAMES.read().unwrap().len()),
        Event::Renamed(_) => {}
    }
}

fn main() {
    let hub = Hub { listeners: Mutex::default() };
    hub.start();
    hub.rename("hub".to_owned());
}
