//! The ways through an instance that pass by its idle nodes: open waits, and calls that reach no lock.
//! Only promises need those in the model. The account of coverage needs those under a lock.

use super::copies::HoldKind;
use super::explore::{Explorer, Point};
use super::footprint::Footprints;
use crate::ids::Arena;
use crate::paths::Paths;
use crate::paths::bypass::Bypass;
use crate::paths::graph::{Instance, InstanceId, NodeId, Op};
use crate::paths::unavoidable;
use fixedbitset::FixedBitSet;
use smallvec::SmallVec;

#[derive(Default)]
pub struct Routes {
    pub is_idle: Arena<NodeId, bool>,
    pub next: Arena<NodeId, SmallVec<[NodeId; 2]>>,
    pub unavoidable: FixedBitSet,
}

pub fn find(paths: &Paths<'_>, footprints: &Footprints, has_promises: bool) -> Arena<InstanceId, Routes> {
    let routes = |(id, instance): (InstanceId, &Instance)| {
        let nodes = &instance.nodes;
        if has_promises {
            let next = nodes.values().iter().map(|node| node.next.clone()).collect();
            return Routes {
                is_idle: nodes.ids().map(|_| false).collect(),
                next,
                unavoidable: unavoidable::find(nodes),
            };
        } else if !footprints.of[id].synchronises() {
            return Routes::default();
        }
        let is_idle_call = |node: NodeId| matches!(nodes[node].op, Op::Call(call, _) if !footprints.of[instance.calls[call].instance].synchronises());
        let is_idle = nodes.iter().map(|(node, declared)| match &declared.op {
            Op::Skip | Op::Open(_) => true,
            Op::Doubt(doubt) => doubt.is_of_callee() && declared.next.iter().all(|&next| is_idle_call(next)),
            Op::Round(round) => !footprints.of[id]
                .open
                .keys()
                .any(|&place| paths.places[place].root.origin().is_some_and(|origin| round.renewed.contains(&origin))),
            _ => is_idle_call(node),
        });
        let is_idle: Arena<NodeId, bool> = is_idle.collect();
        let bypass = Bypass::new(nodes, |node| is_idle[node]);
        Routes {
            next: nodes.ids().map(|node| bypass.next(nodes, node)).collect(),
            is_idle,
            unavoidable: unavoidable::find(nodes),
        }
    };
    paths.instances.iter().map(routes).collect()
}

impl Explorer<'_, '_> {
    /// Notes what the idle nodes after this point do under its locks.
    pub fn account_for_idle_nodes(&mut self, point: &Point) {
        let id = point.key.instance;
        let is_idle = &self.setting.routes[id].is_idle;
        for hold in point.holds.iter().rev().filter(|hold| hold.kind == HoldKind::Real) {
            let mut pending = self.paths.instances[id].nodes[point.node].next.clone();
            while let Some(node) = pending.pop() {
                if !is_idle[node] || !self.accounted.insert((id, node, hold.bound.class)) {
                    continue;
                }
                let instance = &self.paths.instances[id];
                let declared = &instance.nodes[node];
                pending.extend_from_slice(&declared.next);
                match declared.op {
                    Op::Open(opening) => self.open(&mut Point { span: declared.span, ..point.clone() }, opening),
                    Op::Call(call, _) => {
                        self.under_lock.entry(instance.calls[call].instance).or_insert(hold.bound.class);
                    }
                    _ => {}
                }
            }
        }
    }
}
