//! Small random models that are valid by construction.

use dlss_checker::{Arg, Label, Lock, Model, ModelBuilder, Op, ProcId, State};
use fastrand::Rng;

/// Which constructs a model may use.
#[derive(Clone, Copy, Debug)]
pub struct Features {
    reads: bool,
    joins: bool,
    calls: bool,
    loops: bool,
    crossings: bool,
    /// Recursion, and spawns and fresh locks in loops.
    unbounded: bool,
}

/// Where in a proc the next statement goes.
#[derive(Clone)]
struct Place {
    proc: ProcId,
    locks: Vec<Lock>,
    held: Vec<Lock>,
    repeats: bool,
    depth: u32,
}

struct Generator {
    rng: Rng,
    features: Features,
    builder: ModelBuilder,
    labels: [Label; 3],
    globals: Vec<Lock>,
    /// Each proc that may be started again, with its arity.
    procs: Vec<(ProcId, usize)>,
    states: Vec<State>,
    spawns_left: u32,
    statements_left: u32,
    steps: u32,
}

/// `extra` is appended to the text, for automata.
pub fn model(seed: u64, unbounded: bool, extra: &str) -> Model {
    let mut rng = Rng::with_seed(seed);
    let features = Features {
        reads: rng.u8(..3) == 0,
        joins: rng.u8(..3) == 0,
        calls: rng.bool(),
        loops: unbounded || rng.bool(),
        crossings: rng.u8(..5) == 0,
        unbounded,
    };
    let mut builder = ModelBuilder::new();
    let labels = ["a", "b", "c"].map(|name| builder.label(name));
    let globals = (0..rng.usize(..3)).map(|_| Lock::Global(builder.lock("g"))).collect();
    let mut generator = Generator {
        rng,
        features,
        builder,
        labels,
        globals,
        procs: Vec::new(),
        states: Vec::new(),
        spawns_left: 3,
        statements_left: 0,
        steps: 0,
    };
    generator.program();
    let text = generator.builder.build().expect("the model is valid").to_string() + extra;
    Model::parse(&text).expect("a printed model parses")
}

impl Generator {
    fn declare(&mut self, name: &str, arity: usize) -> Place {
        self.states.push(0);
        let params = (0..arity as u32).map(Lock::Param);
        Place {
            proc: self.builder.proc(name, arity as u32),
            locks: params.chain(self.globals.iter().copied()).collect(),
            held: Vec::new(),
            repeats: false,
            depth: 0,
        }
    }

    fn program(&mut self) {
        let main = self.declare("main", 0);
        let arity = self.rng.usize(2..=3) - self.globals.len();
        let root = self.declare("root", arity);
        self.step(&main, 0, Op::Call { proc: root.proc, args: vec![Arg::New; arity] });
        let mut state = 0;
        for _ in 0..self.rng.u8(1..=2) {
            self.statements_left = 5;
            state = self.spawn(&root, state);
        }
        self.statements_left = 5;
        self.block(&root, state);
    }

    fn state(&mut self, place: &Place) -> State {
        self.states[place.proc.index()] += 1;
        self.states[place.proc.index()]
    }

    fn edge(&mut self, place: &Place, from: State, to: State, op: Op) {
        let labels: Vec<Label> = self.labels.into_iter().filter(|_| self.rng.u8(..8) == 0).collect();
        self.steps += 1;
        self.builder.transition(place.proc, from, to, op, &labels, self.steps);
    }

    fn step(&mut self, place: &Place, from: State, op: Op) -> State {
        let to = self.state(place);
        self.edge(place, from, to, op);
        to
    }

    fn block(&mut self, place: &Place, mut state: State) -> State {
        for _ in 0..self.rng.u8(1..=2) {
            state = self.statement(place, state);
        }
        state
    }

    /// Mostly a lock that is not held yet, so that few models deadlock on their own.
    fn acquisition(&mut self, place: &Place) -> (Lock, Op) {
        let free = place.locks.iter().filter(|lock| !place.held.contains(lock));
        let lock = match self.rng.choice(free.copied().collect::<Vec<_>>()) {
            Some(lock) if self.rng.u8(..12) > 0 => lock,
            _ => place.locks[self.rng.usize(..place.locks.len())],
        };
        let reads = self.features.reads && self.rng.bool();
        (lock, if reads { Op::Read(lock) } else { Op::Get(lock) })
    }

    fn statement(&mut self, place: &Place, state: State) -> State {
        if self.statements_left == 0 {
            return self.step(place, state, Op::Nop);
        }
        self.statements_left -= 1;
        let features = self.features;
        let is_bounded = !place.repeats || features.unbounded;
        let has_room = place.held.len() < place.locks.len() || self.rng.u8(..6) == 0;
        match self.rng.u8(..20) {
            0..=7 if has_room => self.section(place, state),
            8 | 9 => self.choice(place, state),
            10 | 11 if features.loops => self.repetition(place, state),
            12 | 13 if features.calls && place.depth < 2 => self.call(place, state),
            14 | 15 if is_bounded && self.spawns_left > 0 => self.spawn(place, state),
            16 if features.joins => self.step(place, state, Op::Join(0)),
            17 if is_bounded && (place.held.is_empty() || features.crossings) && self.rng.bool() => {
                // An exclusive leak under a later release of the same lock stays valid: it waits.
                let (_, op) = self.acquisition(place);
                self.step(place, state, op)
            }
            18 | 19 if features.crossings && has_room => self.crossing(place, state),
            _ => self.step(place, state, Op::Nop),
        }
    }

    fn section(&mut self, place: &Place, state: State) -> State {
        let (lock, op) = self.acquisition(place);
        let inner = Place { held: [&place.held[..], &[lock]].concat(), ..place.clone() };
        let entered = self.delegate(place, state, lock, op);
        let left = if self.rng.u8(..4) == 0 { entered } else { self.block(&inner, entered) };
        self.delegate(place, left, lock, Op::Rel(lock))
    }

    /// Takes the step, sometimes in a callee of its own, which returns with the holds changed.
    fn delegate(&mut self, place: &Place, state: State, lock: Lock, op: Op) -> State {
        if !self.features.calls || self.rng.u8(..5) > 0 {
            return self.step(place, state, op);
        }
        let helper = self.declare("helper", 1);
        let op = match op {
            Op::Get(_) => Op::Get(Lock::Param(0)),
            Op::Read(_) => Op::Read(Lock::Param(0)),
            _ => Op::Rel(Lock::Param(0)),
        };
        self.step(&helper, 0, op);
        self.step(place, state, Op::Call { proc: helper.proc, args: vec![Arg::Lock(lock)] })
    }

    fn crossing(&mut self, place: &Place, mut state: State) -> State {
        let mut inner = place.clone();
        for _ in 0..2 {
            let (lock, op) = self.acquisition(&inner);
            inner.held.push(lock);
            state = self.step(place, state, op);
        }
        let first = inner.held.remove(place.held.len());
        state = self.step(place, state, Op::Rel(first));
        state = self.statement(&inner, state);
        self.step(place, state, Op::Rel(inner.held[place.held.len()]))
    }

    /// The branches may begin with acquisitions, which makes a wait for either.
    fn choice(&mut self, place: &Place, state: State) -> State {
        let (start, end) = (self.step(place, state, Op::Nop), self.state(place));
        for _ in 0..2 {
            let last = self.statement(place, start);
            self.edge(place, last, end, Op::Nop);
        }
        end
    }

    fn repetition(&mut self, place: &Place, state: State) -> State {
        let head = self.step(place, state, Op::Nop);
        let last = self.block(&Place { repeats: true, ..place.clone() }, head);
        self.edge(place, last, head, Op::Nop);
        if self.rng.bool() { self.step(place, last, Op::Nop) } else { self.state(place) }
    }

    /// A callee or child with its arguments. A new one gets its body here.
    fn start(&mut self, place: &Place, name: &str, inherits: bool) -> (ProcId, Vec<Arg>) {
        let fresh = (!place.repeats || self.features.unbounded) && self.rng.u8(..4) == 0;
        let mut locks = place.locks.clone();
        locks.retain(|lock| matches!(lock, Lock::Param(_)));
        let mut args: Vec<Arg> = locks.into_iter().map(Arg::Lock).collect();
        self.rng.shuffle(&mut args);
        if fresh {
            args.truncate(2);
            args.insert(self.rng.usize(..=args.len()), Arg::New);
        }
        let known = self.procs.iter().filter(|known| known.1 == args.len());
        let known = self.rng.choice(known.map(|known| known.0).collect::<Vec<_>>());
        if let Some(proc) = known.filter(|_| self.features.unbounded && self.rng.u8(..3) > 0) {
            return (proc, args);
        }
        let mut body = self.declare(name, args.len());
        body.depth = place.depth + 1;
        if inherits {
            body.repeats = place.repeats;
            let param = |lock: &Lock| args.iter().position(|arg| *arg == Arg::Lock(*lock));
            let inner = |lock: &Lock| match lock {
                Lock::Global(_) => Some(*lock),
                Lock::Param(_) => param(lock).map(|at| Lock::Param(at as u32)),
            };
            body.held = place.held.iter().filter_map(inner).collect();
        }
        self.procs.push((body.proc, args.len()));
        self.block(&body, 0);
        (body.proc, args)
    }

    fn call(&mut self, place: &Place, state: State) -> State {
        let (proc, args) = self.start(place, "callee", true);
        self.step(place, state, Op::Call { proc, args })
    }

    fn spawn(&mut self, place: &Place, state: State) -> State {
        self.spawns_left = self.spawns_left.saturating_sub(1);
        let (proc, args) = self.start(place, "child", false);
        let group = (self.features.joins && self.rng.u8(..4) > 0).then_some(0);
        let spawned = self.step(place, state, Op::Spawn { proc, args, group });
        if group.is_none() || self.rng.bool() {
            return spawned;
        }
        let between = self.statement(place, spawned);
        self.step(place, between, Op::Join(0))
    }
}
