//! What a slice for the game keeps, and what it has to assume about the rest.

use fixedbitset::FixedBitSet;

use super::hangs::{Hangs, is_call};
use crate::Label;
use crate::analysis::{EdgeId, InstId, Kind, Loc, Site, View};
use crate::game::{Assumption, Bar, Board, Halt, Spec};
use crate::order::Wants;
use crate::refine::Detail;
use crate::slice::{Focus, Slice, SliceOp, is_awaited};

/// How much is left to the completion of a witness, from most to nothing.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Rigour {
    /// A process with nothing left to show stops anywhere.
    FreeStops,
    /// Processes of the slice run to their ends.
    WholeProcesses,
    /// Every instance is entered.
    WholeTree,
}

pub(super) struct Scope<'a> {
    pub view: View<'a>,
    pub wants: &'a Wants,
    pub hangs: &'a Hangs,
    pub spec: &'a Spec,
    pub detail: &'a Detail,
    pub rigour: Rigour,
    /// Whether `hangs` limits what can be kept and waited for.
    pub prunes: bool,
    /// Entered however they are started.
    pub route: &'a FixedBitSet,
    /// Entered where they are called.
    pub callees: &'a FixedBitSet,
    /// Entered where they are called, or spawned into a group.
    pub awaited: FixedBitSet,
}

impl Focus for Scope<'_> {
    fn tracked(&self) -> &[Site] {
        &self.detail.tracked
    }

    fn enters(&self, edge: EdgeId, started: InstId) -> bool {
        let kind = self.view.program.edge(edge).kind;
        self.rigour == Rigour::WholeTree
            || self.route[started as usize]
            || self.observes(edge)
            || (is_call(kind) && self.callees[started as usize])
            || (is_awaited(kind) && (self.awaited[started as usize] || self.detail.is_changed_by(self.view, started)))
    }

    fn observes(&self, edge: EdgeId) -> bool {
        let named = |label: &Label| self.spec.labels().contains(label);
        // An automaton can count steps, so none may be skipped.
        self.spec.is_automaton() || self.view.labels(edge).iter().any(named)
    }

    fn anchors(&self, loc: Loc) -> bool {
        self.can_stop_at(loc) || self.hanging_calls(loc).next().is_some()
    }

    fn is_lively(&self, edge: EdgeId) -> bool {
        self.spec.assuming.is_none_or(|label| self.view.labels(edge).contains(&label))
    }
}

impl Scope<'_> {
    pub fn board<'b>(&'b self, slice: &'b Slice) -> Board<'b> {
        let halt = |state| {
            let loc = slice.states[state as usize].loc;
            Halt { bars: self.bars(slice, state), calls: self.hanging_calls(loc).collect() }
        };
        let halts = (0..slice.states.len() as u32).map(halt).collect();
        let keepable = slice.edges.iter().map(|edge| !self.prunes || self.hangs.can_keep(self.view, edge.edge));
        let mut board = Board::new(self.view, slice, self.spec, halts, keepable.collect());
        board.free_stops = self.rigour == Rigour::FreeStops;
        board
    }

    fn can_stop_at(&self, loc: Loc) -> bool {
        if self.prunes { self.hangs.can_stop_at(self.view, self.wants, loc) } else { self.view.can_wait(loc) }
    }

    fn hanging_calls(&self, loc: Loc) -> impl Iterator<Item = Assumption> {
        let calls = self.view.program.outgoing(loc).filter_map(|id| match self.view.program.edge(id).kind {
            Kind::Call(callee) if self.is_left_hanging(id, callee) => Some((id, callee as usize)),
            _ => None,
        });
        calls.flat_map(|(id, callee)| {
            let runs = self.hangs.runs[callee].then_some(Assumption::RunsInside(id));
            runs.into_iter().chain(self.hangs.waits[callee].then_some(Assumption::WaitsInside(id)))
        })
    }

    fn is_left_hanging(&self, edge: EdgeId, started: InstId) -> bool {
        self.hangs.can_hang(started) && self.view.allows(edge) && !self.enters(edge, started)
    }

    fn bars(&self, slice: &Slice, state: u32) -> Vec<Bar> {
        let (program, loc) = (self.view.program, slice.states[state as usize].loc);
        if !self.can_stop_at(loc) {
            return Vec::new();
        }
        let bar = |id: EdgeId| {
            let op = slice.outgoing(state).find(|(_, edge)| edge.edge == id).map(|(_, edge)| &edge.op);
            match (program.edge(id).kind, op) {
                (Kind::Join(joined), _) => Bar::Join {
                    group: if let Some(&SliceOp::Join(group)) = op { Some(group) } else { None },
                    assumable: (self.wants.children(program, joined))
                        .any(|(spawn, child)| self.is_left_hanging(spawn, child)),
                },
                (_, Some(&SliceOp::Acquire(var, mode))) => Bar::Lock(var, mode),
                _ => Bar::Assumed,
            }
        };
        program.outgoing(loc).map(bar).collect()
    }
}
