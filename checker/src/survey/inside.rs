//! `deadlock_in(a)`: the waits inside the calls with a label, and a short way from such a call to each.

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

use crate::analysis::{EdgeId, InstId, Kind, Loc, Point, View};
use crate::order::{Approach, Gates, Wants};

/// The instances at and below some calls, nearest first, each with the call that first led to it.
pub(crate) struct Inside {
    calls: IndexMap<InstId, EdgeId, FxBuildHasher>,
    /// How many of them those calls lead to themselves.
    tops: usize,
}

impl Inside {
    pub fn of(view: View, labelled: &[EdgeId]) -> Self {
        let distance = |id: EdgeId| nearest(view, id).map(|point| view.distance(point));
        let mut tops = Vec::from_iter(labelled.iter().copied().filter(|&id| view.can_take(id)));
        tops.sort_by_cached_key(|&id| distance(id));
        let mut calls = IndexMap::default();
        for id in tops {
            if let Kind::Call(callee) = view.program.edge(id).kind {
                calls.entry(callee).or_insert(id);
            }
        }
        let (tops, mut done) = (calls.len(), 0);
        while let Some((&inst, _)) = calls.get_index(done) {
            view.starts(inst).filter(|it| it.is_call).for_each(|it| _ = calls.entry(it.inst).or_insert(it.edge));
            done += 1;
        }
        Self { calls, tops }
    }

    /// The states at which a process can wait, nearest first.
    pub fn waits(&self, view: View, wants: &Wants) -> Vec<Loc> {
        let locs = self.calls.keys().flat_map(|&inst| view.program.inst(inst).locs.clone());
        locs.filter(|&loc| wants.at(loc) != crate::graph::NONE && Wants::is_open(view, loc)).collect()
    }

    /// From a labelled call down to one of those states.
    pub fn approach(&self, view: View, wait: Loc) -> Option<Approach> {
        let mut edges = vec![view.program.outgoing(wait).start];
        loop {
            let (position, _, &call) = self.calls.get_full(&view.program.edge(*edges.last()?).inst)?;
            edges.push(call);
            if position < self.tops {
                let steps = edges.into_iter().rev().map(|id| Some((nearest(view, id)?, id)));
                return Some(Approach { held: Gates::default(), steps: steps.collect::<Option<_>>()? });
            }
        }
    }
}

fn nearest(view: View, id: EdgeId) -> Option<Point> {
    view.points_at(view.program.edge(id).from).min_by_key(|&point| view.cost(point))
}
