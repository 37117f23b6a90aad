//! The summary of a dynamic call: one of its candidates.

use super::calls::Results;
use super::state::Fact;
use super::store::{Link, Root, UNKNOWN};
use super::summary::{Ask, Event};
use super::walk::{Path, Walk};
use super::{Paths, SummaryId};
use crate::calls::Code;
use crate::limits;
use crate::tables::Marks;
use dlss_flow::{Local, RESULT, Step};
use dlss_types::{Head, Ty};

/// The pointers and wrappers round the receiver of a dynamic call.
const MAX_POINTERS: u16 = 8;

impl Walk<'_, '_> {
    pub fn dispatch(&mut self, mut path: Path) {
        let (graph, Code::Dynamic(object, _)) = (self.paths.graph, self.instance.code) else {
            return self.ended.push((path, false));
        };
        let args: Vec<_> = (0..graph.arity(self.id)).map(|it| self.local(Local::param(it))).collect();
        let args: Vec<_> = args.into_iter().map(|it| path.state.cells.get(it).unwrap_or(UNKNOWN)).collect();
        let (mut place, mut ty) =
            (self.local(Local::param(0)), graph.signature(self.id).first().copied().unwrap_or(Ty::UNKNOWN));
        while let Some(part) = graph
            .program
            .parts(ty)
            .first()
            .filter(|_| ty != object && self.paths.store.info(place).links < MAX_POINTERS)
        {
            let link = if part.step == Step::Deref {
                Link::Deref
            } else {
                Link::Field(graph.program.types.head(ty), part.step)
            };
            (place, ty) = (path.state.step(self.store(), place, link), part.ty);
        }
        let value = path.state.read(self.store(), place);
        let known = match (ty == object && object != Ty::CLIENT)
            .then(|| self.answer(&path, Some(place), value, Ask::Types))
            .flatten()
        {
            Some(Fact::Types(types)) => Some(self.paths.type_sets[types].clone()),
            _ => None,
        };
        let mut candidates: Vec<_> = self
            .instance
            .candidates
            .iter()
            .filter(|it| known.as_ref().is_none_or(|known| known.contains(&it.0)))
            .collect();
        // A value of another type than the graph expects says nothing.
        if candidates.is_empty()
            && known
                .as_ref()
                .is_some_and(|it| it.iter().all(|it| !graph.erased.get(&object).is_some_and(|all| all.contains(it))))
        {
            candidates = self.instance.candidates.iter().collect();
        }
        let doubt = graph.dispatch_doubt(candidates.iter().copied(), known.is_some());
        (0..args.len()).for_each(|it| path.state.cells.set(self.paths.store.root(Root::Local(Local::param(it))), None));
        let mut results = Results::new();
        let mut has_idle = candidates.is_empty();
        for &(ty, target) in candidates {
            let Some(target) =
                target.filter(|&it| doubt.is_none() || self.paths.is_of_note(it) || !path.state.holds.is_empty())
            else {
                has_idle = true;
                continue;
            };
            let mut path = path.clone();
            if let Some(doubt) = doubt.filter(|_| ty != Ty::CLIENT && self.paths.is_of_note(target)) {
                self.emit(&mut path, Event::Doubt(doubt));
            }
            results.extend(self.call(target, &args, RESULT, None, path));
        }
        if has_idle {
            self.give_away(self.id, &args, &mut path);
            let origin = self.origin(RESULT, false);
            results.push((path, self.paths.store.of(origin)));
        }
        let place = self.local(RESULT);
        for (mut path, value) in results {
            path.state.write(self.store(), place, value);
            self.ended.push((path, false));
        }
    }
}

impl Paths<'_> {
    /// A table's function that is reached again from one of its own dynamic calls has yet to learn that it depends
    /// on the types behind the pointers in its arguments.
    pub(super) fn expect_dispatch(&mut self, id: SummaryId) {
        let (program, instance) = (&self.graph.program, self.summaries[id].instance);
        let params = self.graph.signature(instance).iter().take(self.graph.arity(instance));
        let mut pending: Vec<_> = (0..).zip(params).map(|(at, &ty)| (self.store.root(Root::Param(at)), ty)).collect();
        while let Some((place, ty)) = pending.pop() {
            let head = program.types.head(ty);
            if matches!(head, Head::FnPointer | Head::Dyn) && self.summaries[id].inspected.len() < limits::INSPECTED {
                self.summaries[id].inspected.insert((place, Ask::Types));
            }
            let is_closed = matches!(head, Head::Adt(it) if !program.is_built_in(it) || program.marks(it).intersects(Marks::OBJECT));
            if is_closed || self.store.info(place).links > 2 * MAX_POINTERS {
                continue;
            }
            for part in program.parts(ty).iter().filter(|it| self.objects.layouts.is_tracked(it.ty)) {
                match part.step {
                    Step::Deref => pending.push((self.store.link(place, Link::Deref), part.ty)),
                    Step::Field { .. } => pending.push((self.store.link(place, Link::Field(head, part.step)), part.ty)),
                    _ => {}
                }
            }
        }
    }
}
