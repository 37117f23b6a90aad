//! `Arc::make_mut` clones a shared value, and the clone takes the held lock.
//@ edition: 2021
//@ expect: double_lock

use std::sync::{Arc, Mutex};

static BUDGET: Mutex<usize> = Mutex::new(0);

struct Page(Vec<u8>);

impl Clone for Page {
    fn clone(&self) -> Self {
        *BUDGET.lock().unwrap() += self.0.len(); //~ blocks
        Page(self.0.clone())
    }
}

#[derive(Clone)]
struct Document {
    pages: Vec<Option<Page>>,
}

fn main() {
    let mut current = Arc::new(Document { pages: vec![Some(Page(vec![1]))] });
    let _undo = Arc::clone(&current);
    let mut budget = BUDGET.lock().unwrap();
    Arc::make_mut(&mut current).pages.push(None);
    *budget += 1;
}
