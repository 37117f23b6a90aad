//! Calls that are read off the call graph, and so say nothing of which objects they are about.

use super::bind::Explorer;
use super::procs::{Above, Held, Lock, Op, Seat, Start};
use crate::automaton::Node;
use crate::ledger::Doubt;
use crate::paths::{Site, SummaryId};
use crate::tables::Marks;
use dlss_syntax::ids::Id;
use std::collections::BTreeSet;

impl Explorer<'_, '_, '_> {
    /// Of a class with many objects, the callee is taken to have another than the one that is held.
    pub(super) fn relay(&mut self, relay: SummaryId, from: Node, site: Option<Site>, held: &Held) -> Node {
        let above = self.key.shifts.iter().filter(|it| it.1 != Above::Nothing).map(|it| it.0.class);
        let mut classes = BTreeSet::from_iter(held.iter().map(|it| it.lock.class).chain(above));
        classes.retain(|it| self.binder.loose[&relay].contains(it.index()));
        let all = &self.binder.classes.all;
        let shifts = |is_same: bool| {
            let shift = |&class| match &all[class] {
                it if is_same || it.is_exact || it.marks.contains(Marks::REENTRANT) => {
                    (Lock::first(class), Above::Same)
                }
                _ => (Lock::first(class).at(Seat::Omitted), Above::Another),
            };
            Vec::from_iter(classes.iter().map(shift))
        };
        let (apart, same) = (shifts(false), shifts(true));
        let mut call = |from, shifts: &[_], doubt: Option<Doubt>| {
            let Some(proc) = self.binder.root(relay, None, shifts).pop() else { return from };
            let (from, end) = (self.doubted(from, doubt, site, held), doubt.is_none().then(|| (None, Held::new())));
            self.act(from, Op::Call { start: Start { proc, args: Vec::new() }, end, manner: None }, site, held)
        };
        if same != apart {
            call(from, &same, Some(Doubt::SameObject));
        }
        call(from, &apart, None)
    }
}
