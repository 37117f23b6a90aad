//! What a call that is not walked may do to what it is given.

use super::store::{Link, PlaceId, Value, ValueId};
use super::summary::Event;
use super::walk::{Path, Walk};
use crate::calls::{Effects, InstanceId};
use crate::tables::Marks;
use dlss_flow::Local;
use dlss_types::{Head, Ty};

impl Walk<'_, '_> {
    /// Code that is not walked may change whatever it can reach through a `&mut`.
    pub fn lend(&mut self, path: &mut Path, value: ValueId, ty: Ty) {
        self.lend_once(path, value, ty, &mut Vec::new());
    }

    /// Raw pointers can lead back to a value that is being `lent`.
    fn lend_once(&mut self, path: &mut Path, value: ValueId, ty: Ty, lent: &mut Vec<ValueId>) {
        let program = &self.paths.graph.program;
        if !self.paths.store.about(value).has_places || !self.paths.lends_mutably(ty) || lent.contains(&value) {
            return;
        }
        if let Head::Ref { is_mut: true } | Head::Pointer { is_mut: true } = program.types.head(ty) {
            lent.push(value);
            let place = path.state.target(self.store(), value);
            let inside = path.state.read(self.store(), place);
            self.blur(path, place);
            if matches!(self.paths.store.value(inside), Value::Record(_) | Value::Ref(_)) {
                self.lend_once(path, inside, program.types.args(ty)[0], lent);
            }
            self.retarget(path, place, program.types.args(ty)[0]);
        } else if let Value::Record(record) = self.paths.store.value(value).clone() {
            let ty = record.ty.unwrap_or(ty);
            for (link, part) in record.fields {
                let Link::Field(_, step) = link else { continue };
                self.lend_once(path, part, program.part(ty, step).map_or(Ty::UNIT, |it| it.ty), lent);
            }
        } else if let Some(place) = self.paths.store.name_of(value) {
            self.blur(path, place);
        }
    }

    /// A handle that was known, and that some code writes, may now point elsewhere.
    fn retarget(&mut self, path: &mut Path, place: PlaceId, ty: Ty) {
        let (objects, value) = (self.paths.objects, path.state.read(self.store(), place));
        let store = &self.paths.store;
        match (store.value(value).clone(), objects.graph.program.types.head(ty)) {
            (Value::Gone | Value::Unknown, _) => {}
            _ if store.about(value).carries() || store.name_of(value).is_some_and(|it| store.is_under(it, place)) => {}
            _ if self.paths.is_handle(ty) => {
                self.publish(path, value, None);
                let (stamp, old) = (self.stamp(), self.lasting(place));
                let changed = self.store().link(old, Link::Changed(stamp));
                let value = self.store().of(changed);
                path.state.write(self.store(), place, value);
            }
            (Value::Record(record), Head::Adt(id)) if objects.graph.program.is_own(id) => {
                for (link, _) in record.fields {
                    let Link::Field(_, step) = link else { continue };
                    if let Some(part) = objects.graph.program.part(ty, step).filter(|_| !objects.is_frozen(id, step)) {
                        let inner = self.store().link(place, link);
                        self.retarget(path, inner, part.ty);
                    }
                }
            }
            _ => {}
        }
    }

    /// A call that is not walked.
    pub fn pass(&mut self, id: InstanceId, args: &[ValueId], result: Local, path: &mut Path) -> ValueId {
        let (graph, callee) = (self.paths.graph, &self.paths.graph.instances[id]);
        if callee.effects.intersects(self.paths.noted) {
            self.emit(path, Event::Pass(id));
        }
        if self.is_pausable && callee.effects.contains(Effects::SUSPENDS) {
            self.ended.push((path.clone(), true));
        }
        self.give_away(id, args, path);
        let types = graph.program.types;
        match (args, graph.signature(id)) {
            ([receiver, keys @ ..], [first, ..]) if self.paths.is_getter(id) => {
                let key = if let [key] = keys { self.key(path, *key) } else { self.store().int(0) };
                let key = if types.head(*first) == (Head::Ref { is_mut: false }) || !keys.is_empty() {
                    key
                } else {
                    self.stamp()
                };
                let owner = path.state.target(self.store(), *receiver);
                let owner = path.state.identity(self.store(), owner).unwrap_or(owner);
                let owner = self.lasting(owner);
                let lent = self.store().link(owner, Link::Via(id, key));
                // It may be there one time and gone the next.
                path.state.blur(&mut self.paths.store, &|store, it| store.is_under(it, lent));
                self.store().of(lent)
            }
            _ => self.some_value(result),
        }
    }

    pub fn give_away(&mut self, callee: InstanceId, args: &[ValueId], path: &mut Path) {
        let (graph, layouts, signature) =
            (self.paths.graph, self.paths.objects.layouts, self.paths.graph.signature(callee));
        let has_outlet = signature
            .iter()
            .rev()
            .enumerate()
            .any(|(at, &it)| layouts.is_tracked(it) && (at == 0 || self.paths.lends_mutably(it)));
        let can_keep = has_outlet
            || graph.instances[callee]
                .effects
                .intersects(Effects::SYNC | Effects::CELLS | Effects::UNKNOWN | Effects::HIDDEN);
        for (&arg, ty) in args.iter().zip(signature.iter().copied()) {
            self.lend(path, arg, ty);
            if layouts.is_tracked(ty) && (can_keep || !matches!(graph.program.types.head(ty), Head::Ref { .. })) {
                self.publish(path, arg, None);
            }
        }
        self.blur_cells(path, self.paths.graph.instances[callee].effects);
    }

    pub fn blur_cells(&mut self, path: &mut Path, effects: Effects) {
        if !effects.intersects(Effects::CELLS | Effects::CALLBACK) {
            return;
        }
        path.state.blur(&mut self.paths.store, &|store, it| store.info(it).marks.contains(Marks::CELL));
        let mut cells = Vec::new();
        path.state.cells.0.clone().into_iter().for_each(|(base, value)| self.find_cells(base, value, &mut cells));
        cells.into_iter().for_each(|it| self.blur(path, it));
    }

    fn find_cells(&mut self, place: PlaceId, value: ValueId, found: &mut Vec<PlaceId>) {
        if self.paths.store.info(place).marks.contains(Marks::CELL) {
            return found.push(place);
        }
        if let Value::Record(record) = self.paths.store.value(value).clone() {
            for (link, part) in record.fields {
                let inner = self.store().link(place, link);
                self.find_cells(inner, part, found);
            }
        }
    }
}
