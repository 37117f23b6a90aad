//! The entries that make the objects whose locks they take, and so share them with no other caller.

use super::entries::Entry;
use super::footprint::Footprints;
use crate::identity::{Head, SlotId};
use crate::ids::Id;
use crate::names::FunctionId;
use crate::paths::Paths;
use crate::paths::graph::InstanceId;
use crate::types::{Part, Ty, Types};
use fixedbitset::FixedBitSet;
use rustc_hash::FxHashMap;

pub struct Builder {
    /// The classes that it makes, and that neither an argument nor a static leads to. Sorted.
    pub own: Vec<SlotId>,
    /// Neither it nor its threads touch any other class.
    pub is_sealed: bool,
    /// It starts a thread, or an argument or a static may lead to one of the other classes.
    pub meets_others: bool,
}

pub fn find(paths: &Paths<'_>, footprints: &Footprints, entries: &[Entry]) -> FxHashMap<InstanceId, Builder> {
    let (types, classes) = (paths.bodies.types, &paths.classes);
    let mut slots: FxHashMap<SlotId, Vec<SlotId>> = FxHashMap::default();
    classes.slots().for_each(|slot| slots.entry(classes.class(slot)).or_default().push(slot));
    let owner = |slot: SlotId| match (&classes[slot].head, classes[slot].parts.first()) {
        (Head::Object, Some(Part::Field(field))) => Some(types.index.fields[*field].adt.index()),
        _ => None,
    };
    let statics = types.index.globals.ids().map(|global| types.global_type(global)).collect();
    let in_statics = reachable(types, statics, FixedBitSet::with_capacity(types.index.adts.len()));
    let builder = |entry: &Entry| {
        let instance = &paths.instances[entry.instance];
        let body = paths.bodies.get(instance.body);
        let function = body.function.filter(|_| !body.is_closure && !entry.is_main)?;
        let touched = || footprints.of[entry.instance].closed.ones().map(SlotId::new);
        let is_made = |class: &SlotId| slots[class].iter().filter_map(|&it| owner(it)).any(|adt| instance.builds[adt]);
        let mut own: Vec<_> = touched().filter(is_made).collect();
        if own.is_empty() {
            return None;
        }
        let given = given_to(types, function);
        let in_reach = reachable(types, given.clone(), in_statics.clone());
        let is_in_reach = |&slot: &SlotId| match &classes[slot].head {
            Head::Global(_) | Head::Ambient(_) => true,
            Head::Typed(lock) => given.iter().any(|ty| ty.contains(&|ty| ty == lock)),
            _ => owner(slot).is_some_and(|adt| in_reach[adt]),
        };
        own.retain(|class| !slots[class].iter().any(is_in_reach));
        let is_local = |class: SlotId| slots[&class].iter().all(|&slot| matches!(classes[slot].head, Head::Made(_)));
        let others: Vec<_> = touched().filter(|&class| !own.contains(&class) && !is_local(class)).collect();
        let is_opaque = |ty: &Ty| matches!(ty, Ty::Foreign(path, _) if !path.starts_with("std::"));
        let may_give_anything = given.iter().any(|ty| ty.contains(&is_opaque));
        let may_be_given = |slot: &SlotId| may_give_anything || is_in_reach(slot) || owner(*slot).is_none();
        let meets_others =
            footprints.of[entry.instance].spawns || others.iter().flat_map(|it| &slots[it]).any(may_be_given);
        (!own.is_empty()).then_some((entry.instance, Builder { own, is_sealed: others.is_empty(), meets_others }))
    };
    entries.iter().filter_map(builder).collect()
}

fn given_to(types: &Types<'_>, function: FunctionId) -> Vec<Ty> {
    let signature = types.signature(function);
    signature.params.iter().chain(signature.bounds.iter().map(|(_, bound)| bound)).cloned().collect()
}

/// Adds the ADTs that values of these types can lead to.
fn reachable(types: &Types<'_>, mut pending: Vec<Ty>, mut found: FixedBitSet) -> FixedBitSet {
    let mut traits = FixedBitSet::with_capacity(types.index.traits.len());
    while let Some(ty) = pending.pop() {
        match &ty {
            Ty::Adt(adt, _) if !found.put(adt.index()) => {
                pending.extend(types.index.all_fields(*adt).map(|field| types.declared_field(field).clone()))
            }
            Ty::Traits(ids) => {
                let new = ids.iter().filter(|id| !traits.put(id.index()));
                pending.extend(new.flat_map(|&id| types.implementors(id)).cloned());
            }
            // What a callback is passed comes from its caller.
            Ty::Function(_) => {
                pending.push(ty.last_argument());
                continue;
            }
            _ => {}
        }
        pending.extend_from_slice(ty.arguments());
    }
    found
}
