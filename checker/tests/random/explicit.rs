//! A plain search of every interleaving of a bounded model, written from the format's definition.

use std::collections::{BTreeSet, HashSet};
use std::rc::Rc;

use dlss_checker::{Arg, Label, Lock, Mode, Model, Op, ProcId, State, Transition};
use indexmap::IndexSet;
use petgraph::graphmap::DiGraphMap;
use rustc_hash::{FxBuildHasher, FxHashMap};

const MAX_CONFIGURATIONS: usize = 6000;

/// The labels `a`, `b` and `c` of a step, as bits.
pub type Labels = u8;
pub const A: Labels = 1;
pub const B: Labels = 2;
pub const C: Labels = 4;
/// Of a member of a deadlock: it waits inside a call with `a`.
pub const INSIDE: Labels = 8;

/// The creator, how many locks it had made, or `u32::MAX` and the number of a top-level lock.
type LockName = (u32, u32);

#[derive(Clone, PartialEq, Eq, Hash)]
struct Frame {
    proc: ProcId,
    state: State,
    locks: Vec<LockName>,
    children: Vec<(u32, u32)>,
    /// The call that made it has the label `a`.
    is_marked: bool,
}

#[derive(Clone, PartialEq, Eq, Hash)]
struct Process {
    /// The path from the initial process, in base 8.
    id: u32,
    spawned_as: ProcId,
    frames: Vec<Frame>,
    holds: Vec<(LockName, Mode)>,
    made: (u32, u32),
    latest: Labels,
    has_seen_a: bool,
    /// An `a` has had no `b` at or after it.
    is_unanswered: bool,
}

/// Something that a step shows, and that a fair loop may or may not repeat.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
enum Sign {
    Moves(u32),
    Passes(u32, Labels),
    Frees(u32, LockName),
}

struct Move {
    labels: Labels,
    wants: Option<(LockName, Mode)>,
    joins: Vec<u32>,
    /// The process afterwards, and its child.
    after: Vec<usize>,
    signs: Vec<Sign>,
}

/// What a process does in the limit.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Fate {
    pub spawned_as: ProcId,
    pub done: bool,
    pub blocked: bool,
    pub has_seen_a: bool,
    /// Every `a` is followed by a `b`.
    pub answers: bool,
    /// The labels that it passes infinitely often.
    pub recurring: Labels,
}

type Arrow = (usize, usize, Rc<Move>);

pub struct Space<'m> {
    model: &'m Model,
    labels: [Label; 3],
    forbidden: Labels,
    processes: IndexSet<Process, FxBuildHasher>,
    moves: FxHashMap<usize, Vec<Rc<Move>>>,
    configurations: IndexSet<Vec<usize>, FxBuildHasher>,
    arrows: Vec<Arrow>,
}

impl<'m> Space<'m> {
    /// `None` if there are too many configurations.
    pub fn explore(model: &'m Model, forbidden: Labels) -> Option<Self> {
        let labels = ["a", "b", "c"].map(|name| model.find_label(name).unwrap());
        let (processes, moves, configurations, arrows) = Default::default();
        let mut space = Space { model, labels, forbidden, processes, moves, configurations, arrows };
        let initial = space.start(0, model.initial(), Vec::new());
        space.configurations.insert(vec![initial]);
        let mut from = 0;
        while let Some(current) = space.configurations.get_index(from).cloned() {
            for &process in &current {
                space.learn_moves(process);
                for step in space.moves[&process].clone() {
                    if step.labels & forbidden == 0 && space.blockers(&current, &step).next().is_none() {
                        let others = current.iter().filter(|&&other| other != process);
                        let mut next: Vec<usize> = others.chain(&step.after).copied().collect();
                        next.sort_unstable();
                        let to = space.configurations.insert_full(next).0;
                        space.arrows.push((from, to, step));
                    }
                }
            }
            from += 1;
            if space.configurations.len() > MAX_CONFIGURATIONS {
                return None;
            }
        }
        Some(space)
    }

    fn intern(&mut self, mut process: Process) -> usize {
        let is_at_exit = |frame: &mut Frame| self.model.proc(frame.proc).outgoing(frame.state).is_empty();
        while process.frames.pop_if(is_at_exit).is_some() {}
        self.processes.insert_full(process).0
    }

    fn start(&mut self, id: u32, proc: ProcId, locks: Vec<LockName>) -> usize {
        self.intern(Process {
            id,
            spawned_as: proc,
            frames: vec![Frame { proc, state: 0, locks, children: Vec::new(), is_marked: false }],
            holds: Vec::new(),
            made: (0, 0),
            latest: 0,
            has_seen_a: false,
            is_unanswered: false,
        })
    }

    fn learn_moves(&mut self, index: usize) {
        if !self.moves.contains_key(&index) {
            let (model, process) = (self.model, self.processes[index].clone());
            let steps = process.frames.last().map_or(&[][..], |top| model.proc(top.proc).outgoing(top.state));
            let moves = steps.iter().map(|step| Rc::new(self.take(process.clone(), step))).collect();
            self.moves.insert(index, moves);
        }
    }

    fn take(&mut self, mut process: Process, step: &Transition) -> Move {
        let present = (0..3).filter(|&bit| step.labels().contains(&self.labels[bit]));
        let labels: Labels = present.map(|bit| 1 << bit).sum();
        let (id, mut top) = (process.id, process.frames.pop().unwrap());
        let passed = [A, B, C].into_iter().filter(|label| labels & label != 0);
        let signs = passed.map(|label| Sign::Passes(id, label)).chain([Sign::Moves(id)]).collect();
        let name = |lock: Lock| match lock {
            Lock::Param(index) => top.locks[index as usize],
            Lock::Global(global) => (u32::MAX, global.index() as u32),
        };
        let wants = step.op.acquires().map(|(lock, mode)| (name(lock), mode));
        let mut taken = Move { labels, wants, joins: Vec::new(), after: Vec::new(), signs };
        process.holds.extend(wants);
        let args = step.op.starts().map_or(&[][..], |(_, args)| args).iter().map(|arg| match *arg {
            Arg::Lock(lock) => name(lock),
            Arg::New => {
                process.made.0 += 1;
                (id, process.made.0)
            }
        });
        let (locks, mut callee) = (args.collect(), None);
        match step.op {
            Op::Rel(lock) => {
                let lock = name(lock);
                process.holds.remove(process.holds.iter().rposition(|hold| hold.0 == lock).unwrap());
                taken.signs.extend(process.holds.iter().all(|hold| hold.0 != lock).then_some(Sign::Frees(id, lock)));
            }
            Op::Join(group) => taken.joins = top.children.extract_if(.., |c| c.0 == group).map(|c| c.1).collect(),
            Op::Call { proc, .. } => {
                callee = Some(Frame { proc, state: 0, locks, children: Vec::new(), is_marked: labels & A != 0 })
            }
            Op::Spawn { proc, group, .. } => {
                process.made.1 += 1;
                let child = 8 * id + process.made.1;
                top.children.extend(group.map(|group| (group, child)));
                taken.after.push(self.start(child, proc, locks));
            }
            Op::Nop | Op::Get(_) | Op::Read(_) => {}
        }
        top.state = step.to;
        process.frames.extend([top].into_iter().chain(callee));
        process.latest = labels & (A | B);
        process.has_seen_a |= labels & A != 0;
        process.is_unanswered = (process.is_unanswered || labels & A != 0) && labels & B == 0;
        taken.after.push(self.intern(process));
        taken
    }

    fn blockers(&self, configuration: &[usize], step: &Move) -> impl Iterator<Item = &Process> {
        configuration.iter().map(|&index| &self.processes[index]).filter(|other| match step.wants {
            Some((lock, mode)) => other.holds.iter().any(|h| h.0 == lock && h.1.conflicts_with(mode)),
            None => step.joins.contains(&other.id) && !other.frames.is_empty(),
        })
    }

    /// Whether distinct items have the wanted labels.
    fn covers(wanted: &[Labels], items: &[Labels]) -> bool {
        let Some((first, rest)) = wanted.split_first() else {
            return true;
        };
        let without = |index: usize| [&items[..index], &items[index + 1..]].concat();
        (0..items.len()).any(|index| items[index] & first != 0 && Self::covers(rest, &without(index)))
    }

    pub fn together(&self, wanted: &[Labels]) -> bool {
        let latest = |all: &Vec<usize>| Vec::from_iter(all.iter().map(|&index| self.processes[index].latest));
        self.configurations.iter().any(|configuration| Self::covers(wanted, &latest(configuration)))
    }

    /// For each greatest deadlocked set, the labels at which each member waits.
    fn deadlocks(&self) -> impl Iterator<Item = Vec<Labels>> {
        self.configurations.iter().filter_map(|all| {
            let mut stuck = all.clone();
            stuck.retain(|index| !self.moves[index].is_empty());
            loop {
                let ids: Vec<u32> = stuck.iter().map(|&index| self.processes[index].id).collect();
                let waits = |step: &Rc<Move>| {
                    step.labels & self.forbidden == 0
                        && self.blockers(all, step).any(|other| other.frames.is_empty() || ids.contains(&other.id))
                };
                stuck.retain(|index| self.moves[index].iter().all(waits));
                if stuck.len() == ids.len() {
                    let inside =
                        |index: &usize| INSIDE * u8::from(self.processes[*index].frames.iter().any(|it| it.is_marked));
                    let labels = |index| self.moves[index].iter().fold(inside(index), |all, step| all | step.labels);
                    return (!stuck.is_empty()).then(|| stuck.iter().map(labels).collect());
                }
            }
        })
    }

    pub fn deadlock(&self, wanted: &[Labels]) -> bool {
        self.deadlocks().any(|members| Self::covers(wanted, &members))
    }

    /// The fates of the processes if the run stays at or loops through the configuration, showing
    /// exactly `signs` for ever, and if that is fair.
    fn limit(&self, configuration: usize, signs: &BTreeSet<Sign>) -> Option<Vec<Fate>> {
        let all = &self.configurations[configuration];
        let fate = |index: &usize| {
            let (process, moves) = (&self.processes[*index], &self.moves[index]);
            let waits = |step: &Rc<Move>| {
                let lets_go = |other: &Process| step.wants.is_some_and(|w| signs.contains(&Sign::Frees(other.id, w.0)));
                step.labels & self.forbidden == 0 && !self.blockers(all, step).all(lets_go)
            };
            let runs = signs.contains(&Sign::Moves(process.id));
            let recurs = |label: &Labels| signs.contains(&Sign::Passes(process.id, *label));
            (runs || moves.iter().all(waits)).then(|| Fate {
                spawned_as: process.spawned_as,
                done: moves.is_empty(),
                blocked: !runs && !moves.is_empty(),
                has_seen_a: process.has_seen_a,
                answers: recurs(&B) || !(process.is_unanswered || recurs(&A)),
                recurring: [A, B, C].into_iter().filter(recurs).sum(),
            })
        };
        all.iter().map(fate).collect()
    }

    /// The limits of all fair runs.
    pub fn limits(&self) -> HashSet<Vec<Fate>> {
        let ends = (0..self.configurations.len()).filter_map(|at| self.limit(at, &BTreeSet::new()));
        let mut limits: HashSet<_> = ends.collect();
        let (mut todo, mut seen) = (loops(self.arrows.iter().collect()), HashSet::new());
        while let Some(part) = todo.pop() {
            let signs: BTreeSet<Sign> = part.iter().flat_map(|arrow| arrow.2.signs.iter().copied()).collect();
            if seen.insert((part[0].0, signs.clone())) {
                limits.extend(self.limit(part[0].0, &signs));
                for sign in signs {
                    todo.extend(loops(part.iter().copied().filter(|a| !a.2.signs.contains(&sign)).collect()));
                }
            }
        }
        limits
    }
}

/// The arrows within each strongly connected component that has some.
fn loops(arrows: Vec<&Arrow>) -> Vec<Vec<&Arrow>> {
    let graph: DiGraphMap<usize, (), FxBuildHasher> = arrows.iter().map(|arrow| (arrow.0, arrow.1)).collect();
    let components = petgraph::algo::kosaraju_scc(&graph);
    let numbered = components.iter().enumerate();
    let owners: FxHashMap<usize, usize> =
        numbered.flat_map(|(n, nodes)| nodes.iter().map(move |&node| (node, n))).collect();
    let mut parts = vec![Vec::new(); components.len()];
    for arrow in arrows.into_iter().filter(|arrow| owners[&arrow.0] == owners[&arrow.1]) {
        parts[owners[&arrow.0]].push(arrow);
    }
    parts.retain(|part| !part.is_empty());
    parts
}
