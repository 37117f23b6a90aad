//! A model shaped like a large crate under its most general client.

use dlss_checker::{Label, Lock, Model, ModelBuilder, Op, ProcId, State};
use fastrand::Rng;

const FUNCTIONS: usize = 30_000;
const ENTRIES: usize = 3_000;
const LOCKS: usize = 600;

/// The functions lie in layers. Each calls into the next, and takes locks of its own layer.
const LAYERS: usize = 10;

pub const PROMISES: usize = 10;

struct Writer {
    builder: ModelBuilder,
    proc: ProcId,
    state: State,
    states: State,
    steps: u32,
}

impl Writer {
    fn open(&mut self, proc: ProcId) {
        (self.proc, self.state, self.states) = (proc, 0, 0);
    }

    fn jump(&mut self, to: State, op: Op, labels: &[Label]) {
        self.steps += 1;
        self.builder.transition(self.proc, self.state, to, op, labels, self.steps);
        self.state = to;
    }

    fn step(&mut self, op: Op, labels: &[Label]) {
        self.states += 1;
        self.jump(self.states, op, labels);
    }

    fn maybe(&mut self, body: impl FnOnce(&mut Writer)) {
        let fork = self.state;
        self.step(Op::Nop, &[]);
        body(self);
        let end = std::mem::replace(&mut self.state, fork);
        self.jump(end, Op::Nop, &[]);
    }
}

/// `faults` functions take a lock of the layer above while they hold one of their own.
pub fn library(faults: usize) -> ModelBuilder {
    let (mut rng, mut builder) = (Rng::with_seed(1), ModelBuilder::new());
    let client = builder.proc("client", 0);
    let [spin, medium, low, _] = ["spin", "medium", "low", "void"].map(|name| builder.label(name));
    let locks = Vec::from_iter((0..LOCKS).map(|_| Lock::Global(builder.lock("lock"))));
    let functions = Vec::from_iter((0..FUNCTIONS).map(|_| builder.proc("function", 0)));
    let mut writer = Writer { builder, proc: client, state: 0, states: 0, steps: 0 };
    for &proc in &functions[..ENTRIES] {
        writer.step(Op::Nop, &[]);
        writer.jump(0, Op::Spawn { proc, args: Vec::new(), group: None }, &[spin]);
    }
    writer.step(Op::Nop, &[]);
    let faulty = Vec::from_iter((0..faults).map(|_| rng.usize(ENTRIES..FUNCTIONS)));
    let (width, band) = (FUNCTIONS / LAYERS, LOCKS / LAYERS);
    for (index, &proc) in functions.iter().enumerate() {
        let (layer, promise) = (index / width, index.checked_sub(width).filter(|&n| n < PROMISES));
        // A module's functions mostly call each other and use the same few locks.
        let near =
            |rng: &mut Rng, size: usize, reach: usize| (index % width * size / width + rng.usize(..reach)) % size;
        let mut mark = |name: &str| Vec::from_iter(promise.map(|n| writer.builder.label(&format!("{name}{n}"))));
        let (enter, leave, inside) = (mark("enter"), mark("leave"), mark("inside"));
        writer.open(proc);
        writer.step(Op::Nop, &enter);
        let is_faulty = faulty.contains(&index);
        let held =
            (is_faulty || promise.is_some() || rng.u8(..4) == 0).then(|| locks[layer * band + near(&mut rng, band, 2)]);
        if let Some(lock) = held {
            writer.step(Op::Get(lock), &inside);
        }
        if is_faulty {
            let wrong = locks[(layer - 1) * band + near(&mut rng, band, 2)];
            writer.maybe(|writer| {
                writer.step(Op::Get(wrong), &[]);
                writer.step(Op::Rel(wrong), &[]);
            });
        }
        for _ in 0..if layer + 1 < LAYERS { rng.u8(2..=3) } else { 0 } {
            let proc = functions[(layer + 1) * width + near(&mut rng, width, 20)];
            let doubts = [&[medium][..], &[low]].get(rng.usize(..20)).map_or(Vec::new(), |labels| labels.to_vec());
            writer.maybe(|writer| writer.step(Op::Call { proc, args: Vec::new() }, &doubts));
        }
        if let Some(lock) = held {
            writer.step(Op::Rel(lock), &[]);
        }
        writer.step(Op::Nop, &leave);
    }
    writer.builder
}

pub fn tiers(model: &Model) -> Vec<Vec<Label>> {
    let label = |name| model.find_label(name).unwrap();
    vec![vec![label("medium"), label("low")], vec![label("low")], Vec::new()]
}
