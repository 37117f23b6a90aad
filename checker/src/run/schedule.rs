//! Turns a plan into a schedule: names its locks, completes its joins, and has it interleaved.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::stage::{Event, Script, Stage};
use super::{Choice, Plan, PlannedStep, Replay};
use crate::analysis::{Key, Kind, Loc, Site, View};
use crate::budget::Meter;
use crate::{Label, Mode, Reason};

/// Why a plan is no run.
#[derive(Debug)]
pub(crate) enum Obstacle {
    Locks {
        /// The sites at which the furthest attempt was stuck.
        blocking: Vec<Site>,
        /// The sites that are taken more than once.
        contended: Vec<Site>,
    },
    /// A child that was left out of the slice is joined, but has no short way to an exit.
    Join,
    Failed(Reason),
}

impl From<Reason> for Obstacle {
    fn from(reason: Reason) -> Self {
        Obstacle::Failed(reason)
    }
}

struct Frame {
    loc: Loc,
    params: SmallVec<[usize; 4]>,
    /// Group and child.
    children: Vec<(u32, usize)>,
}

/// Names the locks and children that each step of a plan refers to.
struct Casting<'a> {
    view: View<'a>,
    plan: Plan,
    /// For each process, its first frame, once its spawn has been seen.
    births: Vec<Option<Frame>>,
    planned: usize,
    globals: FxHashMap<Site, usize>,
    lock_sites: Vec<Site>,
    in_stack_order: bool,
}

/// Children filled in for joins may join children of their own, perhaps without end.
const MAX_FILLED_PROCESSES: usize = 2000;

impl Casting<'_> {
    fn lock(&mut self, frame: &Frame, key: Key) -> usize {
        let next = self.lock_sites.len();
        let (lock, site) = match key {
            Key::Param(index) => return frame.params[index as usize],
            Key::Global(site) => (*self.globals.entry(site).or_insert(next), site),
            Key::Fresh(site) => (next, site),
        };
        if lock == next {
            self.lock_sites.push(site);
        }
        lock
    }

    fn script(&mut self, process: usize, meter: &mut Meter) -> Result<Script, Obstacle> {
        let program = self.view.program;
        let mut frames = Vec::from_iter(self.births[process].take());
        let mut events: Vec<(Event, usize)> = Vec::new();
        let mut held: Vec<(usize, Mode, usize)> = Vec::new();
        let steps = std::mem::take(&mut self.plan.processes[process]);
        let unwind = |frames: &mut Vec<Frame>| {
            while frames.pop_if(|frame| program.is_exit(frame.loc)).is_some() {}
        };
        unwind(&mut frames);
        for step in steps {
            let (edge, position) = (program.edge(step.edge), events.len());
            let frame = frames.last_mut().ok_or(Reason::NoReplay)?;
            frame.loc = edge.to;
            let started = edge.started().map(|inst| Frame {
                loc: program.entry(inst),
                params: program.args(step.edge).iter().map(|&key| self.lock(frame, key)).collect(),
                children: Vec::new(),
            });
            let event = match edge.kind {
                Kind::Nop => Event::Local,
                Kind::Call(_) => {
                    frames.extend(started);
                    Event::Local
                }
                Kind::Acquire(key, mode) => {
                    let lock = self.lock(frame, key);
                    held.push((lock, mode, position));
                    Event::Acquire { lock, mode, until: None }
                }
                Kind::Release(key) => {
                    let lock = self.lock(frame, key);
                    let Some(latest) = held.iter().rposition(|hold| hold.0 == lock) else {
                        // Only a path that has waited for its own hold can get here.
                        let sites: Vec<_> = held.iter().map(|h| self.lock_sites[h.0]).collect();
                        return Err(Obstacle::Locks { blocking: sites, contended: Vec::new() });
                    };
                    let (_, mode, taken) = held.remove(latest);
                    self.in_stack_order &= latest == held.len();
                    events[taken].0 = Event::Acquire { lock, mode, until: Some(position) };
                    Event::Release { lock, mode }
                }
                Kind::Spawn(_, group) => {
                    let child = step.child.unwrap_or_else(|| {
                        self.plan.processes.push(Vec::new());
                        self.births.push(None);
                        self.births.len() - 1
                    });
                    self.births[child] = started;
                    frame.children.extend(group.map(|group| (group, child)));
                    Event::Spawn(child)
                }
                Kind::Join(group) => {
                    let joined = frame.children.extract_if(.., |child| child.0 == group);
                    let joined: Vec<usize> = joined.map(|(_, child)| child).collect();
                    joined.iter().try_for_each(|&child| self.fill(child, meter))?;
                    Event::Join(joined)
                }
            };
            events.push((event, program.position(step.edge)));
            unwind(&mut frames);
        }
        Ok(Script { events, exits: frames.is_empty() })
    }

    /// Gives a joined child that has no plan its short way to an exit.
    fn fill(&mut self, child: usize, meter: &mut Meter) -> Result<(), Obstacle> {
        let Some(frame) = self.births[child].as_ref().filter(|_| child >= self.planned) else {
            return Ok(());
        };
        let exit = self.view.best_exit(self.view.program.inst_at(frame.loc));
        let exit = exit.filter(|_| child < self.planned + MAX_FILLED_PROCESSES);
        let steps = &mut self.plan.processes[child];
        Ok(Plan::walk_to(self.view, exit.ok_or(Obstacle::Join)?, steps, meter)?)
    }
}

/// A plan whose steps have their locks and children named.
pub(super) struct Cast {
    scripts: Vec<Script>,
    lock_sites: Vec<Site>,
    /// Whether these very steps keep to the rules of nesting.
    pub is_nested: bool,
}

/// A schedule of the first generations of a plan.
pub(super) struct Staging {
    pub choices: Vec<Choice>,
    /// For each choice, whether it takes a hold that the plan never releases.
    pub is_kept: Vec<bool>,
    /// For each process in order of birth, its position in the plan.
    pub planned_as: Vec<usize>,
    /// For each generation, after how many choices it is complete.
    pub ends: Vec<usize>,
}

impl Cast {
    /// Children come after their parents in the plan.
    pub fn new(view: View, plan: Plan, meter: &mut Meter) -> Result<Cast, Obstacle> {
        let planned = plan.processes.len();
        let mut births: Vec<Option<Frame>> = (0..planned).map(|_| None).collect();
        let (params, children) = Default::default();
        births[0] = Some(Frame { loc: view.program.entry(0), params, children });
        let (globals, lock_sites) = Default::default();
        let mut casting = Casting { view, plan, births, planned, globals, lock_sites, in_stack_order: true };
        let mut scripts = Vec::new();
        while scripts.len() < casting.births.len() {
            scripts.push(casting.script(scripts.len(), meter)?);
        }
        let keeps = |(event, _): &(Event, usize)| matches!(event, Event::Acquire { until: None, .. });
        let leaks = |&child: &usize| scripts[child].exits && scripts[child].events.iter().any(keeps);
        let mut events = scripts.iter().flat_map(|script| &script.events);
        let is_nested = casting.in_stack_order
            && !events.any(|(event, _)| matches!(event, Event::Join(joined) if joined.iter().any(leaks)));
        Ok(Cast { scripts, lock_sites: casting.lock_sites, is_nested })
    }

    fn sites(&self, locks: &[usize]) -> Vec<Site> {
        locks.iter().map(|&lock| self.lock_sites[lock]).collect()
    }

    /// Completes the first `count` generations in turn, with no step more than `lead` ahead.
    /// `generations` has that of each step; a process that it leaves out has all in the first.
    pub fn in_stages(
        &self,
        generations: &[Vec<usize>],
        count: usize,
        lead: usize,
        meter: &mut Meter,
    ) -> Result<Staging, Obstacle> {
        let mut stage = Stage::new(&self.scripts, self.lock_sites.len());
        let contended = stage.contended();
        let through = |last: usize| {
            let steps = |(process, script): (usize, &Script)| match generations.get(process) {
                Some(own) => own.partition_point(|&generation| generation <= last),
                None => script.events.len(),
            };
            self.scripts.iter().enumerate().map(steps).collect::<Vec<usize>>()
        };
        let mut ends = Vec::new();
        for generation in 0..count {
            match stage.search(&through(generation), through(generation + lead), meter)? {
                Ok(length) => ends.push(length),
                Err(blocking) => {
                    let (blocking, contended) = (self.sites(&blocking), self.sites(&contended));
                    return Err(Obstacle::Locks { blocking, contended });
                }
            }
        }
        Ok(stage.finish(ends))
    }
}

/// Finds an order in which every step of the plan can be taken.
pub(crate) fn schedule(view: View, plan: Plan, meter: &mut Meter) -> Result<Vec<Choice>, Obstacle> {
    Ok(Cast::new(view, plan, meter)?.in_stages(&[], 1, 0, meter)?.choices)
}

/// Replays the plan. Then each process of `tails`, by its place in the plan, takes its further
/// steps until one has to wait.
pub(crate) fn replay_with_tails<'a>(
    view: View<'a>,
    avoided: &[Label],
    plan: Plan,
    tails: &[(usize, Vec<PlannedStep>)],
    meter: &mut Meter,
) -> Result<Replay<'a>, Obstacle> {
    let Staging { choices, planned_as, .. } = Cast::new(view, plan, meter)?.in_stages(&[], 1, 0, meter)?;
    let mut replay = Replay::new(view.model, &choices, avoided).ok_or(Reason::NoReplay)?;
    for (planned, steps) in tails {
        let process = planned_as.iter().position(|place| place == planned).ok_or(Reason::NoReplay)?;
        let mut choices = steps.iter().map(|step| Choice { process, transition: view.program.position(step.edge) });
        choices.all(|choice| replay.advance(choice, avoided));
    }
    Ok(replay)
}
