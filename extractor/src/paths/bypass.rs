//! Leading a graph's edges past the nodes that do nothing.

use super::graph::{Node, NodeId, Op};
use crate::ids::{Arena, Id, components};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

type Successors = SmallVec<[NodeId; 2]>;

/// More successors than this keep a branch node of their own, so that edges stay linear in number.
const MAX_FANOUT: usize = 4;

pub struct Bypass {
    /// Where an edge to each node leads instead.
    stands_for: Vec<Successors>,
    /// The successors of the idle nodes that are kept.
    fanouts: FxHashMap<NodeId, Successors>,
}

impl Bypass {
    pub fn new(nodes: &Arena<NodeId, Node>, is_idle: impl Fn(NodeId) -> bool) -> Self {
        let idle = || nodes.iter().filter(|&(id, _)| is_idle(id));
        let edges =
            idle().flat_map(|(id, node)| node.next.iter().filter(|&&next| is_idle(next)).map(move |&next| (id, next)));
        let stands_for = nodes.ids().map(|id| std::iter::once(id).filter(|&id| !is_idle(id)).collect()).collect();
        let mut this = Self { stands_for, fanouts: FxHashMap::default() };
        for component in components(nodes.len(), edges).iter().filter(|component| is_idle(component[0])) {
            let mut found = this.targets(nodes, component);
            if found.len() > MAX_FANOUT {
                this.fanouts.insert(component[0], std::mem::replace(&mut found, SmallVec::from_slice(&component[..1])));
            }
            component.iter().for_each(|member| this.stands_for[member.index()] = found.clone());
        }
        this
    }

    fn targets(&self, nodes: &Arena<NodeId, Node>, sources: &[NodeId]) -> Successors {
        let next = sources.iter().flat_map(|&id| &nodes[id].next);
        let mut targets: Successors = next.flat_map(|next| &self.stands_for[next.index()]).copied().collect();
        targets.sort();
        targets.dedup();
        targets
    }

    pub fn next(&self, nodes: &Arena<NodeId, Node>, id: NodeId) -> Successors {
        self.fanouts.get(&id).cloned().unwrap_or_else(|| self.targets(nodes, &[id]))
    }
}

/// The same graph without unreachable nodes, and with nearly all `Skip` nodes bypassed.
pub fn contract(nodes: &Arena<NodeId, Node>) -> Arena<NodeId, Node> {
    let bypass = Bypass::new(nodes, |id| matches!(nodes[id].op, Op::Skip));
    let mut kept = vec![NodeId::new(0)];
    let mut numbers = vec![None; nodes.len()];
    let mut contracted = Arena::default();
    while let Some(&old) = kept.get(contracted.len()) {
        let mut next = bypass.next(nodes, old);
        for id in &mut next {
            *id = *numbers[id.index()].get_or_insert_with(|| {
                kept.push(*id);
                NodeId::new(kept.len() - 1)
            });
        }
        contracted.add(Node { op: nodes[old].op.clone(), span: nodes[old].span, next });
    }
    contracted
}
