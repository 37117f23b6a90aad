//! In a large program, the functions that hold nothing and run far from any hold. Their calls are
//! followed in the order of their bodies, with nothing known of the data.

use super::loops::Loops;
use super::slice::{Care, Need, Slice};
use super::walk::{Path, Walk};
use super::{Paths, Site};
use crate::calls::{Effects, InstanceId};
use crate::limits;
use crate::tables::{Intrinsic, Marks};
use dlss_flow::{Body, End, RESULT, StatementKind};
use dlss_syntax::ids::{Arena, Id};
use dlss_types::Ty;
use fixedbitset::FixedBitSet;
use std::collections::VecDeque;

impl Paths<'_> {
    pub(super) fn find_far(&self) -> FixedBitSet {
        let graph = self.graph;
        let waits = |id: &InstanceId| graph.instances[*id].effects.intersects(Effects::SYNC);
        let (mut far, mut pending) = (FixedBitSet::with_capacity(graph.instances.len()), VecDeque::new());
        if graph.instances.ids().filter(waits).count() <= limits::WAITING_INSTANCES {
            return far;
        }
        let program = &graph.program;
        let has_life = |ty| program.parts(ty).iter().any(|it| program.marks_of(it.ty).contains(Marks::LIFE));
        for (id, body) in graph.instances.ids().filter(waits).filter_map(|it| Some((it, graph.instances[it].body()?))) {
            let types = || body.locals.ids().map(|it| graph.local_type(&graph.instances[id], it));
            match graph.is_visible(id) {
                _ if types().any(|it| program.is_guard(it)) => pending.push_back((id, 0)),
                true if !types().any(|it| has_life(it) || self.leads_to_guard(it)) => far.insert(id.index()),
                _ => {}
            }
        }
        let mut seen = FixedBitSet::with_capacity(far.len());
        while let Some((id, depth)) = pending.pop_front() {
            if depth > limits::NEAR_CALLS
                || graph.instances[id].intrinsic == Some(Intrinsic::Spawn)
                || seen.put(id.index())
            {
                continue;
            }
            far.remove(id.index());
            for callee in graph.instances[id].callees().filter(waits) {
                if graph.is_visible(callee) {
                    pending.push_back((callee, depth + 1))
                } else {
                    pending.push_front((callee, depth))
                }
            }
        }
        far
    }

    pub fn is_far(&self, id: InstanceId) -> bool {
        self.far.contains(id.index())
    }

    pub(super) fn far_slice(&self, id: InstanceId, body: &Body, types: Box<[Ty]>) -> Slice {
        let care = |at: usize| match self.graph.instances[id].target(at) {
            _ if matches!(body.statements[at].kind, StatementKind::Round) => Care::Walk,
            _ if matches!(body.statements[at].kind, StatementKind::Assign(..)) => Care::Skip,
            Some(callee) if self.is_step(callee) => Care::Walk,
            Some(callee) if self.is_of_note(callee) => Care::Skim,
            _ => Care::Skip,
        };
        let (needs, statements) =
            (vec![Need::None; types.len()].into(), (0..body.statements.len()).map(care).collect());
        Slice { types, needs, statements, tests: FixedBitSet::new(), shortcuts: Arena::default() }
    }
}

impl<'a> Walk<'_, 'a> {
    pub(super) fn far_blocks(&mut self, body: &'a Body, slice: &Slice, start: Path) {
        let mut loops = self.paths.annotations.has_promises().then(|| Loops::new(body));
        let nodes: Arena<_, _> = body.blocks.ids().map(|_| self.summary.steps.node()).collect();
        self.summary.steps.edge(start.node, None, nodes.values()[0]);
        self.is_repeated = true;
        for (id, block) in body.blocks.iter() {
            let mut node = nodes[id];
            for (at, statement) in body.statements_of(id).filter(|it| slice.statements[it.0] > Care::Skip) {
                (self.at, self.site) = (at as u32, Some(Site { span: statement.span, instance: self.id }));
                let mut path = Path { node, ..start.clone() };
                statement.kind.places(|place, _| {
                    let (local, value) = (self.local(place.local), self.some_value(place.local));
                    path.state.cells.set(local, Some(value));
                });
                node = self.summary.steps.node();
                for path in self.statement(body, &statement.kind, id, path) {
                    self.summary.steps.edge(path.node, None, node);
                }
            }
            for next in block.end.successors() {
                self.summary.steps.edge(node, None, nodes[next]);
                loops.iter_mut().for_each(|it| it.pass(id, next));
            }
            if matches!(block.end, End::Return) {
                let (mut path, place, value) =
                    (Path { node, ..start.clone() }, self.local(RESULT), self.some_value(RESULT));
                path.state.cells.set(place, Some(value));
                self.ended.push((path, false));
            }
        }
        loops.iter().for_each(|it| self.settle_rounds(body, it));
    }
}
