//! A graph of labelled and empty steps, and making it small.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;
use std::hash::Hash;

pub type Node = u32;
type Edges<L> = SmallVec<[(Option<L>, Node); 2]>;

/// It starts at node 0.
#[derive(Clone, Debug)]
pub struct Automaton<L> {
    pub nodes: Vec<Edges<L>>,
}

impl<L> Default for Automaton<L> {
    fn default() -> Self {
        Self { nodes: vec![SmallVec::new()] }
    }
}

impl<L: Copy + Ord + Hash> Automaton<L> {
    pub fn node(&mut self) -> Node {
        self.nodes.push(SmallVec::new());
        self.nodes.len() as Node - 1
    }

    pub fn edge(&mut self, from: Node, label: Option<L>, to: Node) {
        self.nodes[from as usize].push((label, to));
    }

    pub fn step(&mut self, from: Node, label: L) -> Node {
        let to = self.node();
        self.edge(from, Some(label), to);
        to
    }

    pub fn labels(&self) -> impl Iterator<Item = L> {
        self.nodes.iter().flatten().filter_map(|it| it.0)
    }

    pub fn edges(&self) -> impl Iterator<Item = (Node, Option<L>, Node)> {
        (0..).zip(&self.nodes).flat_map(|(from, edges)| edges.iter().map(move |it| (from, it.0, it.1)))
    }

    /// The nodes that can be reached, each after those that it leads to unless a cycle joins them.
    fn postorder(&self, find: impl Fn(Node) -> Node) -> Vec<Node> {
        let (mut order, mut is_seen, mut pending) = (Vec::new(), vec![false; self.nodes.len()], vec![(find(0), false)]);
        while let Some((node, is_done)) = pending.pop() {
            if is_done {
                order.push(node);
            } else if !std::mem::replace(&mut is_seen[node as usize], true) {
                pending.push((node, true));
                pending.extend(self.nodes[node as usize].iter().map(|it| (find(it.1), false)));
            }
        }
        order
    }

    /// Keeps the sequences of labels that lead to each of `ends`, or to no end. An end that cannot be reached becomes None.
    pub fn simplify(&mut self, ends: &mut [Option<Node>]) {
        let mut is_end = vec![false; self.nodes.len()];
        ends.iter().flatten().for_each(|&it| is_end[it as usize] = true);
        let mut same: Vec<Node> = (0..self.nodes.len() as Node).collect();
        let find = |same: &[Node], mut node: Node| {
            while same[node as usize] != node {
                node = same[node as usize];
            }
            node
        };
        let mut order = self.postorder(|it| it);
        // A pass settles all that lies on no cycle, and a few more settle most of the rest.
        for _ in 0..4 {
            let mut entries = vec![0_u32; self.nodes.len()];
            entries[find(&same, 0) as usize] = 1;
            order
                .iter()
                .flat_map(|&it| &self.nodes[it as usize])
                .for_each(|it| entries[find(&same, it.1) as usize] += 1);
            let mut known = FxHashMap::default();
            for &node in &order {
                let mut edges = SmallVec::<[_; 2]>::new();
                for (label, to) in std::mem::take(&mut self.nodes[node as usize]) {
                    let to = find(&same, to);
                    let next = &self.nodes[to as usize];
                    let is_inlined = label.is_none()
                        && !is_end[to as usize]
                        && (next.len() <= 1 || entries[to as usize] == 1 && next.len() <= 8);
                    if is_inlined {
                        edges.extend(next.iter().map(|it| (it.0, find(&same, it.1))))
                    } else {
                        edges.push((label, to))
                    }
                }
                edges.retain(|it| *it != (None, node));
                edges.sort_unstable();
                edges.dedup();
                match edges[..] {
                    _ if is_end[node as usize] => {}
                    [(None, to)] => same[node as usize] = to,
                    _ => same[node as usize] = *known.entry(edges.clone()).or_insert(node),
                }
                if same[node as usize] != node {
                    entries[same[node as usize] as usize] += entries[node as usize];
                }
                self.nodes[node as usize] = edges;
            }
            let next = self.postorder(|it| find(&same, it));
            if std::mem::replace(&mut order, next).len() == order.len() {
                break;
            }
        }
        let mut numbers = vec![None; self.nodes.len()];
        order.iter().rev().zip(0..).for_each(|(&node, number)| numbers[node as usize] = Some(number));
        let number = |node| numbers[find(&same, node) as usize];
        self.nodes = order
            .iter()
            .rev()
            .map(|&it| self.nodes[it as usize].iter().filter_map(|it| Some((it.0, number(it.1)?))).collect())
            .collect();
        ends.iter_mut().for_each(|it| *it = it.and_then(number));
    }
}
