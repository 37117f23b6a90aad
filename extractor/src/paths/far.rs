//! In a large program, the functions that hold nothing and run far from any hold. Their calls are
//! followed in the order of their bodies, with nothing known of the data.

use super::loops::Loops;
use super::slice::{Care, Need, Slice};
use super::walk::{Path, Walk};
use super::{Paths, Site};
use crate::calls::InstanceId;
use dlss_flow::{Body, End, RESULT, StatementKind};
use dlss_syntax::ids::{Arena, Id};
use dlss_types::Ty;
use fixedbitset::FixedBitSet;

impl Paths<'_> {
    pub fn is_far(&self, id: InstanceId) -> bool {
        self.graph.far.contains(id.index())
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
