//! The ways from a hold to code that a library's client supplied.

use super::bind::Explorer;
use super::procs::{Held, Op, Seat};
use super::wants::Wants;
use crate::automaton::Node;
use crate::calls::{Code, Effects, Graph, InstanceId};
use crate::ledger::Doubt;
use crate::paths::{Event, Paths, PlaceId, Site, Step, SummaryId};
use crate::tables::{Intrinsic, Marks, Mode};
use dlss_flow::{Constant, Operand, StatementKind};
use dlss_syntax::Name;
use dlss_types::{Head, Ty};
use rustc_hash::FxHashMap;
use std::collections::VecDeque;

/// The different callbacks that are kept for one summary.
const MAX_ROUTES: usize = 4;

#[derive(Clone)]
struct Route {
    /// The calls that lead to it, outermost first.
    calls: Vec<(Option<Site>, InstanceId)>,
    site: Option<Site>,
    what: Name,
    data: Option<PlaceId>,
    /// Why the way there may not be taken.
    doubt: Option<Doubt>,
}

pub struct Routes {
    walked: FxHashMap<SummaryId, Vec<Route>>,
    /// For each instance that can come to a callback, the statement that is nearest to one, and its callee.
    nearest: FxHashMap<InstanceId, (usize, InstanceId)>,
}

fn nearest_callbacks(graph: &Graph) -> FxHashMap<InstanceId, (usize, InstanceId)> {
    let (mut callers, mut pending) = (FxHashMap::<_, Vec<_>>::default(), VecDeque::new());
    for (id, instance) in graph.instances.iter().filter(|it| it.1.effects.contains(Effects::CALLBACK)) {
        pending.extend((instance.intrinsic == Some(Intrinsic::Callback)).then_some(id));
        let targets = instance.targets.iter().copied().chain(instance.candidates.iter().map(|it| it.1));
        targets
            .enumerate()
            .filter_map(|(at, it)| Some((at, it?)))
            .for_each(|(at, it)| callers.entry(it).or_default().push((id, at)));
    }
    let (mut nearest, mut doubtful) = (FxHashMap::default(), VecDeque::new());
    while let Some(callee) = pending.pop_front().or_else(|| doubtful.pop_front()) {
        for (caller, at) in callers.remove(&callee).unwrap_or_default() {
            nearest.entry(caller).or_insert_with(|| {
                if doubt_in(graph, caller).is_some() { &mut doubtful } else { &mut pending }.push_back(caller);
                (at, callee)
            });
        }
    }
    nearest
}

/// What a callback behind an instance that is not walked rests on.
fn doubt_in(graph: &Graph, id: InstanceId) -> Option<Doubt> {
    let (program, types) = (&graph.program, graph.program.types);
    match graph.instances[id].code {
        Code::Glue(ty) if program.marks_of(ty).contains(Marks::COUNTED) => Some(Doubt::LastHandle),
        Code::Unknown { .. } => Some(Doubt::GuessedCallee),
        // A library's impl of a trait need not use each of its bounds.
        Code::Foreign(_, Some(by)) if matches!(types.head(by), Head::Item(it) if !program.is_built_in(it)) => {
            Some(Doubt::RunAtOnce)
        }
        _ => None,
    }
}

impl Routes {
    pub fn new(paths: &mut Paths, wants: &Wants) -> Self {
        let (mut routes, mut is_changed) =
            (Self { walked: FxHashMap::default(), nearest: nearest_callbacks(paths.graph) }, true);
        let has_callback =
            |id: &&SummaryId| paths.graph.instances[paths.summaries[**id].instance].effects.contains(Effects::CALLBACK);
        let summaries: Vec<_> = wants.needs.keys().rev().filter(has_callback).copied().collect();
        while std::mem::take(&mut is_changed) {
            for &id in &summaries {
                let mut own = routes.walked.get(&id).cloned().unwrap_or_default();
                let steps: Vec<_> = paths.summaries[id].steps.labels().map(|it| paths.steps[it]).collect();
                let low = |it: &Step| match it.event {
                    Event::Doubt(
                        doubt @ (Doubt::LastHandle | Doubt::GuessedCallee | Doubt::RunAtOnce | Doubt::ForeignDrop),
                    ) => Some((it.site, doubt)),
                    _ => None,
                };
                let doubts: FxHashMap<_, _> = steps.iter().filter_map(low).collect();
                for step in steps {
                    for mut route in routes.from(paths, step) {
                        route.doubt = route.doubt.or(doubts.get(&step.site).copied());
                        let alike = || own.iter().filter(|it| it.doubt.is_some() == route.doubt.is_some());
                        let is_full = alike().count() >= MAX_ROUTES
                            || alike().any(|it| (it.site, it.what) == (route.site, route.what));
                        // One that is handed no data stands for all that there is no room for.
                        let is_covered =
                            alike().any(|it| it.data.is_none() || it.data == route.data || it.site == route.site);
                        if !is_full || !is_covered {
                            own.push(Route { data: route.data.filter(|_| !is_full), ..route });
                            is_changed = true;
                        }
                    }
                }
                routes.walked.insert(id, own);
            }
        }
        routes
    }

    /// What the client's code is called that a callee can come to.
    pub fn behind(&self, graph: &Graph, callee: InstanceId) -> Option<Name> {
        self.unwalked(graph, None, callee).map(|it| it.what)
    }

    fn unwalked(&self, graph: &Graph, site: Option<Site>, mut id: InstanceId) -> Option<Route> {
        self.nearest.get(&id)?;
        let mut route = Route { calls: vec![(site, id)], site, what: Name::from("code"), data: None, doubt: None };
        while let Some(&(at, callee)) = self.nearest.get(&id) {
            let statement = graph.instances[id].body().and_then(|it| it.statements.get(at));
            let site = statement.filter(|_| graph.is_visible(id)).map(|it| Site { span: it.span, instance: id });
            if let Some(StatementKind::Call { args, .. }) = statement.map(|it| &it.kind)
                && let Some(&Operand::Constant(Constant::Text(what))) = args.first()
            {
                route.what = what;
            }
            route.calls.push((site, callee));
            route.doubt = route.doubt.or(doubt_in(graph, id));
            (route.site, id) = (site.or(route.site), callee);
        }
        Some(route)
    }

    fn from(&self, paths: &mut Paths, step: Step) -> Vec<Route> {
        match step.event {
            Event::Callback { what, data } => {
                vec![Route { calls: Vec::new(), site: step.site, what, data, doubt: None }]
            }
            Event::Pass(callee) => self.unwalked(paths.graph, step.site, callee).into_iter().collect(),
            Event::Call(call) => {
                let callee = paths.summaries[paths.calls[call].callee].instance;
                let inner = self.walked.get(&paths.calls[call].callee).into_iter().flatten();
                let outer = |it: &Route| Route {
                    calls: [(step.site, callee)].into_iter().chain(it.calls.iter().copied()).collect(),
                    site: it.site.or(step.site),
                    data: it.data.map(|it| paths.translate_place(call, it)),
                    ..*it
                };
                inner.map(outer).collect()
            }
            _ => Vec::new(),
        }
    }
}

impl Explorer<'_, '_, '_> {
    pub fn callbacks(&mut self, step: Step, from: Node, held: &Held) {
        let routes = self.binder.callbacks.from(self.binder.paths, step);
        if routes.is_empty() {
            return;
        }
        let (paths, classes) = (&*self.binder.paths, self.binder.classes);
        let (types, instance) =
            (paths.graph.program.types, &paths.graph.instances[paths.summaries[self.key.summary].instance]);
        let has_client_type = instance.args().iter().any(|&it| types.contains(it, &mut |it| it == Ty::CLIENT));
        // A callee that is passed the guard sees to it itself.
        let is_passed = |slot| step.event.call().is_some_and(|it| paths.calls[it].passed.contains(&slot));
        let is_shared = |it: &&super::procs::Taken| {
            it.lock.seat == Seat::First
                && !classes.all[it.lock.class].marks.contains(Marks::REENTRANT)
                && !is_passed(it.slot)
        };
        let op = |taken: &super::procs::Taken| {
            let lock = paths.holds[step.holds].held.iter().find(|it| it.slot == taken.slot)?.lock;
            // What has just been made and stored away lies in the lock's data too.
            let is_stored =
                |data| paths.summaries[self.key.summary].escaping.get(paths.store.info(data).root).is_some();
            let is_handed = |data: PlaceId| {
                lock.is_none_or(|it| {
                    paths.store.is_under(data, it)
                        || is_stored(data) && !paths.store.is_under(it, paths.store.info(data).root)
                })
            };
            let route = routes.iter().filter(|it| !it.data.is_some_and(is_handed)).min_by_key(|it| it.doubt)?;
            let is_initialiser =
                taken.mode == Mode::Initialise && classes.all[taken.lock.class].is_static && !has_client_type;
            let doubt = route.doubt.or(is_initialiser.then_some(Doubt::ClientInStatic));
            Some((
                doubt,
                Op::CallbackUnder {
                    lock: taken.anonymous(),
                    calls: route.calls.clone(),
                    site: route.site,
                    what: route.what,
                },
            ))
        };
        for (doubt, op) in held.iter().filter(is_shared).filter_map(op).collect::<Vec<_>>() {
            let from = self.doubted(from, doubt, step.site, held);
            self.act(from, op, step.site, held);
        }
    }
}
