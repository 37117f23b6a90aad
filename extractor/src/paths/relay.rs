//! The summary of a function whose only waits lie in detached callees: its calls that start threads, and one other, read off the call graph.

use crate::ledger::{Doubt, GapKind};
use crate::limits;
use crate::tables::Intrinsic;
use dlss_flow::{Constant, Operand, StatementKind};
use dlss_syntax::ItemId;
use dlss_syntax::ids::OrderedMap;
use dlss_syntax::source::Span;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::state::State;
use super::summary::Exit;
use super::{Call, Ending, Event, Holds, Paths, Site, Step, Summary, SummaryId, UNKNOWN};

use crate::calls::{Effects, InstanceId};

/// The likeliest call of each callee.
type Calls = Vec<(SummaryId, Relayed)>;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Relayed {
    span: Option<Span>,
    doubt: Option<Doubt>,
    /// It may start threads again and again.
    is_repeated: bool,
}

#[derive(Default)]
pub struct Relays {
    /// None while it is being made, until a recursion needs its number.
    of: FxHashMap<InstanceId, Option<SummaryId>>,
    /// The instances of one function mostly come to the same.
    alike: FxHashMap<(Option<ItemId>, Calls), SummaryId>,
}

impl Paths<'_> {
    pub fn relay(&mut self, id: InstanceId) -> SummaryId {
        if let Some(known) = self.relays.of.get_mut(&id) {
            return *known.get_or_insert_with(|| self.summaries.add(Summary::open(id, 0)));
        }
        self.relays.of.insert(id, None);
        self.depth += 1;
        let is_within = self.depth <= limits::CALL_DEPTH;
        if !is_within {
            self.gap(id, GapKind::Limit, &format!("is called more than {} deep", limits::CALL_DEPTH));
        }
        let calls = if is_within { self.relayed_calls(id) } else { Calls::new() };
        self.depth -= 1;
        let item = self.graph.item_of(id).filter(|_| self.graph.is_visible(id));
        let summary = match (self.relays.of[&id], &calls[..]) {
            (Some(own), _) => self.write_relay(own, &calls),
            (None, &[(only, Relayed { doubt: None, is_repeated: false, .. })])
                if item.is_none() && self.relays.of.get(&self.summaries[only].instance) == Some(&Some(only)) =>
            {
                only
            }
            _ if let Some(&known) = self.relays.alike.get(&(item, calls.clone())) => known,
            _ => {
                let own = self.summaries.add(Summary::open(id, 0));
                self.relays.alike.insert((item, calls.clone()), own);
                self.write_relay(own, &calls)
            }
        };
        self.relays.of.insert(id, Some(summary));
        summary
    }

    fn relayed_calls(&mut self, id: InstanceId) -> Calls {
        let (graph, mut calls) = (self.graph, OrderedMap::<_, Relayed>::default());
        for (callee, own) in self.callees_with_doubts(id).into_iter().filter(|it| !graph.is_static(it.0)) {
            let summary = match graph.instances[callee].effects {
                effects if effects.intersects(Effects::SYNC) => self.general(callee),
                effects if effects.contains(Effects::DETACHED) => Some(self.relay(callee)),
                _ => None,
            };
            let (Some(summary), spawns) = (summary, self.spawns(callee)) else { continue };
            let again = |known: &mut Relayed| {
                let is_repeated = known.is_repeated || spawns && own.span.is_some();
                *known = Relayed { is_repeated, ..if own.doubt < known.doubt { own } else { *known } };
            };
            calls.entry(summary).and_modify(again).or_insert(Relayed { is_repeated: spawns && own.is_repeated, ..own });
        }
        if calls.keys().any(|&it| self.summaries[it].exits.iter().any(|it| !it.state.holds.is_empty())) {
            self.gap(
                id,
                GapKind::LostGuard,
                "is handed a guard behind a `dyn`, and the program is too large for that to be followed",
            );
        }
        calls.into_iter().collect()
    }

    /// A shim or a table says what a call rests on just before it.
    fn callees_with_doubts(&self, id: InstanceId) -> Vec<(InstanceId, Relayed)> {
        let (graph, instance, mut all) = (self.graph, &self.graph.instances[id], Vec::new());
        let plain = |doubt| Relayed { span: None, doubt, is_repeated: false };
        let Some(body) = instance.body() else { return instance.callees().map(|it| (it, plain(None))).collect() };
        let asks_if_last = instance.callees().any(|it| graph.instances[it].intrinsic == Some(Intrinsic::IsLast));
        let repeated = body.repeated();
        for block in body.blocks.ids() {
            let mut doubt = asks_if_last.then_some(Doubt::LastHandle);
            for (at, statement, callee) in
                body.statements_of(block).filter_map(|(at, it)| Some((at, it, instance.target(at)?)))
            {
                if let (Some(Intrinsic::Doubt), StatementKind::Call { args, .. }) =
                    (graph.instances[callee].intrinsic, &statement.kind)
                    && let [Operand::Constant(Constant::Text(name))] = args[..]
                {
                    doubt = doubt.max(Doubt::named(&name));
                }
                let doubt = doubt.max((self.hook == Some(callee)).then_some(Doubt::DistantPanic));
                all.push((
                    callee,
                    Relayed {
                        span: graph.is_visible(id).then_some(statement.span),
                        doubt,
                        is_repeated: repeated.contains(at),
                    },
                ));
            }
        }
        let unwound = instance.callees().skip(all.len()).map(|it| (it, plain(Some(Doubt::DistantPanic))));
        all.extend(unwound.collect::<Vec<_>>());
        all
    }

    fn spawns(&self, id: InstanceId) -> bool {
        self.graph.instances[id].effects.contains(Effects::SPAWNS)
    }

    fn write_relay(&mut self, own: SummaryId, calls: &Calls) -> SummaryId {
        let spawning: Vec<_> = calls.iter().map(|it| self.spawns(self.summaries[it.0].instance)).collect();
        let (holds, summary) = (self.holds.intern(Holds::default()), &mut self.summaries[own]);
        let (instance, end) = (summary.instance, summary.steps.node());
        summary.steps.edge(0, None, end);
        let doubt = self.graph.dispatch_doubt(self.graph.instances[instance].candidates.iter(), false);
        let is_choice = !self.graph.instances[instance].candidates.is_empty();
        let mut start = doubt.map_or(0, |it| {
            summary.steps.step(0, self.steps.intern(Step { event: Event::Doubt(it), site: None, holds }))
        });
        for (&(callee, Relayed { span, doubt, is_repeated }), spawns) in calls.iter().zip(spawning) {
            let (frames, passed, returned) = (SmallVec::new(), SmallVec::new(), SmallVec::new());
            let call =
                Call { callee, frames, passed, ending: Ending::Unchanged, returned, manner: None, is_spawn: false };
            let (event, site) = (Event::Call(self.calls.intern(call)), span.map(|span| Site { span, instance }));
            // Only a call that starts a thread leaves something for the later ones to meet.
            let is_last = is_choice || !spawns;
            let (step, next) =
                (self.steps.intern(Step { event, site, holds }), if is_last { end } else { summary.steps.node() });
            let from = doubt.map_or(start, |it| {
                summary.steps.step(start, self.steps.intern(Step { event: Event::Doubt(it), site, holds }))
            });
            summary.steps.edge(from, Some(step), if is_repeated { start } else { next });
            if !is_last {
                summary.steps.edge(std::mem::replace(&mut start, next), None, next);
            }
        }
        summary.steps.edge(start, None, end);
        summary.exits.push(Exit { node: end, result: UNKNOWN, state: State::default(), is_paused: false, way: 0 });
        summary.is_open = false;
        own
    }
}
