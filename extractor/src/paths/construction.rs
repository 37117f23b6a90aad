//! What a walk learns where an object is made: that it is, and which of its handles are to new locks.

use super::value::Value;
use super::walk::Walk;
use crate::flow::body::Local;
use crate::identity::{Construction, Root, Step};
use crate::ids::Id;
use crate::names::AdtId;
use crate::types::Ty;

/// In steps, from an object to the locks that are made with it.
const MAX_DEPTH: usize = 8;

impl Walk<'_, '_> {
    pub fn note_construction(&mut self, adt: AdtId, object: &Value, local: Local) {
        if self.types.bears_locks(&self.body.locals[local].ty) {
            self.builds.grow_and_insert(adt.index());
            let mut made = Construction::new();
            self.find_made(object, &mut Vec::new(), &mut made);
            self.paths.classes.constructions.entry(adt).or_default().insert(made);
        }
    }

    /// `Default` makes what a value's fields hold too.
    pub fn note_default(&mut self, ty: &Ty) {
        if let Ty::Adt(adt, _) = self.types.pointee(ty)
            && !self.builds[adt.index()]
            && self.types.bears_locks(ty)
        {
            self.builds.grow_and_insert(adt.index());
            let types = self.types;
            types.index.all_fields(*adt).for_each(|field| self.note_default(types.declared_field(field)));
        }
    }

    fn find_made(&mut self, value: &Value, path: &mut Vec<Step>, made: &mut Construction) {
        let mut parts: Vec<_> = value.children().map(|(step, part)| (step, part.clone())).collect();
        if let Value::At(place) = *value
            && let (Root::Made(origin), []) = (self.paths.places[place].root, &self.paths.places[place].steps[..])
        {
            made.push((path.clone(), origin));
            let inside = self.paths.places.step(place, Step::Inside);
            parts.extend(self.contents.get(&inside).map(|contents| (Step::Inside, contents.clone())));
        }
        for (step, part) in parts.iter().filter(|(step, _)| matches!(step, Step::Field(_) | Step::Inside)) {
            if path.len() < MAX_DEPTH {
                path.push(*step);
                self.find_made(part, path, made);
                path.pop();
            }
        }
    }
}
