//! Decides `deadlock` and `together` on a slice, as a least fixpoint of summaries.
//!
//! Nodes, a state with holds, are discovered forwards. Summaries then flow backwards from the
//! leaves. Those with most marks go first, and among them the lightest, so a short witness reaches
//! the root long before the fixpoint is complete.

mod summary;
mod unfold;

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};
use smallvec::SmallVec;

use crate::Reason;
use crate::budget::Meter;
use crate::graph::{NONE, bits};
use crate::holds::{Clip, Holds};
use crate::slice::{Slice, SliceOp};
use summary::{End, Rules, Shape, Summary, bit};

/// What is sought in a slice: distinct processes that claim all the *marks*.
#[derive(Default)]
pub(crate) struct Sought {
    /// One bit for each mark.
    pub marks: u32,
    /// For each state of the slice, how a member may wait there.
    pub stops: Vec<Option<Stop>>,
    /// For each edge of the slice, what it means for the marks.
    pub edges: Vec<EdgeMarks>,
    /// Whether a member can be waited for, and not only a done process.
    pub members_give: bool,
}

#[derive(Clone, Copy)]
pub(crate) struct Stop {
    /// The marks that a member here can claim outright.
    pub confirmed: u32,
    /// The marks that it can claim if it is inside a confirming call or spawn.
    pub unconfirmed: u32,
    /// Whether it can be a member without a mark.
    pub unmarked: bool,
    /// How many transitions the model has here.
    pub transitions: usize,
    /// Whether what it asks for has to be held.
    pub waits: bool,
}

#[derive(Clone, Copy, Default)]
pub(crate) struct EdgeMarks {
    /// The marks that this call or spawn confirms.
    pub confirms: u32,
    /// The marks that a process can claim if this is its latest step.
    pub latest: u32,
    /// Whether a member may wait for the hold that this acquisition makes.
    pub gives: bool,
}

/// How a node's summaries feed those of `Link::from`.
#[derive(Clone, Copy)]
enum Feed {
    /// The node follows a plain step.
    Step { kept: bool },
    /// The node is the entry of the callee or child.
    Started,
    /// The node follows the call or spawn, which this entry of `exports` sums up.
    Resumed { export: u32 },
}

#[derive(Clone, Copy)]
struct Link {
    from: u32,
    edge: u32,
    feed: Feed,
}

#[derive(Default)]
struct Node {
    links: SmallVec<[Link; 1]>,
    accepted: SmallVec<[u32; 4]>,
}

/// A summary with the rule that made it.
struct Fact {
    summary: Summary,
    node: u32,
    weight: u32,
    /// The first step; `NONE` at a leaf.
    edge: u32,
    /// The fact of the callee or child, if any.
    inner: u32,
    /// The fact for what follows in this frame, if anything.
    rest: u32,
    superseded: bool,
}

pub(crate) struct Search<'a> {
    slice: &'a Slice,
    sought: &'a Sought,
    rules: Rules,
    clip: Clip,
    tracks_idleness: bool,
    holds: IndexSet<Holds, FxBuildHasher>,
    /// Each node's state and the number of its holds.
    keys: IndexSet<(u32, u32), FxBuildHasher>,
    nodes: Vec<Node>,
    expanded: usize,
    facts: Vec<Fact>,
    /// Summaries of whole frames in their starter's terms, each with its fact.
    exports: Vec<(Summary, u32)>,
    antichains: FxHashMap<(u32, Shape), SmallVec<[u32; 2]>>,
    /// Each entry: the number of marks, the weight and the fact.
    queue: BinaryHeap<(u8, Reverse<u32>, Reverse<u32>)>,
    /// In sixteenths of a unit, since the meter last saw it.
    work: usize,
}

impl<'a> Search<'a> {
    pub fn new(slice: &'a Slice, sought: &'a Sought, clip: Clip) -> Self {
        let mut search = Search {
            slice,
            sought,
            rules: Rules { has_joins: slice.has_joins, members_give: sought.members_give },
            clip,
            tracks_idleness: sought.edges.iter().any(|marks| marks.latest != 0),
            holds: IndexSet::default(),
            keys: IndexSet::default(),
            nodes: Vec::new(),
            expanded: 0,
            facts: Vec::new(),
            exports: Vec::new(),
            antichains: FxHashMap::default(),
            queue: BinaryHeap::new(),
            work: 0,
        };
        search.node(slice.root.entry, Holds::default());
        search
    }

    /// The next fact that describes a whole run with all the marks, if there is one.
    pub fn next_candidate(&mut self, meter: &mut Meter) -> Result<Option<u32>, Reason> {
        loop {
            meter.spend(self.work / 16)?;
            self.work %= 16;
            if self.expanded < self.nodes.len() {
                self.expanded += 1;
                self.expand(self.expanded as u32 - 1);
                continue;
            }
            let Some((.., Reverse(id))) = self.queue.pop() else {
                return Ok(None);
            };
            if !self.accept(id) {
                continue;
            }
            let node = self.facts[id as usize].node as usize;
            for index in 0..self.nodes[node].links.len() {
                self.feed(self.nodes[node].links[index], id);
            }
            let summary = &self.facts[id as usize].summary;
            if node == 0
                && (summary.shape.found, summary.shape.unconfirmed) == (self.sought.marks, 0)
                && self.can_end_process(summary)
                && summary.export(&self.slice.root.args).is_some()
            {
                return Ok(Some(id));
            }
        }
    }

    fn can_end_process(&self, summary: &Summary) -> bool {
        match summary.shape.end {
            End::Return(holds) => self.holds[holds as usize].pending_vars() == 0,
            End::Stop | End::Member => true,
        }
    }

    fn node(&mut self, state: u32, holds: Holds) -> u32 {
        let holds = self.holds.insert_full(holds).0 as u32;
        let (index, new) = self.keys.insert_full((state, holds));
        if new {
            self.nodes.push(Node::default());
            self.work += 32;
        }
        index as u32
    }

    fn holds_at(&self, node: u32) -> Holds {
        self.holds[self.keys[node as usize].1 as usize]
    }

    fn link(&mut self, state: u32, holds: Holds, link: Link) {
        let node = self.node(state, holds) as usize;
        self.nodes[node].links.push(link);
        for index in 0..self.nodes[node].accepted.len() {
            let id = self.nodes[node].accepted[index];
            if !self.facts[id as usize].superseded {
                self.feed(link, id);
            }
        }
    }

    fn expand(&mut self, from: u32) {
        let (state, holds_id) = self.keys[from as usize];
        let (slice, holds) = (self.slice, self.holds_at(from));
        if slice.states[state as usize].is_exit {
            self.leaf(from, Summary::leaf(End::Return(holds_id), self.tracks_idleness, 0));
        } else if holds.pending_vars() == 0 {
            self.leaf(from, Summary::leaf(End::Stop, self.tracks_idleness, 0));
            self.member_leaves(from, state);
        }
        for (edge, step) in slice.outgoing(state) {
            let link = |feed| Link { from, edge, feed };
            let plain = link(Feed::Step { kept: false });
            match &step.op {
                SliceOp::Pass | SliceOp::Join(_) => self.link(step.to, holds, plain),
                SliceOp::Release(var) => {
                    if let Some(after) = holds.release(*var) {
                        self.link(step.to, after, plain);
                    }
                }
                SliceOp::Acquire(var, mode) => {
                    for kept in [false, true] {
                        if let Some(after) = holds.acquire(*var, *mode, kept, self.clip) {
                            self.link(step.to, after, link(Feed::Step { kept }));
                        }
                    }
                }
                SliceOp::Call(start) => {
                    let inner = holds.enter(&start.args, self.clip);
                    self.link(start.entry, inner, link(Feed::Started));
                }
                SliceOp::Spawn(start, _) => {
                    self.link(start.entry, Holds::default(), link(Feed::Started));
                }
            }
        }
    }

    fn member_leaves(&mut self, node: u32, state: u32) {
        let Some(stop) = self.sought.stops[state as usize] else {
            return;
        };
        let (mut needs, mut awaited) = (0, 0);
        // A join of children that are all left out is blank, and may have been dropped.
        if stop.waits && self.slice.outgoing(state).count() != stop.transitions {
            return;
        }
        for (_, edge) in self.slice.outgoing(state).filter(|_| stop.waits) {
            match edge.op {
                SliceOp::Acquire(var, mode) => needs |= bit(var, mode),
                SliceOp::Join(group) => awaited |= 1 << group,
                _ => return,
            }
        }
        let each = |marks: u32| bits(marks.into()).map(|mark| 1 << mark);
        let claims = (each(stop.confirmed).map(|mark| (mark, 0)))
            .chain(each(stop.unconfirmed & !stop.confirmed).map(|mark| (0, mark)))
            .chain(stop.unmarked.then_some((0, 0)));
        for (found, unconfirmed) in claims {
            let mut member = Summary::leaf(End::Member, false, needs);
            member.shape = Shape { found, unconfirmed, awaited, ..member.shape };
            self.leaf(node, member);
        }
    }

    fn leaf(&mut self, node: u32, summary: Summary) {
        let (edge, inner, rest) = (NONE, NONE, NONE);
        self.propose(Fact { summary, node, weight: 0, edge, inner, rest, superseded: false });
    }

    fn feed(&mut self, link: Link, id: u32) {
        self.work += 8;
        let (step, rules) = (&self.slice.edges[link.edge as usize], self.rules);
        let rest = &self.facts[id as usize].summary;
        let (summary, inner) = match (link.feed, &step.op) {
            (Feed::Started, _) => return self.started(link, id),
            (Feed::Resumed { export }, op) => {
                let (part, inner) = &self.exports[export as usize];
                if self.facts[*inner as usize].superseded {
                    return;
                }
                let united = match op {
                    SliceOp::Spawn(_, group) => rest.after_spawn(part, *group, &self.holds_at(link.from), rules),
                    _ => rest.after_call(part, rules),
                };
                (united, *inner)
            }
            (Feed::Step { kept: true }, &SliceOp::Acquire(var, mode)) => {
                let gives = self.sought.edges[link.edge as usize].gives;
                (rest.clone().after_keep(var, mode, gives, rules), NONE)
            }
            (_, &SliceOp::Join(group)) => (rest.clone().after_join(group), NONE),
            (_, op) => {
                let mut summary = rest.clone();
                let after = self.holds_at(self.facts[id as usize].node);
                match *op {
                    SliceOp::Acquire(var, mode) => summary.after_use(var, mode, rules),
                    SliceOp::Release(var) if after.mode(var).is_none() => {
                        summary.after_letting_go(var, rules);
                    }
                    _ => {}
                }
                (Some(summary), NONE)
            }
        };
        if let Some(summary) = summary {
            self.derive(link, summary, inner, id);
        }
    }

    /// Takes in a new summary of the callee or child of `link`.
    fn started(&mut self, link: Link, id: u32) {
        let (step, holds) = (&self.slice.edges[link.edge as usize], self.holds_at(link.from));
        let (SliceOp::Call(start) | SliceOp::Spawn(start, _)) = &step.op else {
            return;
        };
        let Some(mut part) = self.facts[id as usize].summary.export(&start.args) else {
            return;
        };
        let shape = &mut part.shape;
        if shape.unconfirmed & self.sought.edges[link.edge as usize].confirms & !shape.found != 0 {
            shape.found |= std::mem::take(&mut shape.unconfirmed);
        }
        let after = match (&step.op, shape.end) {
            (SliceOp::Spawn(..), _) => {
                let whole = shape.unconfirmed == 0 && self.can_end_process(&part);
                part = part.finish();
                whole.then_some(holds)
            }
            (_, End::Return(inner)) => holds.leave(&start.args, &self.holds[inner as usize], self.clip),
            _ if holds.strands_pending(&start.args, self.clip) => None,
            _ => return self.derive(link, part, id, NONE),
        };
        if let Some(after) = after {
            let feed = Feed::Resumed { export: self.exports.len() as u32 };
            self.exports.push((part, id));
            self.work += 32;
            self.link(step.to, after, Link { feed, ..link });
        }
    }

    /// Proposes `summary`, which covers the step of `link`, with each mark that the step allows.
    fn derive(&mut self, link: Link, mut summary: Summary, inner: u32, rest: u32) {
        let weigh = |id: u32| self.facts.get(id as usize).map_or(0, |fact| fact.weight);
        let own = self.slice.edges[link.edge as usize].weight;
        let weight = own.saturating_add(weigh(inner)).saturating_add(weigh(rest));
        let (node, edge) = (link.from, link.edge);
        let fact = |summary| Fact { summary, node, weight, edge, inner, rest, superseded: false };
        if std::mem::take(&mut summary.shape.idle) {
            let unclaimed = self.sought.edges[edge as usize].latest & !summary.shape.found;
            for mark in bits(unclaimed.into()) {
                let mut claimed = summary.clone();
                claimed.shape.found |= 1 << mark;
                claimed.shape.frozen = matches!(claimed.shape.end, End::Return(_));
                self.propose(fact(claimed));
            }
        }
        self.propose(fact(summary));
    }

    fn propose(&mut self, fact: Fact) {
        if let Some(chain) = self.antichains.get(&(fact.node, fact.summary.shape)) {
            self.work += chain.len();
            if chain.iter().any(|&old| self.facts[old as usize].summary.subsumes(&fact.summary)) {
                return;
            }
        }
        self.work += 64;
        let marks = (fact.summary.shape.found | fact.summary.shape.unconfirmed).count_ones() as u8;
        self.queue.push((marks, Reverse(fact.weight), Reverse(self.facts.len() as u32)));
        self.facts.push(fact);
    }

    /// Enters a proposed fact in its antichain, unless something there is as good.
    fn accept(&mut self, id: u32) -> bool {
        let facts = &mut self.facts;
        let (node, shape) = (facts[id as usize].node, facts[id as usize].summary.shape);
        let chain = self.antichains.entry((node, shape)).or_default();
        self.work += 2 * chain.len();
        let subsumes = |facts: &[Fact], a: u32, b: u32| facts[a as usize].summary.subsumes(&facts[b as usize].summary);
        if chain.iter().any(|&old| subsumes(facts, old, id)) {
            return false;
        }
        chain.retain(|&mut old| {
            facts[old as usize].superseded = subsumes(facts, id, old);
            !facts[old as usize].superseded
        });
        chain.push(id);
        self.nodes[node as usize].accepted.push(id);
        true
    }
}
