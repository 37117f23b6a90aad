//! Chooses the one path at which the table defines each item.

use crate::library::{Def, Library};
use crate::{Result, exports, selection};
use rustdoc_types::{ItemEnum, ItemKind};
use std::collections::HashMap;

pub struct Layout {
    pub canonical: HashMap<Def, Vec<String>>,
    /// The canonical paths and those of re-exports.
    pub public: Vec<(Vec<String>, Def)>,
    /// What each path means as a type or trait.
    types: HashMap<Vec<String>, Def>,
}

impl Layout {
    pub fn new(library: &Library) -> Result<Layout> {
        let mut exports = exports::all(library);
        exports.sort_by_cached_key(|export| {
            let in_prelude = export.path.iter().any(|segment| segment == "prelude");
            (in_prelude, export.discouraged, export.path.len(), export.linked, export.path.clone())
        });
        let mut public: Vec<_> = exports.into_iter().map(|export| (export.path, export.def)).collect();
        for path in selection::SUPPORT {
            let path: Vec<_> = path.split("::").map(str::to_owned).collect();
            let def = support(library, &path)?;
            public.push((path, def));
        }

        let (variants, items): (Vec<_>, _) =
            public.iter().partition(|(_, def)| matches!(library.item(*def).inner, ItemEnum::Variant(_)));
        let mut canonical = HashMap::new();
        for (path, def) in items {
            canonical.entry(*def).or_insert_with(|| path.clone());
        }
        for (path, def) in variants {
            let owner = library.origin(*def).split_last().and_then(|(name, owner)| {
                let owner = canonical.get(&library.find(owner.to_vec(), ItemKind::Enum)?)?;
                Some([owner, std::slice::from_ref(name)].concat())
            });
            canonical.insert(*def, owner.ok_or_else(|| format!("no enum for {}", path.join("::")))?);
        }
        let types = public.iter().filter(|(_, def)| library.generics(*def).is_some()).cloned().collect();
        Ok(Layout { canonical, public, types })
    }

    /// How a signature in `module` names a type or trait, if the table has it.
    pub fn spell(&self, def: Def, module: &[String]) -> Option<String> {
        let path = self.canonical.get(&def)?;
        let name = path.last()?;
        let is_bare = selection::BARE.contains(&name.as_str()) && {
            let within = |module: &[String]| self.types.get(&[module, std::slice::from_ref(name)].concat());
            within(module).or_else(|| within(&["prelude".to_owned(), "rust_2024".to_owned()])) == Some(&def)
        };
        Some(if is_bare { name.clone() } else { format!("crate::{}", path.join("::")) })
    }
}

/// Matches the top module and the name alone, as the private modules between them change with each release.
fn support(library: &Library, path: &[String]) -> Result<Def> {
    let traits = library.items().filter(|(_, item)| matches!(item.inner, ItemEnum::Trait(_)));
    let matching = traits.map(|(def, _)| def).filter(|&def| {
        let origin = library.origin(def);
        origin.get(1) == path.first() && origin.last() == path.last()
    });
    match matching.collect::<Vec<_>>()[..] {
        [def] => Ok(def),
        _ => Err(format!("not exactly one trait matches {}", path.join("::")).into()),
    }
}
