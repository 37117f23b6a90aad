//! Runs that take chosen edges of the lock-order graph, whether or not a deadlock follows.

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashSet};

use super::{Candidate, Part, SurveyOptions, Undecided, direct_plan};
use crate::analysis::{Reach, Site, Tier};
use crate::budget::Meter;
use crate::graph::bits;
use crate::order::{Holding, Order, OrderTables, Want, Wants};
use crate::refine::{Detail, Outcome, Question, Solver};
use crate::run::Replay;
use crate::{Label, LockName, Member, Model, Reason, Schedule};

/// A replayed run that ends with a process about to ask for one lock while it holds another.
#[derive(Clone, Debug)]
pub struct OrderWitness {
    /// The first tier with such a run.
    pub tier: usize,
    /// The run.
    pub schedule: Schedule,
    /// The process. Of its holds, only the edge's own is `awaited`.
    pub member: Member,
}

/// What [`order_witnesses`] finds.
#[derive(Clone, Debug, Default)]
pub struct OrderWitnesses {
    /// By tier, strictest first.
    pub found: Vec<OrderWitness>,
    /// The places with neither a witness nor a refutation.
    pub undecided: Vec<Undecided>,
}

/// The locks held and asked for, and the origins of the hold, of the calls under it and of the wait.
type Route = (Site, Site, Vec<u32>);

/// Finds a run for each place that takes an edge which `is_wanted` admits, given the lock held and the lock
/// asked for. Of `options`, the tiers, `without` and the budget count.
pub fn order_witnesses(
    model: &Model,
    options: &SurveyOptions,
    is_wanted: &dyn Fn(LockName, LockName) -> bool,
) -> OrderWitnesses {
    let (reach, wants) = (Reach::new(model, &options.tiers, &options.without), Wants::new(model, &[]));
    let (mut found, mut witnessed) = (Vec::new(), FxHashSet::default());
    let mut open = IndexMap::<Route, Undecided, FxBuildHasher>::default();
    let meter = &mut Meter::new(options.budget.total);
    let tiers = 0..options.tiers.len().clamp(1, Tier::MAX.into()) as Tier;
    for tier in tiers.filter(|&tier| tier == 0 || reach.has_steps_in(tier)) {
        let view = reach.view(tier);
        let order = Order { view, wants: &wants, tables: &OrderTables::new(view, &wants) };
        let later = options.tiers.iter().skip(tier.into()).flatten();
        let avoided: Vec<Label> = later.chain(&options.without).copied().collect();
        let solver = Solver { view, wants: &wants, avoided: &avoided };
        for ((route, want), holdings) in places(&order, is_wanted) {
            if witnessed.contains(&route) {
                continue;
            }
            let attempt = |meter: &mut Meter| witness(solver, &order, route.0, holdings, want, meter);
            match meter.share(options.budget.per_candidate, attempt) {
                Outcome::Found((schedule, member)) => {
                    found.push(OrderWitness { tier: tier.into(), schedule, member });
                    witnessed.insert(route);
                }
                Outcome::Open(reason) => {
                    let locks = [route.0, route.1].map(|site| view.program.site_names[site as usize]).into();
                    let origins = route.2.clone();
                    open.entry(route).or_insert(Undecided { tier: tier.into(), reason, locks, origins });
                }
                Outcome::Refuted => {}
            }
        }
    }
    let undecided = open.into_iter().filter(|(route, _)| !witnessed.contains(route)).map(|(_, it)| it);
    OrderWitnesses { found, undecided: undecided.collect() }
}

/// Copies of a proc repeat its places, so these go by origins.
fn places(
    order: &Order,
    is_wanted: &dyn Fn(LockName, LockName) -> bool,
) -> IndexMap<(Route, Want), Vec<Holding>, FxBuildHasher> {
    let (view, names) = (order.view, &order.view.program.site_names);
    let mut places = IndexMap::<_, Vec<_>, _>::default();
    for (&name, from) in names.iter().zip(0..) {
        for holding in order.holdings.of(from) {
            for want in order.blocks(holding).flat_map(|(block, mask)| bits(mask).map(move |bit| block * 64 + bit)) {
                if let Some(to) = order.wants.site(want).filter(|&to| is_wanted(name, names[to as usize])) {
                    let edges = [holding.held.via].into_iter().chain(order.descent(holding, want));
                    let route = (from, to, edges.map(|edge| view.origin(edge)).collect());
                    places.entry((route, want)).or_default().push(*holding);
                }
            }
        }
    }
    places
}

/// Tries the obvious run, and then the engine.
fn witness(
    solver: Solver,
    order: &Order,
    held: Site,
    holdings: Vec<Holding>,
    want: Want,
    meter: &mut Meter,
) -> Outcome<(Schedule, Member)> {
    let (view, approaches) = (order.view, order.approaches(&holdings, want));
    let Some(nearest) = approaches.get(..1) else { return Outcome::Refuted };
    let (name, via) = (view.program.site_names[held as usize], view.origin(holdings[0].held.via));
    let asked = order.wants.site(want).map(|site| view.program.site_names[site as usize]);
    let read = |replay: Replay| {
        let asks = |member: &Member| member.waits.iter().any(|wait| wait.lock.map(|it| it.0.name()) == asked);
        let processes = (0..replay.schedule.processes.len()).rev();
        let members = processes.flat_map(|process| replay.knot(&[process]).members);
        let member = members.filter(asks).find_map(|mut member| {
            let own = member.holds.iter().rposition(|it| it.lock.name() == name && it.common_origin() == via)?;
            member.holds.iter_mut().enumerate().for_each(|(position, hold)| hold.awaited = position == own);
            Some(member)
        })?;
        Some((replay.schedule, member))
    };
    // A straight way costs no more than its length, so it needs no budget however many there are.
    let free = &mut Meter::new(crate::Budget::default().per_candidate);
    let obvious = direct_plan(view, nearest, free).ok().and_then(|plan| solver.replay(plan, free).ok());
    if let Some(found) = obvious.and_then(read) {
        return Outcome::Found(found);
    }
    let part = Part::Hold(holdings, want);
    let question = Question {
        marks: part.mark(view).into_iter().collect(),
        needable: order.wants.sites([want]),
        presence_only: true,
        ..Question::default()
    };
    let candidate = Candidate { question, parts: vec![part], ..Candidate::default() };
    match candidate.decide(solver, order, &mut Detail::default(), meter).map(read) {
        Outcome::Found(found) => found.map_or(Outcome::Open(Reason::NoReplay), Outcome::Found),
        Outcome::Refuted => Outcome::Refuted,
        Outcome::Open(reason) => Outcome::Open(reason),
    }
}
