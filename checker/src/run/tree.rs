//! Checks that lassos unfold to a fair run.
//!
//! The unfolding is cut into *generations*: a process starts a new one each time round its loop,
//! and so does a child that follows an ancestor's run. A few generations are scheduled in order
//! and replayed. A hold that is never released has to wait for its rivals in all later ones, so a
//! step with an infinite past makes the schedule fail.

use super::judge::Judge;
use super::merge::merge_runs;
use super::schedule::{Cast, Staging};
use super::{Obstacle, Plan, PlannedStep, Replay};
use crate::analysis::{InstId, Kind, View};
use crate::budget::Meter;
use crate::{Label, LocalRun, LocalStep, Query, Reason, RunEnd, Tree};

/// How many generations are replayed.
const REPLAYED: usize = 4;

/// The processes born in this many generations must be seen to wait where their runs say so.
const WATCHED: usize = 2;

/// How many generations a process may be ahead of the slowest. With none, the run comes back to
/// the same places with the same holds, which closes a fair loop whatever the nesting.
const LEADS: [usize; 3] = [0, 1, 3];

/// Generations beyond those that are needed are unfolded only up to this many steps.
const AMPLE_STEPS: usize = 20_000;

/// The run of some processes; each spawn's `child` is the position of another lasso.
#[derive(Clone, Debug)]
pub(crate) struct Lasso {
    pub inst: InstId,
    pub steps: Vec<PlannedStep>,
    pub end: RunEnd,
    /// With an automaton, its state before each step and after the last.
    pub automaton_states: Vec<usize>,
}

impl Lasso {
    pub fn new(inst: InstId) -> Self {
        Lasso { inst, steps: Vec::new(), end: RunEnd::Done, automaton_states: Vec::new() }
    }
}

/// Keeps the lassos that some process follows, in depth-first order, so that only a spawn of an
/// ancestor's run can close a cycle. Each comes with the position after its last descendant.
fn in_order(lassos: &[Lasso]) -> Vec<(Lasso, usize)> {
    let children = |index: usize| lassos[index].steps.iter().filter_map(|step| step.child);
    let mut numbers = vec![None; lassos.len()];
    let (mut ordered, mut path) = (vec![(lassos[0].clone(), 0)], vec![(0, children(0))]);
    numbers[0] = Some(0);
    while let Some((number, rest)) = path.last_mut() {
        match rest.find(|&child| numbers[child].is_none()) {
            Some(child) => {
                numbers[child] = Some(ordered.len());
                path.push((ordered.len(), children(child)));
                ordered.push((lassos[child].clone(), 0));
            }
            None => {
                ordered[*number].1 = ordered.len();
                path.pop();
            }
        }
    }
    for step in ordered.iter_mut().flat_map(|(lasso, _)| &mut lasso.steps) {
        step.child = step.child.and_then(|child| numbers[child]);
    }
    ordered
}

/// Fails unless each step leaves the state that the one before came to, and the end is as claimed.
fn local_run(view: View, lasso: &Lasso) -> Option<LocalRun> {
    let (model, program) = (view.model, view.program);
    let proc = program.inst(lasso.inst).proc;
    let (mut frames, mut steps) = (vec![(proc, 0)], Vec::new());
    let unwind = |frames: &mut Vec<_>| {
        while frames.pop_if(|&mut (proc, state)| model.proc(proc).outgoing(state).is_empty()).is_some() {}
    };
    unwind(&mut frames);
    let mut states = Vec::new();
    for step in &lasso.steps {
        let (transition, depth) = (program.position(step.edge), frames.len().checked_sub(1)?);
        let (proc, state) = frames[depth];
        let taken = model.proc(proc).transitions().get(transition).filter(|t| t.from == state)?;
        states.push((proc, state));
        frames[depth].1 = taken.to;
        frames.extend(taken.op.starts().filter(|_| step.child.is_none()).map(|(callee, _)| (callee, 0)));
        unwind(&mut frames);
        let (origin, labels) = (taken.origin, taken.labels().to_vec());
        steps.push(LocalStep { proc, transition, origin, depth, labels, child: step.child });
    }
    let ends_as_claimed = match lasso.end {
        RunEnd::Done => frames.is_empty(),
        RunEnd::Blocked => !frames.is_empty(),
        RunEnd::Loop(start) => {
            let floor = steps.get(start)?.depth;
            frames.last() == Some(&states[start])
                && frames.len() > floor
                && steps[start..].iter().all(|step| step.depth >= floor)
        }
    };
    ends_as_claimed.then_some(LocalRun { proc, steps, end: lasso.end })
}

struct Unfolding {
    plan: Plan,
    /// For each process, its lasso and the generation of its birth.
    births: Vec<(usize, usize)>,
    /// For each process, the generation of each step.
    generations: Vec<Vec<usize>>,
}

/// The position in the loop at which the process holds least, where a generation ends.
fn resting_place(view: View, looped: &[PlannedStep]) -> usize {
    let counts = looped.iter().scan(0, |count, step| {
        let before = *count;
        match view.program.edge(step.edge).kind {
            Kind::Acquire(..) => *count += 1,
            Kind::Release(_) => *count -= 1,
            _ => {}
        }
        Some(before)
    });
    counts.enumerate().min_by_key(|&(_, count): &(_, i64)| count).map_or(0, |(place, _)| place)
}

fn unfold(view: View, lassos: &[(Lasso, usize)], depth: usize, meter: &mut Meter) -> Result<Unfolding, Reason> {
    let (mut plan, mut births, mut generations) = (Plan::default(), vec![(0, 0)], Vec::new());
    while let Some(&(own, birth)) = births.get(plan.processes.len()) {
        let lasso = &lassos[own].0;
        let looped = if let RunEnd::Loop(start) = lasso.end { &lasso.steps[start..] } else { &[] };
        let first_end = lasso.steps.len() + resting_place(view, looped);
        let generation = |at: usize| match at.checked_sub(first_end) {
            None => birth,
            Some(beyond) => birth + 1 + beyond / looped.len(),
        };
        let steps = lasso.steps.iter().chain(looped.iter().cycle()).enumerate();
        let steps = steps.map(|(at, step)| (*step, generation(at))).take_while(|step| step.1 < depth);
        let (mut steps, numbers): (Vec<PlannedStep>, Vec<usize>) = steps.unzip();
        meter.spend(4 + steps.len())?;
        for (step, generation) in steps.iter_mut().zip(&numbers) {
            if let Some(child) = step.child {
                let is_ancestor = (child..lassos[child].1).contains(&own);
                step.child = Some(births.len());
                births.push((child, generation + usize::from(is_ancestor)));
            }
        }
        plan.processes.push(steps);
        generations.push(numbers);
    }
    Ok(Unfolding { plan, births, generations })
}

/// The tree that the lassos describe, if it is a fair run of the model that satisfies the query.
pub(crate) fn check_tree(
    view: View,
    lassos: &[Lasso],
    query: &Query,
    avoided: &[Label],
    meter: &mut Meter,
) -> Result<Tree, Obstacle> {
    let lassos = in_order(lassos);
    let runs = lassos.iter().map(|(lasso, _)| local_run(view, lasso));
    let runs: Vec<LocalRun> = runs.collect::<Option<_>>().ok_or(Reason::NoReplay)?;
    let states: Vec<&[usize]> = lassos.iter().map(|(lasso, _)| &lasso.automaton_states[..]).collect();
    if !Judge::new(view.model, &runs).satisfies(query, &states) {
        return Err(Reason::NoReplay.into());
    }
    let mut first_obstacle = None;
    for lead in LEADS {
        let mut unfolding = unfold(view, &lassos, REPLAYED + lead + 1, meter)?;
        // Recursion can rotate its arguments, so that a rival comes up only every few generations.
        if unfolding.generations.iter().map(Vec::len).sum::<usize>() < AMPLE_STEPS / 16 {
            let deeper = |meter: &mut Meter| unfold(view, &lassos, REPLAYED + lead + 5, meter);
            unfolding = meter.share(AMPLE_STEPS as u64, deeper).unwrap_or(unfolding);
        }
        let cast = Cast::new(view, std::mem::take(&mut unfolding.plan), meter)?;
        let outcome = cast
            .in_stages(&unfolding.generations, REPLAYED, lead, meter)
            .and_then(|staging| Ok(observe(view, &runs, &unfolding, &staging, avoided).ok_or(Reason::NoReplay)?));
        match outcome {
            Err(Obstacle::Failed(Reason::Budget)) | Ok(_) => return outcome.map(merge_runs),
            Err(obstacle) => _ = first_obstacle.get_or_insert(obstacle),
        }
        let is_finite = unfolding.births.iter().all(|birth| birth.1 == 0)
            && runs.iter().all(|run| !matches!(run.end, RunEnd::Loop(_)));
        if is_finite || !cast.is_nested {
            break;
        }
    }
    Err(first_obstacle.unwrap_or(Reason::NoReplay.into()))
}

/// Replays the stages, and sees that whoever is said to wait for ever does.
fn observe(view: View, runs: &[LocalRun], unfolding: &Unfolding, staging: &Staging, avoided: &[Label]) -> Option<Tree> {
    let birth = |process: usize| unfolding.births[staging.planned_as[process]];
    let waiting_at_end = |replay: &Replay, watched: usize| {
        let processes = 0..replay.schedule.processes.len();
        let claimed = processes.filter(|&p| birth(p).1 < watched && runs[birth(p).0].end == RunEnd::Blocked);
        let never_done = |child: usize| runs[birth(child).0].end != RunEnd::Done;
        let never_released = |step: usize| staging.is_kept[step];
        let waits = |process| replay.end.waits_for_ever(process, avoided, never_done, never_released);
        claimed.map(|process| Some((process, waits(process)?))).collect::<Option<Vec<_>>>()
    };
    waiting_at_end(&Replay::new(view.model, &staging.choices, avoided)?, WATCHED)?;
    staging.ends.iter().find_map(|&end| {
        let replay = Replay::new(view.model, &staging.choices[..end], avoided)?;
        let waiting = waiting_at_end(&replay, 1)?;
        let (blocked, keepers) = replay.describe(waiting);
        let follows = (0..replay.schedule.processes.len()).map(|process| birth(process).0).collect();
        Some(Tree { runs: runs.to_vec(), schedule: replay.schedule, follows, blocked, keepers })
    })
}
