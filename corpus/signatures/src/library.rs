//! One index over the three documented crates, each of which numbers items in its own way.

use rustdoc_types::{Attribute, Crate, Generics, Id, Item, ItemEnum, ItemKind};
use std::collections::HashMap;

/// An item, as one of the crates numbers it.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Def {
    krate: usize,
    id: Id,
}

impl Def {
    /// An item that this one mentions.
    pub fn with(self, id: Id) -> Def {
        Def { id, ..self }
    }
}

pub struct Library {
    crates: [Crate; 3],
    definitions: HashMap<(Vec<String>, ItemKind), Def>,
}

impl Library {
    /// Takes `std` last.
    pub fn new(crates: [Crate; 3]) -> Library {
        let mut definitions = HashMap::new();
        for (krate, documented) in crates.iter().enumerate() {
            for (&id, summary) in &documented.paths {
                if summary.crate_id == 0 && documented.index.contains_key(&id) {
                    definitions.insert((summary.path.clone(), summary.kind), Def { krate, id });
                }
            }
        }
        Library { crates, definitions }
    }

    pub fn root(&self) -> Def {
        let krate = self.crates.len() - 1;
        Def { krate, id: self.crates[krate].root }
    }

    /// Takes a resolved item, or a member of one.
    pub fn item(&self, def: Def) -> &Item {
        &self.crates[def.krate].index[&def.id]
    }

    /// The same item in the crate that defines it, if that is one of the three.
    pub fn resolve(&self, def: Def) -> Option<Def> {
        let documented = &self.crates[def.krate];
        if documented.index.get(&def.id).is_some_and(|item| item.crate_id == 0) {
            return Some(def);
        }
        let summary = documented.paths.get(&def.id)?;
        self.find(summary.path.clone(), summary.kind)
    }

    /// The item that is defined at a path, which may lead through private modules.
    pub fn find(&self, path: Vec<String>, kind: ItemKind) -> Option<Def> {
        self.definitions.get(&(path, kind)).copied()
    }

    /// The path at which an item is defined.
    pub fn origin(&self, def: Def) -> &[String] {
        self.crates[def.krate].paths.get(&def.id).map_or(&[], |summary| &summary.path)
    }

    pub fn name(&self, def: Def) -> &str {
        self.origin(def).last().map_or("", String::as_str)
    }

    pub fn generics(&self, def: Def) -> Option<&Generics> {
        match &self.item(def).inner {
            ItemEnum::Struct(inner) => Some(&inner.generics),
            ItemEnum::Enum(inner) => Some(&inner.generics),
            ItemEnum::Union(inner) => Some(&inner.generics),
            ItemEnum::Trait(inner) => Some(&inner.generics),
            ItemEnum::TypeAlias(inner) => Some(&inner.generics),
            _ => None,
        }
    }

    /// Every item once, in no order.
    pub fn items(&self) -> impl Iterator<Item = (Def, &Item)> {
        self.crates.iter().enumerate().flat_map(|(krate, documented)| {
            let own = documented.index.values().filter(|item| item.crate_id == 0);
            own.map(move |item| (Def { krate, id: item.id }, item))
        })
    }
}

/// Only instability is inherited, so a stable item always says so itself.
pub fn is_stable(item: &Item) -> bool {
    has_attribute(item, "#[attr = Stability {stability: Stability {level: Stable")
}

pub fn is_marked_unstable(item: &Item) -> bool {
    has_attribute(item, "#[attr = Stability {stability: Stability {level: Unstable")
}

/// The format has no field for most attributes, only the text that the compiler prints for them.
pub fn has_attribute(item: &Item, start: &str) -> bool {
    item.attrs.iter().any(|attribute| matches!(attribute, Attribute::Other(text) if text.starts_with(start)))
}
