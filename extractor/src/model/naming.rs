//! What reports call a lock or a function.

use crate::identity::{Head, PlaceId, Root, SlotId};
use crate::paths::Paths;
use crate::paths::graph::InstanceId;
use crate::syntax::tree::Name;
use crate::types::{Part, Ty};
use rustc_hash::FxHashMap;

pub struct Names {
    /// The slot of each class that says most about it.
    best: FxHashMap<SlotId, SlotId>,
    classes: FxHashMap<SlotId, &'static str>,
    functions: FxHashMap<InstanceId, &'static str>,
}

fn interned(text: &str) -> &'static str {
    Name::from(text).as_str()
}

/// A variable that a macro declared carries a suffix.
fn spelling(name: Name) -> &'static str {
    name.as_str().split('#').next().unwrap_or_default()
}

impl Names {
    pub fn new(paths: &Paths<'_>) -> Self {
        let classes = &paths.classes;
        // Declaration order breaks ties, so that a name does not depend on what was walked first.
        let rank = |slot: SlotId| {
            let first_field = classes[slot]
                .parts
                .iter()
                .find_map(|part| if let Part::Field(field) = part { Some(*field) } else { None });
            let kind = match &classes[slot].head {
                Head::Global(_) | Head::Ambient(_) => 0,
                Head::Object => 1,
                Head::Made(origin) | Head::Captured(origin) if paths.places.facts[*origin].name.is_some() => 2,
                Head::Typed(_) => 3,
                _ => 4,
            };
            (kind, classes[slot].parts.iter().filter(|part| matches!(part, Part::Field(_))).count(), first_field, slot)
        };
        let mut best = FxHashMap::default();
        for slot in classes.slots() {
            let known = best.entry(classes.class(slot)).or_insert(slot);
            *known = std::cmp::min_by_key(*known, slot, |&slot| rank(slot));
        }
        Self { best, classes: FxHashMap::default(), functions: FxHashMap::default() }
    }

    pub fn function(&mut self, paths: &Paths<'_>, instance: InstanceId) -> &'static str {
        self.functions.entry(instance).or_insert_with(|| {
            let body = paths.bodies.get(paths.instances[instance].body);
            let index = paths.bodies.types.index;
            interned(&body.function.map_or_else(
                || index.program.sources.text(body.span).to_owned(),
                |function| index.function_name(function),
            ))
        })
    }

    fn best(&self, class: SlotId) -> SlotId {
        self.best.get(&class).copied().unwrap_or(class)
    }

    pub fn is_static(&self, paths: &Paths<'_>, class: SlotId) -> bool {
        matches!(paths.classes[self.best(class)].head, Head::Global(_) | Head::Ambient(_))
    }

    pub fn is_generic(&self, paths: &Paths<'_>, class: SlotId) -> bool {
        let slot = &paths.classes[self.best(class)];
        slot.parts.is_empty() && matches!(&slot.head, Head::Typed(ty) if ty.contains(&|ty| matches!(ty, Ty::Param(_))))
    }

    /// Whether nothing ties the class to a declaration, a creation or a type.
    pub fn is_unknown(&self, paths: &Paths<'_>, class: SlotId) -> bool {
        matches!(paths.classes[self.best(class)].head, Head::Unknown(_) | Head::Typed(Ty::Unknown))
    }

    /// The name of a class that `class` has been asked for.
    pub fn known_class(&self, class: SlotId) -> &'static str {
        self.classes.get(&class).copied().unwrap_or_default()
    }

    pub fn class(&mut self, paths: &Paths<'_>, class: SlotId) -> &'static str {
        let slot = &paths.classes[self.best(class)];
        let index = paths.bodies.types.index;
        self.classes.entry(class).or_insert_with(|| {
            let mut name = match (&slot.head, slot.parts.first()) {
                (Head::Global(global), _) => index.globals[*global].syntax.name.to_string(),
                (Head::Ambient(name), _) => name.to_string(),
                (Head::Object, Some(Part::Field(field))) => {
                    index.adts[index.fields[*field].adt].syntax.name.to_string()
                }
                (Head::Made(origin) | Head::Captured(origin) | Head::Unknown(origin), _) => {
                    let facts = &paths.places.facts[*origin];
                    facts.name.map_or_else(
                        || paths.bodies.types.spell(paths.bodies.types.core(&facts.ty)),
                        |name| spelling(name).to_owned(),
                    )
                }
                (Head::Typed(ty), _) => paths.bodies.types.spell(ty),
                (Head::Object, _) => String::new(),
            };
            for (position, part) in slot.parts.iter().enumerate() {
                match part {
                    Part::Field(field) => {
                        let (field, is_first) = (&index.fields[*field], position == 0 && slot.head == Head::Object);
                        let adt = index.adts[field.adt].syntax;
                        let is_newtype = !adt.is_enum && index.variant_fields(field.adt, 0).count() == 1;
                        if is_newtype && field.syntax.name == "0" {
                            continue;
                        } else if is_first && adt.is_enum {
                            name += &format!("::{}", adt.variants[field.variant].name);
                        }
                        name += &format!("{}{}", if is_first && !adt.is_enum { "::" } else { "." }, field.syntax.name);
                    }
                    Part::Position(number) => name += &format!(".{number}"),
                    Part::Inside | Part::Element => {}
                }
            }
            interned(&name)
        })
    }

    /// A lock that the program makes is called by its variable: `alice.balance`.
    pub fn made(&mut self, paths: &Paths<'_>, place: PlaceId, class: SlotId) -> &'static str {
        let general = self.class(paths, class);
        let Root::Made(origin) = paths.places[place].root else { return general };
        match (paths.places.facts[origin].name.map(spelling), general.split_once("::")) {
            (Some(variable), Some((_, field)))
                if variable != field && paths.classes[self.best(class)].head == Head::Object =>
            {
                interned(&format!("{variable}.{field}"))
            }
            (Some(variable), _) if paths.places[place].steps.is_empty() && !general.contains('.') => variable,
            _ => general,
        }
    }
}
