//! The lock-order graph, as every picture of it draws it.

use petgraph::algo::kosaraju_scc;
use petgraph::graphmap::DiGraphMap;

use crate::report::{Finding, OrderEdge, OrderPlace, Report};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Role {
    /// A finding takes the locks in this order.
    Deadlock,
    /// On a cycle that no finding goes round, such as one under a common lock.
    Cycle,
    Plain,
}

pub struct OrderGraph<'a> {
    /// The indices of the locks that have an edge. Only an edge of a cycle points backwards.
    pub nodes: Vec<usize>,
    pub edges: Vec<(&'a OrderEdge, Role)>,
}

impl Role {
    pub fn name(self) -> &'static str {
        match self {
            Self::Deadlock => "deadlock",
            Self::Cycle => "cycle",
            Self::Plain => "plain",
        }
    }
}

impl<'a> OrderGraph<'a> {
    pub fn of(report: &'a Report) -> Self {
        let edges = report.order.iter().map(|edge| (edge.first, edge.second));
        let components = kosaraju_scc(&DiGraphMap::<_, ()>::from_edges(edges));
        let mut component_of = vec![0; report.locks.len()];
        for (index, component) in components.iter().enumerate() {
            component.iter().for_each(|&lock| component_of[lock] = index);
        }
        // By spans: a finding may name a lock by its access path, and the graph by its field.
        let role = |edge: &OrderEdge| {
            let is_part = |finding| edge.places.iter().any(|place| goes_through(finding, place));
            if component_of[edge.first] != component_of[edge.second] {
                Role::Plain
            } else if report.findings.iter().filter(|it| !it.kind.is_rule()).any(is_part) {
                Role::Deadlock
            } else {
                Role::Cycle
            }
        };
        Self {
            edges: report.order.iter().map(|edge| (edge, role(edge))).collect(),
            nodes: components.into_iter().rev().flatten().collect(),
        }
    }
}

fn goes_through(finding: &Finding, place: &OrderPlace) -> bool {
    let has_step = |span| finding.witness.steps.iter().any(|step| step.span == span);
    let is_same = |other: &OrderPlace| (other.held, other.asked) == (place.held, place.asked);
    finding.places.iter().any(is_same) || has_step(place.held) && has_step(place.asked)
}
