//! Makes a proc of a summary for each way in which its callers bind its wants.

use super::classes::{ClassId, Classes};
use super::crowding::{Crowding, Loss};
use super::procs::{
    Above, Act, ActId, AlternativesId, Binding, End, Held, Key, Lock, Op, Proc, ProcId, Seat, Start, Taken,
};
use super::receivers::is_own;
use super::seats::Choice;
use super::system::{self, System};
use super::wants::Wants;
use crate::automaton::{Automaton, Node};
use crate::calls::{Code, Effects, Entry, InstanceId};
use crate::ledger::{Doubt, GapKind};
use crate::limits;
use crate::paths::{Event, Paths, PlaceId, Root, Site, Step, StepId, SummaryId, Target};
use crate::tables::{Manner, Marks, Mode, Wait};
use dlss_syntax::ids::{Arena, Id, Interner, OrderedMap, OrderedSet};
use dlss_types::Head;
use fixedbitset::FixedBitSet;
use rustc_hash::{FxHashMap, FxHashSet};

pub struct Binder<'b, 'a> {
    pub paths: &'b mut Paths<'a>,
    pub wants: &'b Wants,
    pub classes: &'b Classes,
    pub keys: Interner<ProcId, Key>,
    /// None until it is explored, and while it is.
    pub procs: Arena<ProcId, Option<Proc>>,
    pub acts: Interner<ActId, Act>,
    pub alternatives: Interner<AlternativesId, Box<[ClassId]>>,
    pub descents: FxHashMap<(ClassId, ClassId), (bool, bool)>,
    /// The classes that each summary, or a callee, finds by itself.
    pub(super) loose: FxHashMap<SummaryId, FixedBitSet>,
    /// Those of them that it finds by going through a collection.
    pub(super) scanned: FxHashMap<SummaryId, FixedBitSet>,
    /// The steps whose lock has to be tried as the second of its class too.
    pub(super) two_sided: FxHashMap<(SummaryId, StepId), Vec<ClassId>>,
    pub(super) callbacks: super::callbacks::Routes,
    is_started: FixedBitSet,
    pub(super) crowding: Crowding,
    states: usize,
}

/// One proc under construction.
pub struct Explorer<'e, 'b, 'a> {
    pub binder: &'e mut Binder<'b, 'a>,
    pub key: Key,
    pub proc: Proc,
    pub made: OrderedSet<PlaceId>,
    /// A step turned out to be two-sided after it had been passed.
    pub is_outdated: bool,
    /// The steps to which every way has a `low` doubt.
    pub faint: FxHashSet<StepId>,
    relayed: FxHashSet<SummaryId>,
    pub nodes: FxHashMap<(Node, Held), Node>,
    pub calls: FxHashMap<(StepId, Held), std::rc::Rc<[super::seats::Way]>>,
    pending: Vec<(Node, Held, Node)>,
    groups: OrderedSet<(u32, PlaceId)>,
}

impl<'b, 'a> Binder<'b, 'a> {
    pub fn new(paths: &'b mut Paths<'a>, wants: &'b Wants, classes: &'b Classes) -> Self {
        let (loose, callbacks) =
            (super::seats::loose_classes(paths, wants, classes, |_| true), super::callbacks::Routes::new(paths, wants));
        let is_picked = |place| {
            paths
                .store
                .links(place, None)
                .iter()
                .any(|it| matches!(*it, crate::paths::Link::Element(key) if paths.store.picker(key).is_some()))
        };
        let scanned = super::seats::loose_classes(paths, wants, classes, is_picked);
        let (keys, procs, acts, alternatives) = Default::default();
        Self {
            alternatives,
            paths,
            wants,
            classes,
            keys,
            procs,
            acts,
            descents: FxHashMap::default(),
            loose,
            scanned,
            two_sided: FxHashMap::default(),
            callbacks,
            is_started: FixedBitSet::new(),
            crowding: Crowding::default(),
            states: 0,
        }
    }

    /// None if its summary has too many.
    pub fn proc(&mut self, key: Key) -> Option<ProcId> {
        if let Some(known) = self.keys.find(&key) {
            return Some(known);
        }
        let count = self.crowding.add(key.summary);
        if count > 2 && self.procs.len() > limits::PROCS {
            self.crowding.lose(Loss::Call, key.summary);
            return None;
        }
        let nodes = self.paths.summaries[key.summary].steps.nodes.len();
        if self.states > limits::STATES * if count == 1 { 2 } else { 1 } {
            self.crowding.lose(if count == 1 { Loss::Function } else { Loss::Call }, key.summary);
            return None;
        } else if count > limits::BINDINGS && count * nodes > limits::BOUND_STEPS {
            let what =
                format!("is not followed under a lock: it is called with more than {} sets of locks", limits::BINDINGS);
            self.paths.gap(self.paths.summaries[key.summary].instance, GapKind::Limit, &what);
            return None;
        }
        // What is yet to be explored counts too.
        self.states += nodes;
        self.procs.add(None);
        self.is_started.grow(self.procs.len());
        Some(self.keys.intern(key))
    }

    /// Whether the model is so large that a call is made in one way only.
    pub fn is_spent(&mut self, callee: SummaryId) -> bool {
        (self.states > limits::STATES).then(|| self.crowding.lose(Loss::Call, callee)).is_some()
    }

    /// Explores the procs of the entries, and all that they ask for.
    pub fn bind(mut self, entries: &OrderedMap<SummaryId, Entry>) -> System<'b, 'a> {
        let roots = entries
            .iter()
            .flat_map(|(&summary, &entry)| {
                let is_confined =
                    |it: &&Target| self.paths.store.info(it.place).marks.contains(Marks::CONFINED | Marks::COUNTED);
                let wants = self.wants.needs[&summary].wants.iter().filter(is_confined);
                let confined: Vec<_> = wants.flat_map(|&it| self.classes.of(summary, it)).copied().collect();
                self.root(summary, Some(entry.instance), &[]).into_iter().map(move |proc| system::Root {
                    entry,
                    proc,
                    confined: confined.clone(),
                })
            })
            .collect();
        let (mut at_exit, mut done) = (FxHashMap::default(), 0);
        while done < self.procs.len() {
            let id = ProcId::new(done);
            self.explore(id);
            let dropped = self.wants.at_exit.get(&self.keys[id].summary).filter(|it| !it.is_empty());
            at_exit.extend(dropped.map(|all| (id, all.iter().flat_map(|&it| self.root(it, None, &[])).collect())));
            done += 1;
        }
        let Self { paths, classes, keys, procs, acts, alternatives, descents, crowding, .. } = self;
        let (procs, (own_acts, calls, starts)) =
            (procs.into_values().into_iter().map(Option::unwrap_or_default).collect(), Default::default());
        let mut system = System {
            graph: paths.graph,
            paths,
            classes,
            keys,
            procs,
            acts,
            alternatives,
            roots,
            at_exit,
            descents,
            losses: crowding.losses,
            own_acts,
            calls,
            starts,
        };
        system.link();
        system
    }

    pub fn explore(&mut self, id: ProcId) {
        if self.is_started.put(id.index()) {
            return;
        }
        let proc = loop {
            let key = self.keys[id].clone();
            let mut explorer = Explorer {
                binder: self,
                key,
                proc: Proc::default(),
                made: OrderedSet::default(),
                is_outdated: false,
                faint: FxHashSet::default(),
                relayed: FxHashSet::default(),
                nodes: FxHashMap::default(),
                calls: FxHashMap::default(),
                pending: Vec::new(),
                groups: OrderedSet::default(),
            };
            explorer.run();
            let expected = explorer.binder.paths.summaries[explorer.key.summary].steps.nodes.len();
            // A state with many ways on weighs more.
            let size = explorer.nodes.len().max(explorer.proc.steps.edges().count() / 2);
            explorer.binder.states += size.saturating_sub(if explorer.is_outdated { 0 } else { expected });
            if !explorer.is_outdated {
                break explorer.proc;
            }
        };
        self.procs[id] = Some(proc);
    }

    /// The proc of a summary that nothing calls. What no other caller of an entry can have is a new lock.
    pub fn root(&mut self, summary: SummaryId, entry: Option<InstanceId>, shifts: &[(Lock, Above)]) -> Vec<ProcId> {
        let shift = |class| shifts.iter().copied().find(|it| it.0.class == class);
        let wants = &self.wants.needs[&summary].wants;
        let is_entry_own = |paths: &Paths, want: Target| entry.is_some_and(|it| is_own(paths, it, want.place));
        let is_open = |paths: &Paths, want: Target| {
            let classes = self.classes.of(summary, want);
            self.classes.are_several_locks(classes)
                && !is_entry_own(paths, want)
                && classes.iter().all(|&it| shift(it).is_none())
        };
        let choices = wants
            .iter()
            .filter(|&&it| !is_open(self.paths, it))
            .map(|&it| self.classes.of(summary, it).len())
            .fold(1, usize::max);
        let among: Vec<_> = wants
            .iter()
            .map(|&it| is_open(self.paths, it).then(|| self.alternatives.intern(self.classes.of(summary, it).into())))
            .collect();
        let root = |choice: usize| {
            let mut params = Vec::new();
            let bind = |(at, &want): (usize, &Target)| {
                let class =
                    self.classes.of(summary, want).iter().cycle().nth(choice).copied().filter(|_| among[at].is_none());
                let seat = match class
                    .filter(|&it| self.classes.all[it].marks.contains(Marks::LOCK) && is_entry_own(self.paths, want))
                {
                    Some(class) => {
                        params.push(class);
                        Seat::Param(params.len() as u16 - 1)
                    }
                    None => Seat::First,
                };
                let (lock, above) =
                    class.map(|class| shift(class).unwrap_or((Lock { class, seat }, Above::Nothing))).unzip();
                Binding { lock, above: above.unwrap_or(Above::Nothing), among: among[at], twin: at as u16, pair: None }
            };
            let wants = wants.iter().enumerate().map(bind).collect();
            let shifts =
                shifts.iter().copied().filter(|it| self.loose[&summary].contains(it.0.class.index())).collect();
            self.proc(Key { summary, wants, shifts, passed: Held::new(), params, receiver: None })
        };
        (0..choices).filter_map(root).collect()
    }
}

impl Explorer<'_, '_, '_> {
    fn run(&mut self) {
        let summary = &self.binder.paths.summaries[self.key.summary];
        let (steps, exits) =
            (summary.steps.clone(), summary.exits.iter().map(|it| (it.node, it.way)).collect::<Vec<_>>());
        for step in steps.labels() {
            if let Event::Spawn { life, .. } = self.binder.paths.steps[step].event {
                self.groups.extend(self.group_key(life));
            }
        }
        self.faint = self.faint_steps(&steps);
        let mut holdings = vec![0; steps.nodes.len()];
        self.nodes.insert((0, self.key.passed.clone()), 0);
        self.pending.push((0, self.key.passed.clone(), 0));
        while let Some((node, held, from)) = self.pending.pop() {
            for &(_, way) in exits.iter().filter(|it| it.0 == node) {
                let held: Held = held.iter().map(|it| it.anonymous()).collect();
                let known = self.proc.ends.iter().find(|it| it.way == way && it.held == held).map(|it| it.node);
                let end = known.unwrap_or_else(|| self.proc.steps.node());
                self.proc.ends.extend(known.is_none().then_some(End { node: end, way, held }));
                self.proc.steps.edge(from, None, end);
            }
            for &(step, to) in &steps.nodes[node as usize] {
                let nexts = match step {
                    Some(step) => self.step(step, from, &held),
                    None => vec![(from, held.clone())],
                };
                for (last, mut held) in nexts {
                    held.sort();
                    // A recursion that is cut short can leave a guard in a slot that is filled again.
                    if held.windows(2).any(|it| it[0].slot == it[1].slot) {
                        let instance = self.binder.paths.summaries[self.key.summary].instance;
                        self.binder.paths.gap(
                            instance,
                            GapKind::LostGuard,
                            "is not followed past a guard that a recursion keeps",
                        );
                        continue;
                    }
                    if held.len() > 1 && !self.nodes.contains_key(&(to, held.clone())) {
                        holdings[to as usize] += 1;
                        if holdings[to as usize] > limits::HOLDINGS {
                            self.binder.crowding.lose(Loss::Holding, self.key.summary);
                            continue;
                        }
                    }
                    let next = *self.nodes.entry((to, held.clone())).or_insert_with(|| {
                        let next = self.proc.steps.node();
                        self.pending.push((to, held, next));
                        next
                    });
                    self.proc.steps.edge(last, None, next);
                }
            }
            if self.binder.states > 2 * limits::STATES && self.nodes.len() > limits::LATE_PROC_STATES {
                self.binder.crowding.lose(Loss::Function, self.key.summary);
                self.is_outdated = false;
                break;
            } else if self.nodes.len() > limits::PROC_STATES {
                let what = format!("is not followed to its end: it has more than {} states", limits::PROC_STATES);
                self.binder.paths.gap(self.binder.paths.summaries[self.key.summary].instance, GapKind::Limit, &what);
                self.is_outdated = false;
                break;
            }
        }
        let mut ends: Vec<_> = self.proc.ends.iter().map(|it| Some(it.node)).collect();
        self.proc.steps.simplify(&mut ends);
        self.proc.ends.iter_mut().zip(ends).for_each(|(end, node)| end.node = node.unwrap_or(end.node));
    }

    fn faint_steps(&self, steps: &Automaton<StepId>) -> FxHashSet<StepId> {
        let is_low = |step: StepId| match self.binder.paths.steps[step].event {
            Event::Doubt(Doubt::WideDispatch) => self.key.receiver.is_none(),
            Event::Doubt(doubt) => doubt.is_low(),
            _ => false,
        };
        if !steps.labels().any(is_low) {
            return FxHashSet::default();
        }
        let (mut faint, mut seen, mut pending) =
            (FxHashSet::from_iter(steps.labels()), FixedBitSet::with_capacity(steps.nodes.len()), vec![0]);
        while let Some(node) = pending.pop() {
            for &(step, to) in steps.nodes[node as usize].iter().filter(|it| !it.0.is_some_and(is_low)) {
                step.iter().for_each(|it| _ = faint.remove(it));
                pending.extend((!seen.put(to as usize)).then_some(to));
            }
        }
        faint
    }

    pub fn act(&mut self, from: Node, op: Op, site: Option<Site>, held: &Held) -> Node {
        let act = self.binder.acts.intern(Act { op, site, held: held.iter().map(|it| it.anonymous()).collect() });
        self.proc.steps.step(from, act)
    }

    pub fn doubted(&mut self, from: Node, doubt: Option<Doubt>, site: Option<Site>, held: &Held) -> Node {
        doubt.map_or(from, |it| self.act(from, Op::Doubt(it), site, held))
    }

    /// The threads of one statement are one group.
    fn group_key(&self, life: Target) -> Option<(u32, PlaceId)> {
        let store = &self.binder.paths.store;
        if let (Root::Made(origin), 0) = (store.root_of(life.place), store.info(life.place).links) {
            origin.is_new.then_some((origin.at, origin.source))
        } else {
            None
        }
    }

    fn class_of(&mut self, target: Target) -> Option<ClassId> {
        self.base(target, 0).lock.map(|it| it.class)
    }

    /// Adds what a step of the summary comes to. Gives each node that it leads to, with what is held there.
    fn step(&mut self, id: StepId, from: Node, held: &Held) -> Vec<(Node, Held)> {
        let step @ Step { event, site, .. } = self.binder.paths.steps[id];
        match event {
            Event::Call(call) if self.is_for_another_type(call) => return Vec::new(),
            Event::Doubt(Doubt::Dispatch | Doubt::WideDispatch) if self.key.receiver.is_some() => {
                return vec![(from, held.clone())];
            }
            _ => {}
        }
        let (from, mut after) = (self.before(step, from, held), held.clone());
        let guard = |slot: u16| held.iter().find(|it| it.slot == slot).map(|it| it.anonymous());
        let op = match event {
            Event::Acquire { .. } => return self.acquire(id, from, held),
            Event::Call(_) | Event::Spawn { .. } => return self.call(id, from, held),
            Event::Convert { slot, mode, wait } => {
                for taken in after.iter_mut().filter(|it| it.slot == slot) {
                    (taken.mode, taken.is_blocking) = (mode, taken.is_blocking && wait != Wait::Suspend);
                }
                guard(slot).map(|it| Op::Convert { lock: it.lock, from: it.mode, to: mode, wait })
            }
            Event::Release(slot) | Event::Leak(slot) | Event::Lose(slot) => {
                after.retain(|it| it.slot != slot);
                guard(slot).map(match event {
                    Event::Release(_) => Op::Release,
                    Event::Leak(_) => Op::Leak,
                    _ => Op::Lose,
                })
            }
            Event::Force(lock) => self.class_of(lock).map(Op::Force),
            Event::Abort(life) => self.class_of(life).map(Op::Abort),
            Event::Join { life, wait } => Some(Op::Join { life: self.class_of(life), group: self.group(life), wait }),
            Event::Wait { signal, what, wait } => Some(Op::Wait { signal: self.class_of(signal), what, wait }),
            Event::Wake(signal) => self.class_of(signal).map(Op::Wake),
            Event::Note(signal, note) => self.class_of(signal).map(|it| Op::Note(it, note)),
            Event::Suspend => None,
            Event::Open { class, what } => Some(Op::Open { class, what }),
            Event::Callback { what, .. } => Some(Op::Callback(what)),
            Event::Pass(instance) => return vec![(self.pass(instance, from, site, held), after)],
            Event::Doubt(doubt) => Some(Op::Doubt(doubt)),
            Event::Mark(name) => Some(Op::Mark(name)),
            Event::Round(_) => Some(Op::Spin),
        };
        vec![(op.map_or(from, |op| self.act(from, op, site, held)), after)]
    }

    pub fn group(&self, life: Target) -> Option<u32> {
        self.groups.get_index_of(&self.group_key(life)?).map(|it| it as u32)
    }

    /// What can happen under a hold because of a step, whatever the step is bound to.
    fn before(&mut self, step: Step, mut from: Node, held: &Held) -> Node {
        if held.is_empty() {
            return from;
        }
        self.callbacks(step, from, held);
        let (paths, graph) = (&*self.binder.paths, self.binder.paths.graph);
        let callee = match step.event {
            Event::Call(call) if !paths.calls[call].manner.is_some_and(Manner::blocks) => {
                Some(paths.summaries[paths.calls[call].callee].instance)
            }
            Event::Pass(instance) => Some(instance),
            _ => None,
        };
        let own = paths.summaries[self.key.summary].instance;
        let is_async = !graph.is_visible(own)
            || matches!(graph.instances[own].code, Code::Written(it) if matches!(graph.program.types.head(it), Head::Coroutine(..)));
        if is_async
            && (held.iter().any(|it| it.is_blocking) || graph.program.bodies.activities.watches(crate::Activity::Await))
            && (step.event == Event::Suspend
                || callee.is_some_and(|it| graph.instances[it].effects.contains(Effects::SUSPENDS)))
        {
            from = self.act(from, Op::Suspend, step.site, held);
        }
        from
    }

    fn pass(&mut self, instance: InstanceId, mut from: Node, site: Option<Site>, held: &Held) -> Node {
        // Where the order of steps is not followed, one such call stands for the others.
        let is_far = self.binder.paths.is_far(self.binder.paths.summaries[self.key.summary].instance);
        let relay = self.binder.wants.relays.get(&instance).copied().filter(|&it| !is_far || self.relayed.insert(it));
        if let Some(relay) = relay {
            from = self.relay(relay, from, site, held);
        }
        let summary = self.binder.wants.passes.get(&instance).copied();
        let is_unknown =
            matches!(self.binder.paths.graph.instances[instance].code, Code::Unknown { .. } | Code::Unread(_));
        let op = match summary.and_then(|it| self.binder.root(it, None, &[]).pop()).filter(|_| !is_unknown) {
            Some(proc) => {
                Op::Call { start: Start { proc, args: Vec::new() }, end: Some((None, Held::new())), manner: None }
            }
            None => {
                if let Some(what) = self.binder.callbacks.behind(self.binder.paths.graph, instance) {
                    from = self.act(from, Op::Callback(what), site, held);
                }
                Op::Pass(instance)
            }
        };
        self.act(from, op, site, held)
    }

    fn acquire(&mut self, id: StepId, from: Node, held: &Held) -> Vec<(Node, Held)> {
        let step = self.binder.paths.steps[id];
        let Event::Acquire { slot, lock: target, mode, wait, permits } = step.event else { return Vec::new() };
        let mut nexts = Vec::new();
        for Choice { binding, doubt, is_aside } in self.choices(id, target, held) {
            let Some(mut lock) = binding.lock else { continue };
            let class = &self.binder.classes.all[lock.class];
            let is_again = binding.above == Above::Same;
            if is_again && class.marks.contains(Marks::REENTRANT) {
                lock.seat = Seat::Omitted;
            }
            // All of a semaphore's permits are a lock. Any fewer are shared.
            let mode = if permits.is_some_and(|count| class.size.flatten().is_some_and(|all| count.unwrap_or(1) >= all))
            {
                Mode::Exclusive
            } else {
                mode
            };
            let doubt = doubt.max(class.marks.contains(Marks::GUESSED).then_some(Doubt::GuessedLock));
            let is_blocking = !class.marks.contains(Marks::ASYNC) && wait != Wait::Suspend;
            let start = self.doubted(from, doubt, step.site, held);
            let node = self.act(start, Op::Take { lock, mode, wait, is_again }, step.site, held);
            let taken = Taken { slot, lock, mode, is_blocking, by: Some(id) };
            let with = |taken| held.iter().copied().filter(|it| it.slot != slot).chain([taken]).collect();
            let omitted = Taken { lock: lock.at(Seat::Omitted), ..taken };
            match mode {
                _ if is_aside => {}
                _ if !is_again || lock.seat == Seat::Omitted => nexts.push((node, with(taken))),
                Mode::Exclusive | Mode::Initialise => {
                    nexts.push((self.act(start, Op::Beyond(wait), step.site, held), with(omitted)))
                }
                _ if mode == Mode::Upgradable || held.iter().any(|it| it.lock == lock) => {
                    nexts.push((node, with(taken)))
                }
                // A caller's hold outlasts this one, and a recursion would pile them up.
                _ => nexts.push((self.act(node, Op::Release(taken.anonymous()), step.site, held), with(omitted))),
            }
        }
        nexts
    }
}
