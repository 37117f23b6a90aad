//! Finishes the runs that the game left open, in the most harmless way at hand.
//!
//! Nothing here has to be right: the result is checked like any other witness.

use rustc_hash::FxHashMap;

use super::hangs::Hangs;
use crate::analysis::{EdgeId, Kind, Loc, View};
use crate::budget::Meter;
use crate::order::Wants;
use crate::run::{Lasso, Plan, PlannedStep};
use crate::{Reason, RunEnd};

/// The frames of a process: each one's state, and its groups' children.
#[derive(Default)]
struct Frames(Vec<(Loc, Vec<(u32, usize)>)>);

impl Frames {
    fn new(view: View, lasso: &Lasso) -> Self {
        let mut frames = Frames(vec![(view.program.entry(lasso.inst), Vec::new())]);
        frames.unwind(view);
        frames
    }

    fn unwind(&mut self, view: View) {
        while self.0.pop_if(|frame| view.program.is_exit(frame.0)).is_some() {}
    }

    /// Returns the children that the step joins.
    fn take(&mut self, view: View, step: PlannedStep) -> Vec<usize> {
        let (edge, mut joined) = (view.program.edge(step.edge), Vec::new());
        let Some((loc, children)) = self.0.last_mut() else {
            return joined;
        };
        *loc = edge.to;
        match edge.kind {
            Kind::Spawn(_, Some(group)) => children.extend(step.child.map(|child| (group, child))),
            Kind::Join(group) => joined.extend(children.extract_if(.., |c| c.0 == group).map(|c| c.1)),
            Kind::Call(callee) => self.0.push((view.program.entry(callee), Vec::new())),
            _ => {}
        }
        self.unwind(view);
        joined
    }
}

/// Extends the lasso to an exit; failing that round a loop; failing that to a wait.
pub(super) fn complete(
    view: View,
    hangs: &Hangs,
    wants: &Wants,
    lasso: &mut Lasso,
    meter: &mut Meter,
) -> Result<bool, Reason> {
    let program = view.program;
    let (mut frames, mut taken) = (Frames::new(view, lasso), 0);
    let mut entered = FxHashMap::default();
    loop {
        for &step in &lasso.steps[taken..] {
            frames.take(view, step);
        }
        taken = lasso.steps.len();
        let Some(&(loc, _)) = frames.0.last() else {
            lasso.end = RunEnd::Done;
            return Ok(true);
        };
        meter.spend(1 + program.inst(program.inst_at(loc)).edges.len() / 4)?;
        let mut walk = |edges: &[EdgeId], steps: &mut Vec<_>| {
            edges.iter().try_for_each(|&edge| Plan::step_over(view, edge, steps, meter))
        };
        let edge_at =
            |loc, test: &dyn Fn(EdgeId) -> bool| program.outgoing(loc).find(|&id| view.allows(id) && test(id));
        let way_to_edge = |test: &dyn Fn(EdgeId) -> bool| {
            let (edges, end) = view.way(loc, |loc| edge_at(loc, test).is_some())?;
            Some((edges, edge_at(end, test)?))
        };
        let hangs_inside = |id| matches!(program.edge(id).kind, Kind::Call(callee) if hangs.can_hang(callee));
        if let Some((edges, _)) = view.way(loc, |loc| program.is_exit(loc)) {
            walk(&edges, &mut lasso.steps)?;
        } else if let Some((edges, round)) = way_to_edge(&|id| hangs.loop_edges.contains(&id)) {
            walk(&edges, &mut lasso.steps)?;
            return go_round(view, round, lasso, meter);
        } else if let Some((edges, call)) = way_to_edge(&hangs_inside) {
            walk(&edges, &mut lasso.steps)?;
            if let Some(start) = entered.insert(call, lasso.steps.len()) {
                lasso.end = RunEnd::Loop(start);
                return Ok(true);
            }
            lasso.steps.push(PlannedStep { edge: call, child: None });
        } else {
            let wait = view.way(loc, |loc| hangs.can_stop_at(view, wants, loc));
            let Some((edges, _)) = wait else {
                return Ok(false);
            };
            lasso.end = RunEnd::Blocked;
            return walk(&edges, &mut lasso.steps).map(|()| true);
        }
    }
}

/// Closes the lasso with a loop that begins with `round`, if there is one.
fn go_round(view: View, round: EdgeId, lasso: &mut Lasso, meter: &mut Meter) -> Result<bool, Reason> {
    let edge = view.program.edge(round);
    let Some((back, _)) = view.way(edge.to, |loc| loc == edge.from) else {
        return Ok(false);
    };
    lasso.end = RunEnd::Loop(lasso.steps.len());
    std::iter::once(round).chain(back).try_for_each(|edge| Plan::step_over(view, edge, &mut lasso.steps, meter))?;
    Ok(true)
}

/// Ends the lasso where it stands: in a loop if one of `rounds` starts there, or else waiting.
pub(super) fn stay(view: View, rounds: &[EdgeId], lasso: &mut Lasso, meter: &mut Meter) -> Result<bool, Reason> {
    let mut frames = Frames::new(view, lasso);
    lasso.steps.iter().for_each(|&step| drop(frames.take(view, step)));
    lasso.end = RunEnd::Blocked;
    let here = frames.0.last().map(|frame| frame.0);
    match rounds.iter().find(|&&round| Some(view.program.edge(round).from) == here) {
        Some(&round) => go_round(view, round, lasso, meter),
        None => Ok(true),
    }
}

/// Ends each run at its first join of a child that is never done.
pub(super) fn stop_at_joins(view: View, lassos: &mut [Lasso]) {
    let mut changed = true;
    while std::mem::take(&mut changed) {
        for index in (0..lassos.len()).rev() {
            let mut frames = Frames::new(view, &lassos[index]);
            let never_done = |child: &usize| lassos[*child].end != RunEnd::Done;
            let waits = |&step: &PlannedStep| frames.take(view, step).iter().any(never_done);
            if let Some(join) = lassos[index].steps.iter().position(waits) {
                lassos[index].steps.truncate(join);
                lassos[index].end = RunEnd::Blocked;
                changed = true;
            }
        }
    }
}
