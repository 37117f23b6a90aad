//! `deadlock(a, ..)` and `deadlock_in(a)`: whether labelled waits can be in a deadlock, or queue behind one.

use super::candidate::{Candidate, Part};
use super::direct::direct_run;
use super::inside::Inside;
use super::ledger::Ledger;
use super::links::can_be_stuck;
use crate::Label;
use crate::analysis::Loc;
use crate::budget::Meter;
use crate::graph::closure;
use crate::order::{Link, Order, Want};
use crate::refine::{Detail, Mark, Outcome, Question, Solver};
use crate::run::Replay;

/// How many known deadlocks the labelled waits are tried behind, before all are asked about at once.
const MAX_BASES: usize = 6;

/// `ledger` is a survey of the tier, and `waits` has each label with its waiting states. With `inside`, the
/// one label is that of the calls around them.
pub(crate) fn labelled_deadlock<'a>(
    solver: Solver<'a>,
    order: &Order,
    ledger: &Ledger,
    waits: &[(Label, Vec<Loc>)],
    inside: Option<&Inside>,
    meter: &mut Meter,
) -> Outcome<Replay<'a>> {
    // The survey asks about a leak only where it alone would stop a process.
    let leaked = order.wants.alternatives().filter(|&want| order.leaks_against(want).next().is_some());
    let seeds: Vec<Want> = ledger.suspects.iter().copied().chain(leaked).collect();
    let (graph, stuck) = can_be_stuck(order, order.links(), &seeds);
    let wanted_at = |locs: &[Loc]| {
        let wants = locs.iter().map(|&loc| order.wants.at(loc));
        wants.filter(|&want| stuck[want as usize]).collect::<Vec<Want>>()
    };
    let starts: Vec<Vec<Want>> = waits.iter().map(|(_, locs)| wanted_at(locs)).collect();
    if starts.iter().any(Vec::is_empty) {
        return Outcome::Refuted;
    }
    let candidate = |wants: Vec<Want>, parts: Vec<Part>| {
        let question = Question {
            marks: waits
                .iter()
                .map(|&(label, _)| if inside.is_some() { Mark::WaitsIn(label) } else { Mark::WaitsAt(label) })
                .collect(),
            needable: order.wants.sites(wants.iter().copied()),
            unmarked_members: true,
            ..Question::default()
        };
        Candidate { question, parts, wants, ..Candidate::default() }
    };
    let mut queues = Vec::new();
    for base in &ledger.confirmed {
        let (mut wants, mut parts, mut approaches) = (base.wants.clone(), base.parts.clone(), None);
        let reached = starts.iter().zip(waits).all(|(starts, (_, locs))| {
            let path = graph.path(starts, |want| base.wants.contains(&want));
            path.map(|(links, end)| {
                let start = links.first().map_or(end, |link| link.0);
                let locs = locs.iter().copied().filter(|&loc| order.wants.at(loc) == start);
                match inside.and_then(|it| it.approach(order.view, locs.clone().next()?)) {
                    Some(own) => {
                        parts.extend(own.steps.iter().map(|step| Part::Reach(vec![step.0])));
                        let of_link = |&link: &Link| {
                            order.approaches(&Vec::from_iter(order.places(link).copied()), link.1).into_iter().next()
                        };
                        let ring = base.approaches.iter().cloned().map(Some);
                        let all = [Some(own)].into_iter().chain(links.iter().map(of_link)).chain(ring);
                        approaches = all.collect::<Option<Vec<_>>>().filter(|_| !base.approaches.is_empty());
                    }
                    None => parts.push(Part::at(order.view, locs)),
                }
                parts.extend(links.iter().map(|&link| Part::of_link(order, link)));
                wants.extend(links.iter().map(|link| link.0));
            })
            .is_some()
        });
        if reached {
            graph.support(order, &mut wants, &mut parts);
            queues.push((candidate(wants, parts), approaches));
        }
    }
    queues.sort_by_key(|(queue, _)| queue.wants.len());
    for approaches in queues.iter().filter_map(|(_, approaches)| approaches.as_ref()) {
        let attempt = |meter: &mut Meter| direct_run(solver, approaches, approaches.len(), meter);
        let is_inside = |run: &Replay| run.end.deadlocked_in(waits[0].0, solver.avoided).is_some();
        if let Some(run) = meter.share(meter.left() / 16, attempt).filter(is_inside) {
            return Outcome::Found(run);
        }
    }
    queues.sort_by_key(|(queue, _)| queue.parts.len());
    for (queue, _) in queues.iter().take(MAX_BASES) {
        let attempt = |meter: &mut Meter| queue.decide(solver, order, &mut Detail::default(), meter);
        if let found @ Outcome::Found(_) = meter.share(meter.left() / 16, attempt) {
            return found;
        }
    }
    let successors = |want| graph.links[graph.leaving(want)].iter().map(|link| link.1);
    let behind = closure(order.wants.count(), starts.concat(), successors);
    let all = candidate(behind.ones().map(|want| want as Want).collect(), Vec::new());
    all.decide(solver, order, &mut Detail::default(), meter)
}
