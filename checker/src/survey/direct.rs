//! Writes down the obvious run for a candidate, which is far cheaper than asking the engine.

use crate::Reason;
use crate::analysis::{EdgeId, Kind, Loc, View};
use crate::budget::Meter;
use crate::order::Approach;
use crate::run::{Plan, PlannedStep};

/// A process for an approach: how it is started, and all its steps.
struct Actor {
    /// The calls and spawns from the start of the run to its own spawn.
    lineage: Vec<EdgeId>,
    steps: Vec<PlannedStep>,
}

fn actor(view: View, approach: &Approach, meter: &mut Meter) -> Result<Actor, Reason> {
    let (program, (_, first)) = (view.program, approach.steps[0]);
    let mut lineage: Vec<EdgeId> = view.route(program.edge(first).inst).collect();
    lineage.reverse();
    let is_spawn = |&id: &EdgeId| matches!(program.edge(id).kind, Kind::Spawn(..));
    let born = lineage.iter().rposition(is_spawn).filter(|_| !is_spawn(&first));
    let calls = lineage.split_off(born.ok_or(Reason::NoReplay)? + 1);
    let mut steps = Vec::new();
    let nearest = |edge: EdgeId| view.points_at(program.edge(edge).from).min_by_key(|&point| view.cost(point));
    let outer = calls.into_iter().filter_map(|edge| Some((nearest(edge)?, edge)));
    for (point, edge) in outer.chain(approach.steps.iter().copied()) {
        Plan::walk_to(view, point, &mut steps, meter)?;
        steps.push(PlannedStep { edge, child: None });
    }
    // The last edge is the one that waits.
    steps.pop();
    Ok(Actor { lineage, steps })
}

/// A frame on the way to the actors: its process, its state, and whether a call entered it.
struct Open {
    process: usize,
    loc: Loc,
    is_call: bool,
}

/// A plan in which a spawned process of its own makes each approach.
pub(crate) fn direct_plan(view: View, approaches: &[Approach], meter: &mut Meter) -> Result<Plan, Reason> {
    let program = view.program;
    let mut actors = approaches.iter().map(|approach| actor(view, approach, meter)).collect::<Result<Vec<_>, _>>()?;
    let earliness = |&id: &EdgeId| (view.points_at(program.edge(id).from).map(|p| view.cost(p)).min(), id);
    actors.sort_by_cached_key(|actor| Vec::from_iter(actor.lineage.iter().map(earliness)));
    let mut plan = Plan { processes: vec![Vec::new()] };
    let mut frames = vec![Open { process: 0, loc: program.entry(0), is_call: false }];
    let mut previous = Vec::new();
    for Actor { lineage, steps } in actors {
        let ancestry = &lineage[..lineage.len() - 1];
        let shared = ancestry.iter().zip(&previous).take_while(|(a, b)| a == b).count();
        // A process that is left for good may stay inside its calls.
        let left = frames.split_off(shared + 1);
        for frame in left.iter().take_while(|frame| frame.is_call).collect::<Vec<_>>().into_iter().rev() {
            walk(view, &mut plan, frame, |loc| program.is_exit(loc), meter)?;
        }
        for &id in &lineage[shared..] {
            let (edge, top) = (program.edge(id), frames.len() - 1);
            walk(view, &mut plan, &frames[top], |loc| loc == edge.from, meter)?;
            frames[top].loc = edge.to;
            let child = matches!(edge.kind, Kind::Spawn(..)).then_some(plan.processes.len());
            plan.processes[frames[top].process].push(PlannedStep { edge: id, child });
            plan.processes.extend(child.map(|_| Vec::new()));
            let loc = program.entry(edge.started().ok_or(Reason::NoReplay)?);
            frames.push(Open { process: child.unwrap_or(frames[top].process), loc, is_call: child.is_none() });
        }
        let own = frames.pop().ok_or(Reason::NoReplay)?;
        plan.processes[own.process] = steps;
        previous = ancestry.to_vec();
    }
    Ok(plan)
}

fn walk(
    view: View,
    plan: &mut Plan,
    frame: &Open,
    is_end: impl Fn(Loc) -> bool,
    meter: &mut Meter,
) -> Result<(), Reason> {
    let (edges, _) = view.way(frame.loc, is_end).ok_or(Reason::NoReplay)?;
    let steps = &mut plan.processes[frame.process];
    edges.into_iter().try_for_each(|edge| Plan::step_over(view, edge, steps, meter))
}
