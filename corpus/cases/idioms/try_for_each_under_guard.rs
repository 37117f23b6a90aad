//! A visitor that can break runs under the guard.
//@ edition: 2021
//@ expect: double_lock

use std::ops::ControlFlow;
use std::sync::RwLock;
struct Tree(RwLock<Vec<u32>>);
impl Tree {
    fn visit<B>(&self, see: impl FnMut(&u32) -> ControlFlow<B>) -> ControlFlow<B> { self.0.read().unwrap().iter().try_for_each(see) }
    fn prune(&self) { self.0.write().unwrap().clear() } //~ blocks
}
fn main() { let tree = Tree(RwLock::new(vec![1])); let _ = tree.visit(|_| ControlFlow::Break(tree.prune())); }
