//! The loops of a body: which locals live through them, and which of them may never end.

use super::summary::{Event, Step, StepId};
use super::walk::Walk;
use crate::automaton::Automaton;
use crate::calls::Effects;
use dlss_arguments::Annotation;
use dlss_flow::{BlockId, Body, End, Local, RESULT, StatementKind, Use};
use dlss_syntax::Name;
use dlss_syntax::ids::{Arena, Id};
use dlss_types::Head;
use rustc_hash::FxHashSet;

struct Loop {
    head: BlockId,
    blocks: FxHashSet<BlockId>,
    /// Some path has left it.
    is_left: bool,
}

pub struct Loops {
    all: Vec<Loop>,
    /// The loops that each block lies in.
    around: Arena<BlockId, Vec<usize>>,
    /// The first and the last block at whose start each local may be needed.
    spans: Vec<(usize, usize)>,
}

impl Loops {
    pub fn new(body: &Body) -> Self {
        let all: Vec<_> =
            body.loops().into_iter().map(|(head, blocks)| Loop { head, blocks, is_left: false }).collect();
        let mut around = Arena::<BlockId, Vec<usize>>::filled(Vec::new(), body.blocks.len());
        all.iter().enumerate().for_each(|(at, it)| it.blocks.iter().for_each(|&block| around[block].push(at)));
        let ends: Vec<_> = all.iter().map(|it| it.blocks.iter().map(|it| it.index()).max().unwrap_or(0)).collect();
        let mut spans = vec![(usize::MAX, 0); body.locals.len()];
        body.param_locals().for_each(|it| spans[it.index()].0 = 0);
        for (id, block) in body.blocks.iter() {
            let mut see = |local: Local| {
                let span = &mut spans[local.index()];
                span.0 = span.0.min(id.index() + 1);
                span.1 = span.1.max(id.index());
            };
            for (_, statement) in body.statements_of(id) {
                statement.kind.places(|&place, _| {
                    see(place.local);
                    body.steps(place).iter().for_each(|step| {
                        if let dlss_flow::Step::Element(dlss_flow::Position::In(index)) = step {
                            see(*index)
                        }
                    });
                });
                if let StatementKind::Call { result, .. } = statement.kind {
                    see(result);
                }
            }
            block.end.tested().into_iter().for_each(|it| see(it.local));
        }
        // What is needed at the head of a loop is needed all the way round it.
        let mut extents: Vec<_> = all.iter().map(|it| it.head.index()).zip(ends).collect();
        extents.sort_unstable();
        for span in &mut spans {
            let mut inside = extents[extents.partition_point(|it| it.0 < span.0)..].iter();
            span.1 = inside
                .try_fold(span.1, |last, it| if it.0 <= last { Ok(last.max(it.1)) } else { Err(last) })
                .unwrap_or_else(|last| last);
        }
        spans[RESULT.index()] = (0, usize::MAX);
        Self { all, around, spans }
    }

    pub fn is_live(&self, local: Local, block: BlockId) -> bool {
        let (first, last) = self.spans[local.index()];
        (first..=last).contains(&block.index())
    }

    pub fn is_repeated(&self, block: BlockId) -> bool {
        !self.around[block].is_empty()
    }

    pub fn is_head(&self, block: BlockId) -> bool {
        self.around[block].iter().any(|&it| self.all[it].head == block)
    }

    pub fn pass(&mut self, from: BlockId, to: BlockId) {
        self.around[from].iter().filter(|it| !self.around[to].contains(it)).for_each(|&it| self.all[it].is_left = true);
    }
}

impl Walk<'_, '_> {
    /// Leaves a `Round` where a loop may go on for ever, and an open wait where it polls.
    pub fn settle_rounds(&mut self, body: &Body, loops: &Loops) {
        if !self.paths.annotations.has_promises() {
            return;
        }
        let may_diverge = self
            .paths
            .graph
            .item_of(self.id)
            .is_some_and(|it| self.paths.annotations.on(it).any(|it| *it == Annotation::MayDiverge));
        let mut steps = std::mem::take(&mut self.summary.steps);
        let walked = if loops.all.is_empty() { Automaton::default() } else { steps.clone() };
        for edge in steps.nodes.iter_mut().flatten() {
            let Some((step, Event::Round(block))) = edge.0.map(|it| (self.paths.steps[it], self.paths.steps[it].event))
            else {
                continue;
            };
            if block == u32::MAX {
                continue;
            }
            let own = loops.all.iter().find(|it| it.head.index() == block as usize);
            let event = own.and_then(|own| match () {
                _ if may_diverge || !own.is_left || !has_way_out(body, own) => Some(Event::Round(u32::MAX)),
                _ if self.is_visible && self.polls(body, own, &walked) => Some(Event::Open {
                    class: Name::from("retries"),
                    what: Name::from("a loop that polls shared state"),
                }),
                _ => None,
            });
            edge.0 = event.map(|event| self.paths.steps.intern(Step { event, ..step }));
        }
        self.summary.steps = steps;
    }

    /// Whether every way out of a loop is decided by something that it reads afresh from other threads.
    fn polls(&self, body: &Body, own: &Loop, steps: &Automaton<StepId>) -> bool {
        let (graph, mut blocks) = (self.paths.graph, Vec::from_iter(own.blocks.iter().copied()));
        blocks.sort();
        let is_source = |at| {
            self.instance.target(at).is_some_and(|callee| {
                let instance = &graph.instances[callee];
                let is_closure = &mut |it| matches!(graph.program.types.head(it), Head::Closure(..));
                let is_adaptor = !graph.is_visible(callee)
                    && instance.args().iter().any(|&it| graph.program.types.contains(it, is_closure));
                instance.effects.intersects(Effects::POLLS | Effects::LOCKS) && !is_adaptor
            })
        };
        // Such a wait is open itself, and may let go of what the loop holds.
        let may_sleep = |it| !graph.is_visible(it) && graph.instances[it].effects.contains(Effects::SLEEPS);
        let mut statements = blocks.iter().flat_map(|&it| body.statements_of(it));
        if statements.any(|(at, it)| self.instance.target(at).is_some_and(may_sleep) && self.sleeps_at(steps, it.span))
            || self.ends_on_expiry(body, &blocks, &own.blocks)
        {
            return false;
        }
        let (mut polled, mut is_decided) = (FxHashSet::default(), false);
        for &block in blocks.iter().chain(&blocks) {
            for (at, statement) in body.statements_of(block) {
                let mut is_read = false;
                statement.kind.places(|place, used| is_read |= used != Use::Write && polled.contains(&place.local));
                match statement.kind {
                    StatementKind::Call { result, .. } if is_read || is_source(at) => _ = polled.insert(result),
                    StatementKind::Assign(place, dlss_flow::Rvalue::Use(dlss_flow::Operand::Constant(_)))
                        if is_decided && body.locals[place.local].ty == dlss_types::Ty::BOOL =>
                    {
                        _ = polled.insert(place.local)
                    }
                    StatementKind::Assign(place, _) if is_read => _ = polled.insert(place.local),
                    _ => {}
                }
            }
            is_decided |= body.blocks[block].end.tested().is_some_and(|it| polled.contains(&it.local));
        }
        ways_out(body, own).all(|it| it.tested().is_some_and(|it| polled.contains(&it.local)))
    }
}

/// The branches that leave a loop for code that goes on.
fn ways_out<'b>(body: &'b Body, own: &'b Loop) -> impl Iterator<Item = End> + 'b {
    let goes_on = |block: BlockId| {
        let mut chain = std::iter::successors(Some(block), |&it| {
            if let End::Goto(next) = body.blocks[it].end { Some(next).filter(|&next| next > it) } else { None }
        });
        !chain.any(|it| matches!(body.blocks[it].end, End::Unreachable))
    };
    own.blocks
        .iter()
        .map(|&it| body.blocks[it].end)
        .filter(move |end| end.successors().any(|it| !own.blocks.contains(&it) && goes_on(it)))
}

fn has_way_out(body: &Body, own: &Loop) -> bool {
    ways_out(body, own).next().is_some()
}
