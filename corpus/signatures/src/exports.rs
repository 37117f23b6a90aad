//! Lists the stable public paths of `std`.

use crate::library::{Def, Library, has_attribute, is_stable};
use crate::selection;
use rustdoc_types::{Item, ItemEnum, Visibility};

pub struct Export {
    pub path: Vec<String>,
    pub def: Def,
    /// A step of the path is deprecated or hidden.
    pub discouraged: bool,
    /// The docs only link from here to the item.
    pub linked: bool,
}

/// Everything but modules and macros.
pub fn all(library: &Library) -> Vec<Export> {
    let mut found = Vec::new();
    let mut pending = vec![Export { path: Vec::new(), def: library.root(), discouraged: false, linked: false }];
    while let Some(export) = pending.pop() {
        match library.item(export.def).inner {
            ItemEnum::Module(_) if selection::keeps_module(&export.path) => pending.extend(children(library, &export)),
            ItemEnum::Module(_) | ItemEnum::Macro(_) | ItemEnum::ProcMacro(_) | ItemEnum::Primitive(_) => {}
            _ => found.push(export),
        }
    }
    found
}

fn children(library: &Library, parent: &Export) -> Vec<Export> {
    let ids = match &library.item(parent.def).inner {
        ItemEnum::Module(module) => &module.items[..],
        _ => &[],
    };
    let (mut named, mut globbed) = (Vec::new(), Vec::new());
    for &id in ids {
        let item = library.item(parent.def.with(id));
        if item.visibility != Visibility::Public {
            continue;
        }
        let (name, target, is_glob) = match &item.inner {
            ItemEnum::Use(import) => (Some(&import.name), import.id, import.is_glob),
            _ => (item.name.as_ref(), Some(id), false),
        };
        let (Some(name), Some(def)) = (name, target.and_then(|id| library.resolve(parent.def.with(id)))) else {
            continue;
        };
        let mut export = Export {
            path: parent.path.clone(),
            def,
            discouraged: parent.discouraged || is_discouraged(item),
            linked: parent.linked || has_attribute(item, "#[doc(no_inline)]"),
        };
        // The target's stability counts, not the import's: `ops::AsyncFn` is stable behind an unstable `use`.
        if is_glob {
            globbed.extend(children(library, &export));
        } else if is_stable(library.item(def)) {
            export.path.push(name.clone());
            named.push(export);
        }
    }
    let kind = |export: &Export| library.item(export.def).inner.item_kind();
    for export in globbed {
        if !named.iter().any(|other| other.path == export.path && kind(other) == kind(&export)) {
            named.push(export);
        }
    }
    named
}

fn is_discouraged(item: &Item) -> bool {
    item.deprecation.is_some() || has_attribute(item, "#[doc(hidden)]")
}
