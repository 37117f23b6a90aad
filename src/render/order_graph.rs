//! The lock-order graph, as every picture of it draws it.

use petgraph::algo::kosaraju_scc;
use petgraph::graphmap::DiGraphMap;

use crate::report::{OrderEdge, Report};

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
            component
                .iter()
                .for_each(|&lock| component_of[lock] = index);
        }
        let role = |edge: &OrderEdge| {
            let (first, second) = (
                &report.locks[edge.first].name,
                &report.locks[edge.second].name,
            );
            let in_finding =
                report
                    .findings
                    .iter()
                    .any(|finding| match finding.places.as_slice() {
                        [] => first == second && finding.locks == [first.as_str()],
                        places => places
                            .iter()
                            .any(|it| (&it.first, &it.second) == (first, second)),
                    });
            match component_of[edge.first] == component_of[edge.second] {
                _ if in_finding => Role::Deadlock,
                true => Role::Cycle,
                false => Role::Plain,
            }
        };
        Self {
            edges: report.order.iter().map(|edge| (edge, role(edge))).collect(),
            nodes: components.into_iter().rev().flatten().collect(),
        }
    }
}
