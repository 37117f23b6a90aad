//! `deadlock(a, ..)`: whether labelled waits can be in a deadlock, or queue behind one.

use super::candidate::{Candidate, Part};
use super::ledger::Ledger;
use super::links::can_be_stuck;
use crate::Label;
use crate::analysis::Loc;
use crate::budget::Meter;
use crate::graph::closure;
use crate::order::{Order, Want};
use crate::refine::{Detail, Mark, Outcome, Question, Solver};
use crate::run::Replay;

/// How many known deadlocks the labelled waits are tried behind, before all are asked about at once.
const MAX_BASES: usize = 6;

/// `ledger` is a survey of the tier, and `waits` has each label with its waiting states.
pub(crate) fn labelled_deadlock<'a>(
    solver: Solver<'a>,
    order: &Order,
    ledger: &Ledger,
    waits: &[(Label, Vec<Loc>)],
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
            marks: waits.iter().map(|&(label, _)| Mark::WaitsAt(label)).collect(),
            needable: order.wants.sites(wants.iter().copied()),
            unmarked_members: true,
            ..Question::default()
        };
        Candidate { question, parts, wants, ..Candidate::default() }
    };
    let mut queues: Vec<Candidate> = Vec::new();
    for base in &ledger.confirmed {
        let (mut wants, mut parts) = (base.wants.clone(), base.parts.clone());
        let reached = starts.iter().zip(waits).all(|(starts, (_, locs))| {
            let path = graph.path(starts, |want| base.wants.contains(&want));
            path.map(|(links, end)| {
                let start = links.first().map_or(end, |link| link.0);
                let locs = locs.iter().copied().filter(|&loc| order.wants.at(loc) == start);
                parts.push(Part::at(order.view, locs));
                parts.extend(links.iter().map(|&link| Part::of_link(order, link)));
                wants.extend(links.iter().map(|link| link.0));
            })
            .is_some()
        });
        if reached {
            graph.support(order, &mut wants, &mut parts);
            queues.push(candidate(wants, parts));
        }
    }
    queues.sort_by_key(|queue| queue.parts.len());
    for queue in queues.iter().take(MAX_BASES) {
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
