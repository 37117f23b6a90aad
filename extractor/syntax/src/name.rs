//! Interned names. `ustr` starts with a table larger than a small crate's whole tree, and the
//! interners that hash by address or by order of arrival would make the output vary between runs.

use rustc_hash::{FxBuildHasher, FxHashMap};
use std::cmp::Ordering;
use std::fmt;
use std::hash::{BuildHasher, Hash, Hasher};
use std::ops::Deref;
use std::sync::{Mutex, PoisonError};

/// A string that is copied, compared for equality and hashed in constant time, and never freed.
#[derive(Clone, Copy)]
pub struct Name(&'static Entry);

struct Entry {
    text: &'static str,
    hash: u64,
}

const SHARDS: usize = 16;

/// Several tables, so that threads seldom wait for each other.
static TABLES: [Mutex<FxHashMap<&str, Name>>; SHARDS] =
    [const { Mutex::new(FxHashMap::with_hasher(FxBuildHasher)) }; SHARDS];
static EMPTY: Entry = Entry { text: "", hash: 0 };

impl Name {
    pub fn as_str(&self) -> &'static str {
        self.0.text
    }
}

impl From<&str> for Name {
    fn from(text: &str) -> Self {
        if text.is_empty() {
            return Self::default();
        }
        let hash = FxBuildHasher.hash_one(text);
        // The tables themselves go by the lowest bits and the highest.
        let table = &TABLES[(hash >> 32) as usize % SHARDS];
        let mut table = table.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(&name) = table.get(text) {
            return name;
        }
        let text = Box::leak(Box::<str>::from(text));
        let name = Self(Box::leak(Box::new(Entry { text, hash })));
        table.insert(name.as_str(), name);
        name
    }
}

impl From<&String> for Name {
    fn from(text: &String) -> Self {
        Self::from(text.as_str())
    }
}

impl Default for Name {
    fn default() -> Self {
        Self(&EMPTY)
    }
}

impl Deref for Name {
    type Target = str;

    fn deref(&self) -> &str {
        self.as_str()
    }
}

impl PartialEq for Name {
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(self.0, other.0)
    }
}

impl Eq for Name {}

impl PartialEq<str> for Name {
    fn eq(&self, other: &str) -> bool {
        self.as_str() == other
    }
}

impl PartialEq<&str> for Name {
    fn eq(&self, other: &&str) -> bool {
        self.as_str() == *other
    }
}

impl Ord for Name {
    fn cmp(&self, other: &Self) -> Ordering {
        self.as_str().cmp(other.as_str())
    }
}

impl PartialOrd for Name {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl Hash for Name {
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_u64(self.0.hash);
    }
}

impl fmt::Display for Name {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.as_str().fmt(formatter)
    }
}

impl fmt::Debug for Name {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.as_str().fmt(formatter)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_are_equal_and_ordered_as_their_texts_whichever_thread_made_them() {
        let texts = ["lock", "", "guard", "語"];
        let theirs = std::thread::spawn(move || texts.map(Name::from)).join().unwrap();
        for (text, name) in texts.into_iter().zip(theirs) {
            for other in texts {
                assert_eq!(name == Name::from(other), text == other);
                assert_eq!(name.cmp(&Name::from(other)), text.cmp(other));
            }
        }
    }
}
