//! A node's root pointer leads back to itself after `get_or_init`.
//@ edition: 2021
//@ expect: double_lock

use std::sync::{Arc, Mutex, OnceLock};

#[derive(Default)]
struct Node {
    root: OnceLock<Arc<Node>>,
    size: Mutex<u32>,
}

impl Node {
    fn root(self: &Arc<Self>) -> &Node {
        self.root.get_or_init(|| self.clone())
    }

    fn grow(self: &Arc<Self>) {
        let mut own = self.size.lock().unwrap();
        *own += 1;
        *self.root().size.lock().unwrap() += 1; //~ blocks
    }
}

fn main() {
    Arc::new(Node::default()).grow();
}
