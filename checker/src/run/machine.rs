//! The interpreter that every witness must pass. It follows the format's semantics literally, on
//! the whole model, and shares nothing with the analyses and engines.

use smallvec::SmallVec;

use crate::{
    Action, Arg, Group, Label, Lock, Mode, Model, Op, ProcId, Process, RunLock, Schedule, State, Step, Transition,
};

/// A process, and the position among its current proc's transitions of the one that it takes.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Choice {
    pub process: usize,
    pub transition: usize,
}

#[derive(Clone, Debug, Hash)]
pub(super) struct Frame {
    pub proc: ProcId,
    pub state: State,
    pub locks: SmallVec<[RunLock; 2]>,
    pub children: Vec<(Group, usize)>,
    /// Those of the call that made it.
    pub labels: SmallVec<[Label; 2]>,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Grip {
    pub lock: RunLock,
    pub mode: Mode,
    /// How many steps the run had taken before the acquisition.
    pub step: usize,
}

#[derive(Clone, Debug)]
pub(super) struct Thread<'m> {
    /// Empty once the process is done.
    pub frames: Vec<Frame>,
    pub holds: Vec<Grip>,
    pub latest: &'m [Label],
}

/// A configuration.
#[derive(Clone)]
pub(crate) struct Machine<'m> {
    pub(super) model: &'m Model,
    pub(super) threads: Vec<Thread<'m>>,
    locks_made: u32,
    steps_taken: usize,
}

impl<'m> Machine<'m> {
    pub fn new(model: &'m Model) -> Self {
        let mut machine = Machine { model, threads: Vec::new(), locks_made: 0, steps_taken: 0 };
        machine.start(model.initial(), &[]);
        machine
    }

    fn start(&mut self, proc: ProcId, locks: &[RunLock]) -> usize {
        self.threads.push(Thread { frames: Vec::new(), holds: Vec::new(), latest: &[] });
        let process = self.threads.len() - 1;
        self.push(process, proc, locks, &[]);
        self.unwind(process);
        process
    }

    fn push(&mut self, process: usize, proc: ProcId, locks: &[RunLock], labels: &[Label]) {
        let frame = Frame { proc, state: 0, locks: locks.into(), children: Vec::new(), labels: labels.into() };
        self.threads[process].frames.push(frame);
    }

    /// Returning is not a step.
    fn unwind(&mut self, process: usize) {
        let at_exit = |frame: &mut Frame| self.model.proc(frame.proc).outgoing(frame.state).is_empty();
        while self.threads[process].frames.pop_if(at_exit).is_some() {}
    }

    pub fn is_done(&self, process: usize) -> bool {
        self.threads[process].frames.is_empty()
    }

    /// The transitions that the process stands in front of, with their positions.
    pub fn options(&self, process: usize) -> impl Iterator<Item = (usize, &'m Transition)> + use<'m> {
        let frame = self.threads[process].frames.last();
        let place = frame.map(|frame| (self.model.proc(frame.proc), frame.state));
        place.into_iter().flat_map(|(proc, state)| proc.outgoing_range(state).zip(proc.outgoing(state)))
    }

    pub(super) fn resolve(&self, process: usize, lock: Lock) -> RunLock {
        match (lock, self.threads[process].frames.last()) {
            (Lock::Global(id), _) => RunLock::Global(id),
            (Lock::Param(index), Some(frame)) => frame.locks[index as usize],
            (Lock::Param(_), None) => unreachable!("a done process has no transition"),
        }
    }

    /// The processes that `step` waits for. It can be taken when there is none.
    pub fn blockers(&self, process: usize, step: &Transition) -> Vec<usize> {
        if let Some((lock, mode)) = step.op.acquires() {
            let lock = self.resolve(process, lock);
            let rival = |grip: &Grip| grip.lock == lock && grip.mode.conflicts_with(mode);
            let holders = 0..self.threads.len();
            return holders.filter(|&other| self.threads[other].holds.iter().any(rival)).collect();
        }
        let (Op::Join(group), Some(frame)) = (&step.op, self.threads[process].frames.last()) else {
            return Vec::new();
        };
        let children = frame.children.iter().filter(|(of, _)| of == group);
        children.map(|&(_, child)| child).filter(|&child| !self.is_done(child)).collect()
    }

    /// Takes a step, unless the process is not in front of it or has to wait.
    pub fn step(&mut self, choice: Choice) -> Option<Step> {
        let Choice { process, transition } = choice;
        let frames = &self.threads.get(process)?.frames;
        let (frame, depth) = (frames.last()?, frames.len().saturating_sub(1));
        let proc = frame.proc;
        let step = self.model.proc(proc).transitions().get(transition)?;
        if step.from != frame.state || !self.blockers(process, step).is_empty() {
            return None;
        }
        let action = self.perform(process, depth, step)?;
        self.threads[process].frames[depth].state = step.to;
        self.threads[process].latest = step.labels();
        self.unwind(process);
        self.steps_taken += 1;
        let (origin, labels) = (step.origin, step.labels().to_vec());
        Some(Step { process, proc, transition, origin, depth, action, labels })
    }

    fn perform(&mut self, process: usize, depth: usize, step: &Transition) -> Option<Action> {
        Some(match &step.op {
            Op::Nop => Action::Nop,
            Op::Get(_) | Op::Read(_) => {
                let (lock, mode) = step.op.acquires()?;
                let lock = self.resolve(process, lock);
                self.threads[process].holds.push(Grip { lock, mode, step: self.steps_taken });
                Action::Acquire(lock, mode)
            }
            Op::Rel(lock) => {
                let lock = self.resolve(process, *lock);
                let holds = &mut self.threads[process].holds;
                holds.remove(holds.iter().rposition(|grip| grip.lock == lock)?);
                Action::Release(lock)
            }
            Op::Join(group) => {
                let children = &mut self.threads[process].frames[depth].children;
                let joined = children.extract_if(.., |(of, _)| of == group);
                Action::Join(joined.map(|(_, child)| child).collect())
            }
            Op::Call { proc, args } => {
                let locks = self.arguments(process, args, step.origin);
                self.push(process, *proc, &locks, step.labels());
                Action::Call(*proc, locks)
            }
            Op::Spawn { proc, args, group } => {
                let locks = self.arguments(process, args, step.origin);
                let child = self.start(*proc, &locks);
                let children = &mut self.threads[process].frames[depth].children;
                children.extend(group.map(|group| (group, child)));
                Action::Spawn(child, locks)
            }
        })
    }

    fn arguments(&mut self, process: usize, args: &[Arg], origin: u32) -> Vec<RunLock> {
        let lock = |(arg, position): (&Arg, u32)| match *arg {
            Arg::Lock(lock) => self.resolve(process, lock),
            Arg::New => {
                self.locks_made += 1;
                RunLock::New { origin, position, serial: self.locks_made - 1 }
            }
        };
        args.iter().zip(0..).map(lock).collect()
    }

    /// Distinct processes whose latest steps have the labels, one for each.
    pub fn together(&self, labels: &[Label]) -> Option<Vec<usize>> {
        let fits = |label: Label, process: usize| self.threads[process].latest.contains(&label);
        assign(labels, &Vec::from_iter(0..self.threads.len()), fits)
    }
}

/// Gives each label a process of its own that fits it.
pub(super) fn assign(labels: &[Label], processes: &[usize], fits: impl Fn(Label, usize) -> bool) -> Option<Vec<usize>> {
    let mut graph = petgraph::graph::UnGraph::<usize, ()>::default();
    let wanted: Vec<_> = labels.iter().map(|_| graph.add_node(0)).collect();
    for &process in processes {
        let node = graph.add_node(process);
        for (_, &slot) in labels.iter().zip(&wanted).filter(|&(&label, _)| fits(label, process)) {
            graph.add_edge(slot, node, ());
        }
    }
    let matching = petgraph::algo::maximum_matching(&graph);
    wanted.iter().map(|&slot| matching.mate(slot).map(|node| graph[node])).collect()
}

/// A run that the interpreter has carried out.
pub(crate) struct Replay<'m> {
    pub schedule: Schedule,
    pub end: Machine<'m>,
}

impl<'m> Replay<'m> {
    /// Fails if a step cannot be taken, or has a label in `avoided`.
    pub fn new(model: &'m Model, choices: &[Choice], avoided: &[Label]) -> Option<Self> {
        let initial = Process { proc: model.initial(), parent: None, spawned_at: None };
        let schedule = Schedule { processes: vec![initial], steps: Vec::with_capacity(choices.len()) };
        let mut replay = Replay { schedule, end: Machine::new(model) };
        choices.iter().all(|&choice| replay.advance(choice, avoided)).then_some(replay)
    }

    /// Takes one more step, if it can be taken and has no label in `avoided`.
    pub fn advance(&mut self, choice: Choice, avoided: &[Label]) -> bool {
        let Some(frame) = self.end.threads.get(choice.process).and_then(|thread| thread.frames.last()) else {
            return false;
        };
        let transition = self.end.model.proc(frame.proc).transitions().get(choice.transition);
        let allowed = transition.filter(|step| !step.labels().iter().any(|label| avoided.contains(label)));
        let Some((op, step)) = allowed.and_then(|allowed| Some((&allowed.op, self.end.step(choice)?))) else {
            return false;
        };
        if let Op::Spawn { proc, .. } = *op {
            let (parent, spawned_at) = (Some(step.process), Some(step.origin));
            self.schedule.processes.push(Process { proc, parent, spawned_at });
        }
        self.schedule.steps.push(step);
        true
    }
}
