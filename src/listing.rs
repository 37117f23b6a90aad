//! The part of a report that `cargo dlss-lint locks` shows.

use std::collections::BTreeSet;

use dlss_extractor::source::Span;

use crate::Error;
use crate::names::{self, nearest};
use crate::render::order_graph::{OrderGraph, Role};
use crate::report::{Gap, Lock, OpenWait, OrderEdge, Report};

pub struct Listing<'a> {
    pub report: &'a Report,
    /// Indices of `report.locks`.
    pub locks: BTreeSet<usize>,
    /// Each with the role that it has in the whole graph.
    pub edges: Vec<(OrderEdge, Role)>,
    pub waits: Vec<&'a OpenWait>,
    pub gaps: &'a [Gap],
    /// None for all.
    functions: Option<BTreeSet<&'a str>>,
}

impl<'a> Listing<'a> {
    pub fn of(report: &'a Report) -> Self {
        Self {
            report,
            locks: (0..report.locks.len()).collect(),
            edges: OrderGraph::of(report).edges.into_iter().map(|(edge, role)| (edge.clone(), role)).collect(),
            waits: report.coverage.open_waits.iter().collect(),
            gaps: &report.coverage.gaps,
            functions: None,
        }
    }

    /// Keeps the locks of this name, their orders, and the waits under them.
    pub fn keep_lock(&mut self, name: &str) -> Result<(), Error> {
        let all = &self.report.locks;
        let mut named = names::locks(self.report, name);
        if named.is_empty() {
            let nearest = nearest(name, all.iter().map(|lock| lock.name.as_str()));
            return Err(format!("no lock is named `{name}`{nearest}").into());
        }
        self.edges.retain(|(edge, _)| named.contains(&edge.first) || named.contains(&edge.second));
        self.waits.retain(|wait| named.iter().any(|&lock| wait.held.contains(&all[lock].name)));
        named.retain(|lock| self.locks.contains(lock));
        (self.locks, self.gaps) = (named, &[]);
        Ok(())
    }

    /// Keeps the acquisitions in the functions of this path, and the orders whose first lock they hold.
    pub fn keep_function(&mut self, path: &str) -> Result<(), Error> {
        let Report { locks, order, .. } = self.report;
        let takers = locks.iter().flat_map(|lock| &lock.sites).map(|(_, function)| function.as_str());
        let all = takers.chain(order.iter().flat_map(|edge| &edge.places).map(|place| place.function.as_str()));
        let named: BTreeSet<_> = all.clone().filter(|function| names::stands_for(path, function)).collect();
        if named.is_empty() {
            return Err(format!("no function that takes a lock is named `{path}`{}", nearest(path, all)).into());
        }
        self.locks.retain(|&lock| locks[lock].sites.iter().any(|(_, function)| named.contains(function.as_str())));
        self.edges.retain_mut(|(edge, _)| {
            edge.places.retain(|place| named.contains(place.function.as_str()));
            !edge.places.is_empty()
        });
        (self.functions, self.waits, self.gaps) = (Some(named), Vec::new(), &[]);
        Ok(())
    }

    pub fn locks(&self) -> impl Iterator<Item = &'a Lock> {
        self.locks.iter().map(|&lock| &self.report.locks[lock])
    }

    pub fn sites(&self, lock: &'a Lock) -> impl Iterator<Item = &'a (Span, String)> {
        lock.sites.iter().filter(|(_, function)| self.functions.as_ref().is_none_or(|it| it.contains(&**function)))
    }
}
