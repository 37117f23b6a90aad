//! What the game needs to know of a slice's states and edges.

use super::position::ModeSets;
use super::spec::{ENDLESS, Spec, Tokens};
use super::tableau::Letter;
use crate::analysis::{EdgeId, Loc, View};
use crate::graph::Lists;
use crate::slice::{Slice, SliceOp, Start, Var};
use crate::{Mode, ProcId};

/// Something that keeps a process from moving, if a slice has left out its cause.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Assumption {
    /// The process waits for ever at this state.
    Waits(Loc),
    /// It waits for ever inside this call.
    WaitsInside(EdgeId),
    /// It runs for ever inside this call.
    RunsInside(EdgeId),
}

/// What it takes for one transition to wait for ever.
#[derive(Clone, Copy)]
pub(crate) enum Bar {
    Lock(Var, Mode),
    /// A stuck child in the group; or, if `assumable`, one that the slice has left out.
    Join {
        group: Option<u8>,
        assumable: bool,
    },
    /// A lock that is not tracked.
    Assumed,
}

/// How a process can come to an end at a state that is no exit.
#[derive(Clone, Default)]
pub(crate) struct Halt {
    /// One for each transition, if the process can wait here for ever.
    pub bars: Vec<Bar>,
    /// The calls that are stepped over, but might never return.
    pub calls: Vec<Assumption>,
}

pub(crate) struct Board<'a> {
    pub view: View<'a>,
    pub slice: &'a Slice,
    pub spec: &'a Spec,
    /// Lets a process with nothing left to show stop anywhere; its run is completed afterwards.
    pub free_stops: bool,
    pub(super) halts: Vec<Halt>,
    /// For each edge, whether the hold that it takes can last for ever.
    pub(super) keepable: Vec<bool>,
    pub(super) letters: Vec<Letter>,
    /// For each edge, whether it passes the assumed label.
    pub(super) progress: Vec<bool>,
    /// Every cycle of steps, calls and spawns passes one of these states, so ticks need no others.
    pub(super) heads: Vec<bool>,
    /// For each state, what can still be kept or claimed in its frame's subtree.
    pub(super) prospects: Vec<(ModeSets, Tokens)>,
}

impl<'a> Board<'a> {
    pub fn new(view: View<'a>, slice: &'a Slice, spec: &'a Spec, halts: Vec<Halt>, keepable: Vec<bool>) -> Self {
        let letters = slice.edges.iter().map(|edge| spec.letter(view.labels(edge.edge))).collect();
        let passes = |id: u32, label| {
            let mut steps = slice.skipped(view, id).chain([slice.edges[id as usize].edge]);
            steps.any(|step| view.labels(step).contains(&label))
        };
        let ids = 0..slice.edges.len() as u32;
        let progress = ids.map(|id| spec.assuming.is_some_and(|label| passes(id, label))).collect();
        let (heads, prospects) = (Vec::new(), Vec::new());
        let mut board =
            Board { view, slice, spec, free_stops: false, halts, keepable, letters, progress, heads, prospects };
        board.heads = board.find_heads();
        board.prospects = board.find_prospects();
        board
    }

    pub(super) fn proc_at(&self, state: u32) -> ProcId {
        let program = self.view.program;
        program.inst(program.inst_at(self.slice.states[state as usize].loc)).proc
    }

    fn successors(&self, state: u32) -> impl Iterator<Item = u32> + Clone + use<'a> {
        self.slice.outgoing(state).flat_map(|(_, edge)| {
            let entry = match &edge.op {
                SliceOp::Call(start) | SliceOp::Spawn(start, _) => Some(start.entry),
                _ => None,
            };
            entry.into_iter().chain([edge.to])
        })
    }

    fn find_heads(&self) -> Vec<bool> {
        let count = self.slice.states.len();
        let (mut heads, mut seen, mut open) = (vec![false; count], vec![false; count], vec![false; count]);
        let root = self.slice.root.entry;
        (seen[root as usize], open[root as usize]) = (true, true);
        let mut path = vec![(root, self.successors(root))];
        while let Some((state, successors)) = path.last_mut() {
            let Some(next) = successors.next() else {
                open[*state as usize] = false;
                path.pop();
                continue;
            };
            heads[next as usize] |= open[next as usize];
            if !std::mem::replace(&mut seen[next as usize], true) {
                open[next as usize] = true;
                path.push((next, self.successors(next)));
            }
        }
        heads
    }

    fn find_prospects(&self) -> Vec<(ModeSets, Tokens)> {
        let count = self.slice.states.len() as u32;
        let edges = (0..count).flat_map(|from| self.successors(from).map(move |to| (to, from)));
        let predecessors = Lists::new(count as usize, edges);
        let mut prospects = vec![(ModeSets::default(), 0); count as usize];
        let (mut todo, mut queued) =
            (std::collections::VecDeque::from_iter((0..count).rev()), vec![true; count as usize]);
        while let Some(state) = todo.pop_front() {
            queued[state as usize] = false;
            let (mut keeps, mut tokens) = prospects[state as usize];
            for (id, edge) in self.slice.outgoing(state) {
                let inside = |start: &Start| {
                    let (keeps, tokens) = prospects[start.entry as usize];
                    (keeps.outward(&start.args), tokens)
                };
                let own = match &edge.op {
                    &SliceOp::Acquire(var, mode) if self.keepable[id as usize] => {
                        (ModeSets::default().with(var, mode), 0)
                    }
                    SliceOp::Call(start) => inside(start),
                    SliceOp::Spawn(start, _) => {
                        let atoms = self.spec.atoms_for(self.proc_at(start.entry));
                        let (keeps, tokens) = inside(start);
                        (keeps, atoms.fold(tokens | ENDLESS, |all, atom| all | atom.token))
                    }
                    _ => (ModeSets::default(), 0),
                };
                let later = prospects[edge.to as usize];
                (keeps, tokens) = (keeps.union(own.0).union(later.0), tokens | own.1 | later.1);
            }
            if std::mem::replace(&mut prospects[state as usize], (keeps, tokens)) != (keeps, tokens) {
                let earlier = predecessors.of(state).iter().copied();
                todo.extend(earlier.filter(|&from| !std::mem::replace(&mut queued[from as usize], true)));
            }
        }
        prospects
    }
}
