//! Writes down the obvious run for a candidate, which is far cheaper than asking the engine.

use rustc_hash::FxHashSet;

use crate::Reason;
use crate::analysis::{EdgeId, Held, Kind, Loc, Site, View};
use crate::budget::Meter;
use crate::order::Approach;
use crate::refine::Solver;
use crate::run::{Plan, PlannedStep, Replay, replay_with_tails};

/// A process for an approach: how it is started, and all its steps.
struct Actor {
    /// The calls and spawns from the start of the run to its own spawn.
    lineage: Vec<EdgeId>,
    steps: Vec<PlannedStep>,
    /// Further steps, of which it takes as many as it can once the others wait.
    tail: Vec<PlannedStep>,
}

/// The sites that the approaches wait for.
fn awaited(view: View, approaches: &[Approach]) -> FxHashSet<Site> {
    let program = view.program;
    let last_steps = approaches.iter().filter_map(|approach| approach.steps.last());
    let waits = last_steps.flat_map(|&(_, last)| program.outgoing(program.edge(last).from)).map(|id| program.edge(id));
    let sites = waits.filter_map(|edge| match edge.kind {
        Kind::Acquire(key, _) => Some(program.site(edge.inst, key)),
        _ => None,
    });
    sites.collect()
}

/// Its tail begins once it has its holds of `awaited` sites, if it takes any in its first frame.
fn actor(
    view: View,
    approach: &Approach,
    awaited: Option<&FxHashSet<Site>>,
    meter: &mut Meter,
) -> Result<Actor, Reason> {
    let (program, (_, first)) = (view.program, approach.steps[0]);
    let mut lineage: Vec<EdgeId> = view.route(program.edge(first).inst).collect();
    lineage.reverse();
    let is_spawn = |&id: &EdgeId| matches!(program.edge(id).kind, Kind::Spawn(..));
    let born = lineage.iter().rposition(is_spawn).filter(|_| !is_spawn(&first));
    let calls = lineage.split_off(born.ok_or(Reason::NoReplay)? + 1);
    let mut steps = Vec::new();
    let nearest = |edge: EdgeId| view.points_at(program.edge(edge).from).min_by_key(|&point| view.cost(point));
    let outer = calls.into_iter().filter_map(|edge| Some((nearest(edge)?, edge)));
    let mut has_hold = None;
    for (point, edge) in outer.chain(approach.steps.iter().copied()) {
        Plan::walk_to(view, point, &mut steps, meter)?;
        if let Some(awaited) = awaited.filter(|_| edge == first && has_hold.is_none()) {
            let is_awaited = |held: &&Held| awaited.contains(&program.site(program.edge(edge).inst, held.key));
            let latest = view.flow.stack(point).held.iter().rfind(is_awaited);
            has_hold = latest.and_then(|held| steps.iter().rposition(|step| step.edge == held.source));
        }
        steps.push(PlannedStep { edge, child: None });
    }
    // The last edge is the one that waits.
    steps.pop();
    let tail = has_hold.map_or(Vec::new(), |position| steps.split_off(position + 1));
    Ok(Actor { lineage, steps, tail })
}

/// A frame on the way to the actors: its process, its state, and whether a call entered it.
struct Open {
    process: usize,
    loc: Loc,
    is_call: bool,
}

/// A plan in which a spawned process of its own makes each approach.
pub(crate) fn direct_plan(view: View, approaches: &[Approach], meter: &mut Meter) -> Result<Plan, Reason> {
    Ok(draft(view, approaches, approaches.len(), Parents::Stay, meter)?.0)
}

/// The obvious run, if it ends in a deadlock. The approaches after the first `members` only keep
/// the alternatives of a choice held, so their processes may as well wait at an earlier step.
pub(super) fn direct_run<'a>(
    solver: Solver<'a>,
    approaches: &[Approach],
    members: usize,
    meter: &mut Meter,
) -> Option<Replay<'a>> {
    [Parents::Stay, Parents::Finish].into_iter().find_map(|parents| {
        let (plan, tails) = draft(solver.view, approaches, members, parents, meter).ok()?;
        let replay = replay_with_tails(solver.view, solver.avoided, plan, &tails, meter).ok()?;
        (replay.end.deadlocked(solver.avoided).len() >= approaches.len()).then_some(replay)
    })
}

/// What a process does once it has started its actors.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Parents {
    Stay,
    /// This makes a longer run, but frees the locks under which it spawned them.
    Finish,
}

type Tails = Vec<(usize, Vec<PlannedStep>)>;

fn draft(
    view: View,
    approaches: &[Approach],
    members: usize,
    parents: Parents,
    meter: &mut Meter,
) -> Result<(Plan, Tails), Reason> {
    let program = view.program;
    let awaited = awaited(view, approaches);
    let actors = approaches
        .iter()
        .enumerate()
        .map(|(index, approach)| actor(view, approach, (index >= members).then_some(&awaited), meter));
    let mut actors = actors.collect::<Result<Vec<_>, _>>()?;
    let earliness = |&id: &EdgeId| (view.points_at(program.edge(id).from).map(|p| view.cost(p)).min(), id);
    actors.sort_by_cached_key(|actor| Vec::from_iter(actor.lineage.iter().map(earliness)));
    let mut plan = Plan { processes: vec![Vec::new()] };
    let mut frames = vec![Open { process: 0, loc: program.entry(0), is_call: false }];
    let (mut previous, mut tails) = (Vec::new(), Vec::new());
    for Actor { lineage, steps, tail } in actors {
        let ancestry = &lineage[..lineage.len() - 1];
        let common = ancestry.iter().zip(&previous).take_while(|(a, b)| a == b).count();
        // A frame that is past the step is no use, but one further out may start another.
        let is_ahead =
            |&depth: &usize| view.way(frames[depth].loc, |loc| loc == program.edge(lineage[depth]).from).is_some();
        let shared = (1..=common).rev().find(is_ahead).unwrap_or(0);
        leave(view, &mut plan, &frames.split_off(shared + 1), parents, meter)?;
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
        tails.extend((!tail.is_empty()).then_some((own.process, tail)));
        previous = ancestry.to_vec();
    }
    if parents == Parents::Finish {
        leave(view, &mut plan, &frames[1..], parents, meter)?;
    }
    Ok((plan, tails))
}

fn leave(view: View, plan: &mut Plan, frames: &[Open], parents: Parents, meter: &mut Meter) -> Result<(), Reason> {
    // A process that is left for good may stay inside its calls.
    let ending = frames.iter().take_while(|frame| frame.is_call || parents == Parents::Finish).count();
    frames[..ending].iter().rev().try_for_each(|frame| walk(view, plan, frame, |loc| view.program.is_exit(loc), meter))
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
