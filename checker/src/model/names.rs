//! Tables of unique names that the text format can spell.

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

/// Words that mean something else in a formula.
pub(crate) const RESERVED_LABELS: &[&str] = &["done", "blocked", "true", "false", "F", "G", "U"];

pub(crate) fn is_name_char(c: char) -> bool {
    c == '_' || c.is_alphanumeric()
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Names {
    names: IndexSet<String, FxBuildHasher>,
    /// The last suffix given to each stem, so that many namesakes cost linear time.
    suffixes: FxHashMap<String, u32>,
}

impl Names {
    /// Adds a valid, unused name that resembles `wish`, and returns its number.
    pub fn add(&mut self, wish: &str, reserved: &[&str]) -> u32 {
        let mut name = spellable(wish);
        if self.names.contains(&name) || reserved.contains(&name.as_str()) {
            let suffix = self.suffixes.entry(name.clone()).or_insert(1);
            name = loop {
                *suffix += 1;
                let numbered = format!("{name}_{suffix}");
                if !self.names.contains(&numbered) {
                    break numbered;
                }
            };
        }
        self.names.insert_full(name).0 as u32
    }

    pub fn get(&self, index: u32) -> &str {
        &self.names[index as usize]
    }

    pub fn find(&self, name: &str) -> Option<u32> {
        self.names.get_index_of(name).map(|index| index as u32)
    }

    pub fn len(&self) -> usize {
        self.names.len()
    }
}

fn spellable(wish: &str) -> String {
    let mut name = String::with_capacity(wish.len());
    for word in wish.split(|c| !is_name_char(c)).filter(|w| !w.is_empty()) {
        if !name.is_empty() {
            name.push('_');
        }
        name.push_str(word);
    }
    if name.is_empty() {
        name.push('_');
    }
    name
}
