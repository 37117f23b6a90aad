//! The timed waits of a loop. One that is tried again and again is a poll, and one whose expiry ends the loop is not.

use super::summary::Event;
use super::walk::Walk;
use crate::automaton::Automaton;
use crate::calls::Expiry;
use crate::paths::StepId;
use crate::tables::{Manner, Wait};
use dlss_flow::{BlockId, Body, Callee, Constant, End, Local, Rvalue, StatementKind, Test};
use dlss_syntax::source::Span;
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::VecDeque;

/// How far into a table's calls a wait is looked for.
const MAX_DEPTH: usize = 8;

impl Walk<'_, '_> {
    /// Whether the call of a table at this place can wait with no time limit.
    pub(super) fn sleeps_at(&self, steps: &Automaton<StepId>, span: Span) -> bool {
        let own = steps.labels().map(|it| self.paths.steps[it]).filter(|it| it.site.is_some_and(|it| it.span == span));
        let (mut pending, mut seen): (VecDeque<_>, FxHashSet<_>) =
            (own.map(|it| (it, 0)).collect(), FxHashSet::default());
        while let Some((step, depth)) = pending.pop_front() {
            match step.event {
                Event::Wait { wait, .. } if wait != Wait::Never => return true,
                Event::Open { .. } => return true,
                Event::Call(call) if depth < MAX_DEPTH => {
                    let call = &self.paths.calls[call];
                    if !matches!(call.manner, Some(Manner::Cancellable | Manner::Pausable)) && seen.insert(call.callee)
                    {
                        let inner = self.paths.summaries[call.callee].steps.labels();
                        pending.extend(inner.map(|it| (self.paths.steps[it], depth + 1)));
                    }
                }
                _ => {}
            }
        }
        false
    }

    /// Whether some branch leaves these blocks, which are sorted, when a timed wait among them has expired.
    pub(super) fn ends_on_expiry(&self, body: &Body, blocks: &[BlockId], inside: &FxHashSet<BlockId>) -> bool {
        // For each local that tells, whether it does so by being `true` or of the second variant.
        let (graph, mut telling) = (self.paths.graph, FxHashMap::<Local, bool>::default());
        for (_, statement) in blocks.iter().flat_map(|&it| body.statements_of(it)) {
            let known = |place: Option<dlss_flow::Place>| telling.get(&place?.as_local()?).copied();
            let (local, sign) = match &statement.kind {
                StatementKind::Call { result, args, callee: Callee::Item(callee) } => {
                    let given = || known(args.first()?.place());
                    let sign = |expiry| match expiry {
                        Expiry::Tells => Some(true),
                        Expiry::Keeps => given(),
                        Expiry::Flips => given().map(|it| !it),
                    };
                    (*result, graph.program.expiry(*callee).and_then(sign))
                }
                StatementKind::Assign(target, Rvalue::Use(value)) => (target.local, known(value.place())),
                StatementKind::Assign(target, Rvalue::Ref { place, .. }) => (target.local, known(Some(*place))),
                StatementKind::Assign(target, Rvalue::Not(value)) => (target.local, known(value.place()).map(|it| !it)),
                _ => continue,
            };
            telling.extend(sign.map(|sign| (local, sign)));
        }
        blocks.iter().any(|&block| {
            let End::Branch { test, yes, no } = body.blocks[block].end else { return false };
            let (place, is_second) = match test {
                Test::Variant { place, variant, count: 2 } => (place, variant == 1),
                Test::Equals(place, Constant::Int(value)) => (place, value == 1),
                _ => return false,
            };
            let sign = place.as_local().and_then(|it| telling.get(&it));
            sign.is_some_and(|&sign| !inside.contains(if sign == is_second { &yes } else { &no }))
        })
    }
}
