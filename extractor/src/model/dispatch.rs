//! A dynamic call on the data of a lock runs the impl of the type that this lock has in it.

use super::bind::Explorer;
use super::procs::Held;
use crate::paths::{CallId, Link, Root, Step};
use dlss_types::Ty;

impl Explorer<'_, '_, '_> {
    pub(super) fn receiver(&mut self, step: Step, call: CallId, held: &Held) -> Option<Ty> {
        let (paths, classes) = (&mut *self.binder.paths, self.binder.classes);
        let (graph, callee) = (paths.graph, paths.summaries[paths.calls[call].callee].instance);
        let candidates = &graph.instances[callee].candidates;
        held.iter()
            .filter(|it| {
                candidates.len() > 1
                    && it.lock.seat != super::procs::Seat::Omitted
                    && !classes.all[it.lock.class].is_mixed
            })
            .find_map(|taken| {
                let payloads = graph.program.types.args(classes.all[taken.lock.class].ty);
                let ty = candidates.iter().map(|it| it.0).find(|it| payloads.contains(it))?;
                let lock = paths.holds[step.holds].held.iter().find(|it| it.slot == taken.slot)?.lock?;
                let pointer = paths.store.root(Root::Param(0));
                let target = paths.store.link(pointer, Link::Deref);
                let data = paths.translate_place(call, target);
                (paths.store.ancestors(data).nth(1) == Some(lock)).then_some(ty)
            })
    }

    /// Whether a step of a dynamic call goes to the impl of a type that its receiver is not of.
    pub(super) fn is_for_another_type(&self, call: CallId) -> bool {
        let (paths, Some(receiver)) = (&*self.binder.paths, self.key.receiver) else { return false };
        let [own, callee] = [self.key.summary, paths.calls[call].callee].map(|it| paths.summaries[it].instance);
        let mut types = paths.graph.instances[own].candidates.iter().filter(|it| it.1 == Some(callee)).peekable();
        types.peek().is_some() && types.all(|it| it.0 != receiver)
    }
}
