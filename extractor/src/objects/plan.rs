//! What is worked out once for an instance, however many frames it gets.

use super::layout::Layouts;
use crate::calls::{Graph, Instance, InstanceId};
use crate::limits;
use dlss_flow::{Body, Local, Rvalue, StatementKind, Step, Use};
use dlss_syntax::ids::{Arena, Id};
use dlss_types::Ty;
use fixedbitset::FixedBitSet;
use rayon::prelude::*;

#[derive(Default)]
pub struct Plan {
    pub types: Box<[Ty]>,
    /// The statements through which an object can pass.
    pub statements: Box<[u32]>,
    /// The locals that are written once, and so can stand for their source.
    pub stable: FixedBitSet,
    pub repeated: FixedBitSet,
    /// Each call gets a frame of its own.
    pub is_cloned: bool,
}

impl Plan {
    fn new(graph: &Graph, layouts: &Layouts, instance: &Instance) -> Self {
        let Some(body) = instance.body() else { return Self::default() };
        let types: Box<[_]> = graph.local_types(instance).into();
        let is_tracked = |local: Local| !layouts.slots(types[local.index()]).is_empty();
        if !body.locals.ids().any(is_tracked) {
            return Self::default();
        }
        let involves = |statement: &StatementKind| {
            let mut found = matches!(*statement, StatementKind::Call { result, .. } if is_tracked(result));
            statement.places(|place, _| found |= is_tracked(place.local));
            found
        };
        let is_idle =
            |at: usize| matches!(body.statements[at].kind, StatementKind::Drop(..)) && instance.target(at).is_none();
        let statements = (0..body.statements.len())
            .filter(|&at| involves(&body.statements[at].kind) && !is_idle(at))
            .map(|it| it as u32)
            .collect();
        let is_cloned = (0..=body.params).map(Local::new).any(is_tracked);
        Self { types, statements, stable: stable(body), repeated: body.repeated(), is_cloned }
    }

    pub fn ty(&self, local: Local) -> Ty {
        self.types.get(local.index()).copied().unwrap_or(Ty::UNIT)
    }
}

fn stable(body: &Body) -> FixedBitSet {
    let mut writes = vec![0_u8; body.locals.len()];
    let mut count = |local: Local, times: u8| writes[local.index()] = writes[local.index()].saturating_add(times);
    body.param_locals().for_each(|it| count(it, 1));
    for statement in &body.statements {
        if let StatementKind::Call { result, .. } = statement.kind {
            count(result, 1);
        }
        // What is erased gets a way back, which a borrow alone does not need.
        let is_erased = matches!(statement.kind, StatementKind::Assign(_, Rvalue::Unsize { .. }));
        statement.kind.places(|&place, used| match used {
            _ if body.steps(place).contains(&Step::Deref) || is_erased && used != Use::Write => {}
            Use::Write => count(place.local, if place.as_local().is_some() { 1 } else { 2 }),
            Use::Borrow { is_mut: true } => count(place.local, 2),
            _ => {}
        });
    }
    (0..writes.len()).filter(|&it| writes[it] == 1).collect()
}

pub fn all(graph: &Graph, layouts: &Layouts) -> Arena<InstanceId, Plan> {
    let plans: Vec<_> = graph.instances.values().par_iter().map(|it| Plan::new(graph, layouts, it)).collect();
    let mut weigher = Weigher {
        graph,
        plans: plans.into_iter().collect(),
        weights: Arena::filled(Weight::Unknown, graph.instances.len()),
    };
    graph.instances.ids().for_each(|it| _ = weigher.weigh(it));
    weigher.plans
}

#[derive(Clone, Copy)]
enum Weight {
    Unknown,
    UnderWay,
    Known(usize),
}

struct Weigher<'a> {
    graph: &'a Graph<'a>,
    plans: Arena<InstanceId, Plan>,
    weights: Arena<InstanceId, Weight>,
}

impl Weigher<'_> {
    /// What a call of it adds to its caller's frame.
    fn weigh(&mut self, id: InstanceId) -> usize {
        self.plans[id].is_cloned &= !self.graph.is_initialiser(id) && !matches!(self.weights[id], Weight::UnderWay);
        match self.weights[id] {
            _ if !self.plans[id].is_cloned => return 0,
            Weight::Known(weight) => return weight,
            _ => self.weights[id] = Weight::UnderWay,
        }
        let instance = &self.graph.instances[id];
        let callees: Vec<_> = self.plans[id].statements.iter().filter_map(|&it| instance.target(it as usize)).collect();
        let inner: usize = callees.into_iter().map(|it| self.weigh(it)).sum();
        let own = self.plans[id].statements.len();
        // What a table adds to a small function costs little, and is what tells its results apart.
        let scale = if self.graph.is_large() { 4 } else { 1 };
        let fits = (own + inner) * scale <= limits::CLONED_TABLE_WEIGHT
            && (!self.graph.is_visible(id) || (own + inner / 4) * scale <= limits::CLONED_WEIGHT);
        self.plans[id].is_cloned &= fits;
        let weight = if self.plans[id].is_cloned { own + inner } else { 0 };
        self.weights[id] = Weight::Known(weight);
        weight
    }
}
