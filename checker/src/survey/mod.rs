//! Lists the deadlocks of a model.
//!
//! A smallest deadlocked set is a process that waits for itself, one that waits for leaked locks,
//! or a cycle. The order graph yields these as candidates, and each is decided on a slice.

mod candidate;
mod coverage;
mod cycles;
mod direct;
mod edges;
mod families;
mod inside;
mod labelled;
mod ledger;
mod links;
mod passages;
mod report;
mod round;
mod tangles;
mod witnessed;

pub(crate) use candidate::{Candidate, Part};
pub(crate) use direct::direct_plan;
pub(crate) use families::Families;
pub(crate) use inside::Inside;
pub(crate) use labelled::labelled_deadlock;
pub(crate) use ledger::Ledger;
pub(crate) use links::{LinkGraph, can_be_stuck};
pub use report::{Cause, Deadlock, OrderEdge, Place, Survey, SurveyOptions, Undecided};
pub(crate) use round::{Effort, Round};
pub use witnessed::{OrderWitness, OrderWitnesses, order_witnesses};

use rustc_hash::FxHashSet;

use crate::analysis::{Reach, Tier};
use crate::order::{Order, OrderTables, Wants};
use crate::refine::Solver;
use crate::{Label, Model, Reason};

/// Finds every deadlock of `model`, once for each [`Cause`].
pub fn survey(model: &Model, options: &SurveyOptions) -> Survey {
    let reach = Reach::new(model, &options.tiers, &options.without);
    let wants = Wants::new(model, &options.split_at);
    let tiers = 0..options.tiers.len().clamp(1, Tier::MAX.into()) as Tier;
    let tiers = tiers.filter(|&tier| tier == 0 || reach.has_steps_in(tier));
    let views = tiers.map(|tier| reach.view(tier));
    let tables: Vec<_> = views.map(|view| (view, OrderTables::new(view, &wants))).collect();
    let orders = tables.iter().map(|&(view, ref tables)| Order { view, wants: &wants, tables });
    let orders: Vec<Order> = orders.collect();
    let families = Families::new(model, &wants);
    let mut ledger = Ledger::new(&options.budget, false);
    ledger.split_at.clone_from(&options.split_at);
    let is_cursory = |order: &Order| {
        let tier = usize::from(order.view.tier);
        options.cursory_last_tier && tier > 0 && tier + 1 == options.tiers.len()
    };
    for order in &orders {
        let later = options.tiers.iter().skip(order.view.tier.into()).flatten();
        let avoided: Vec<Label> = later.chain(&options.without).copied().collect();
        let effort = if is_cursory(order) { Effort::Cursory } else { Effort::Full };
        let solver = Solver { view: order.view, wants: &wants, avoided: &avoided };
        let mut round = Round { order, solver, families: &families, ledger: &mut ledger, effort };
        if options.self_waits_only { round.self_waits() } else { round.run() }
    }
    let (deadlocks, mut undecided) = (ledger.deadlocks, ledger.undecided);
    let mut seen = FxHashSet::default();
    undecided.retain(|open| seen.insert((open.locks.clone(), open.origins.clone())));
    if let Some(&edge) = model.analysis().flow.abandoned.as_ref() {
        let origins = vec![reach.view(0).origin(edge)];
        undecided.push(Undecided { tier: 0, reason: Reason::TooLarge, locks: Vec::new(), origins });
    }
    let listed = &orders[..orders.partition_point(|order| !is_cursory(order))];
    if options.self_waits_only {
        return Survey { deadlocks, undecided, ..Survey::default() };
    }
    Survey {
        proved: deadlocks.is_empty() && undecided.is_empty(),
        order: edges::order_edges(listed, &families, &deadlocks, options.brief_order),
        deadlocks,
        undecided,
    }
}
