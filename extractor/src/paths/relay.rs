//! The summary of a function whose only waits lie in detached callees: a choice among its calls, read off the call graph.

use dlss_syntax::ItemId;
use dlss_syntax::ids::OrderedMap;
use dlss_syntax::source::Span;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::state::State;
use super::summary::Exit;
use super::{Call, Ending, Event, Holds, Paths, Site, Step, Summary, SummaryId, UNKNOWN};

use crate::calls::{Effects, InstanceId};

/// The first call of each callee.
type Calls = Vec<(SummaryId, Option<Span>)>;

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
        let calls = self.relayed_calls(id);
        let item = self.graph.item_of(id).filter(|_| self.graph.is_visible(id));
        let summary = match (self.relays.of[&id], &calls[..]) {
            (Some(own), _) => self.write_relay(own, &calls),
            (None, &[(only, _)])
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
        let (graph, instance) = (self.graph, &self.graph.instances[id]);
        let body = instance.body().filter(|_| graph.is_visible(id));
        let written = instance
            .targets
            .iter()
            .enumerate()
            .filter_map(|(at, it)| Some(((*it)?, body.map(|it| it.statements[at].span))));
        let mut calls = OrderedMap::default();
        for (callee, span) in written.chain(instance.callees().map(|it| (it, None))).filter(|it| !graph.is_static(it.0))
        {
            let summary = match graph.instances[callee].effects {
                effects if effects.intersects(Effects::SYNC) => self.general(callee),
                effects => effects.contains(Effects::DETACHED).then(|| self.relay(callee)),
            };
            summary.into_iter().for_each(|it| _ = calls.entry(it).or_insert(span));
        }
        calls.into_iter().collect()
    }

    fn write_relay(&mut self, own: SummaryId, calls: &Calls) -> SummaryId {
        let (holds, summary) = (self.holds.intern(Holds::default()), &mut self.summaries[own]);
        let (instance, end) = (summary.instance, summary.steps.node());
        summary.steps.edge(0, None, end);
        let doubt = self.graph.dispatch_doubt(self.graph.instances[instance].candidates.iter(), false);
        let start = doubt.map_or(0, |it| {
            summary.steps.step(0, self.steps.intern(Step { event: Event::Doubt(it), site: None, holds }))
        });
        for &(callee, span) in calls {
            let (frames, passed, returned) = (SmallVec::new(), SmallVec::new(), SmallVec::new());
            let call =
                Call { callee, frames, passed, ending: Ending::Unchanged, returned, manner: None, is_spawn: false };
            let (event, site) = (Event::Call(self.calls.intern(call)), span.map(|span| Site { span, instance }));
            summary.steps.edge(start, Some(self.steps.intern(Step { event, site, holds })), end);
        }
        summary.exits.push(Exit { node: end, result: UNKNOWN, state: State::default(), is_paused: false, way: 0 });
        summary.is_open = false;
        own
    }
}
