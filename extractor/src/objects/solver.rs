//! Inclusion constraints between points-to sets, solved by passing on what is new.

use dlss_flow::Step;
use dlss_syntax::ids::{Arena, Interner};
use dlss_types::Ty;
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;
use std::cell::RefCell;
use std::collections::VecDeque;

dlss_syntax::ids!(ObjectId, NodeId, KeyId, WatchId);

/// Sorted.
pub type Set = SmallVec<[ObjectId; 2]>;

type Fields = FxHashMap<KeyId, Set>;

/// One slot of a field.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Key {
    pub holder: Holder,
    pub ty: Ty,
    /// Among the field's slots of that type.
    pub ordinal: u8,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Holder {
    Field(Step),
    /// The value of this type behind a `dyn`.
    Erased(Ty),
}

/// What objects flow out of, or into.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum End {
    None,
    Node(NodeId),
    /// That field of each object in a set.
    Field(NodeId, KeyId),
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Edge {
    Copy(NodeId),
    Load(KeyId, NodeId),
    Store(KeyId, NodeId),
    Watch(WatchId),
}

#[derive(Default)]
struct Node {
    set: Set,
    /// Those of the set that have not been passed on.
    new: Set,
    edges: SmallVec<[Edge; 1]>,
}

#[derive(Default)]
pub struct Solver {
    nodes: Arena<NodeId, Node>,
    pub keys: Interner<KeyId, Key>,
    pub fields: FxHashMap<(ObjectId, KeyId), NodeId>,
    loads: FxHashMap<(NodeId, KeyId), NodeId>,
    edges: FxHashSet<(NodeId, Edge)>,
    edge_count: usize,
    gathered: RefCell<FxHashMap<Box<[ObjectId]>, Fields>>,
    pending: VecDeque<NodeId>,
    /// Each object that has come to a watched set, until its watcher takes it.
    pub sightings: Vec<(WatchId, ObjectId)>,
}

impl Solver {
    pub fn node(&mut self) -> NodeId {
        self.nodes.add(Node::default())
    }

    pub fn node_of(&mut self, object: ObjectId) -> NodeId {
        let node = self.node();
        self.add(node, &[object]);
        node
    }

    pub fn set(&self, node: NodeId) -> &[ObjectId] {
        &self.nodes[node].set
    }

    /// The objects are sorted.
    pub fn add(&mut self, id: NodeId, objects: &[ObjectId]) {
        let node = &mut self.nodes[id];
        let mut known = &node.set[..];
        let is_new = |object: &ObjectId| {
            known = &known[known
                .iter()
                .take(8)
                .position(|it| it >= object)
                .unwrap_or_else(|| known.partition_point(|it| it < object))..];
            known.first() != Some(object)
        };
        let more: SmallVec<[ObjectId; 8]> = objects.iter().copied().filter(is_new).collect();
        if !more.is_empty() {
            self.pending.extend(node.new.is_empty().then_some(id));
            merge(&mut node.set, &more);
            merge(&mut node.new, &more);
        }
    }

    pub fn field(&mut self, object: ObjectId, key: KeyId) -> NodeId {
        *self.fields.entry((object, key)).or_insert_with(|| self.nodes.add(Node::default()))
    }

    /// A node with what can be read at an end.
    pub fn read(&mut self, end: End) -> Option<NodeId> {
        match end {
            End::None => None,
            End::Node(node) => Some(node),
            End::Field(base, key) => self.loads.get(&(base, key)).copied().or_else(|| {
                let node = self.node();
                self.loads.insert((base, key), node);
                self.connect(base, Edge::Load(key, node));
                Some(node)
            }),
        }
    }

    pub fn flow(&mut self, from: End, to: End) {
        if from == to || to == End::None {
            return;
        }
        match (self.read(from), to) {
            (Some(from), End::Node(to)) => self.connect(from, Edge::Copy(to)),
            (Some(from), End::Field(base, key)) => self.connect(base, Edge::Store(key, from)),
            _ => {}
        }
    }

    pub fn watch(&mut self, node: NodeId, watcher: WatchId) {
        self.connect(node, Edge::Watch(watcher));
    }

    fn connect(&mut self, node: NodeId, edge: Edge) {
        if self.edges.insert((node, edge)) {
            self.attach(node, edge);
        }
    }

    fn attach(&mut self, node: NodeId, edge: Edge) {
        self.nodes[node].edges.push(edge);
        self.edge_count += 1;
        let Node { set, new, .. } = &self.nodes[node];
        if set.len() > new.len() {
            let passed: Set = set.iter().copied().filter(|it| new.binary_search(it).is_err()).collect();
            self.pass(edge, &passed);
        }
    }

    fn pass(&mut self, edge: Edge, objects: &[ObjectId]) {
        match edge {
            Edge::Copy(to) => self.add(to, objects),
            Edge::Watch(watcher) => self.sightings.extend(objects.iter().map(|&it| (watcher, it))),
            Edge::Load(key, other) | Edge::Store(key, other) => {
                for &object in objects {
                    let field = self.field(object, key);
                    // An object comes to a load once, and each load has a node of its own.
                    match edge {
                        Edge::Load(..) => self.attach(field, Edge::Copy(other)),
                        _ => self.connect(other, Edge::Copy(field)),
                    }
                }
            }
        }
    }

    /// False if it takes more edges than `limit`.
    pub fn propagate(&mut self, limit: usize) -> bool {
        while let Some(id) = self.pending.pop_front() {
            if self.edge_count > limit {
                return false;
            }
            let new = std::mem::take(&mut self.nodes[id].new);
            for at in 0..self.nodes[id].edges.len() {
                self.pass(self.nodes[id].edges[at], &new);
            }
        }
        true
    }

    /// Frees all but the sets.
    pub fn finish(&mut self) {
        (self.edges, self.loads) = Default::default();
        self.nodes.values_mut().iter_mut().for_each(|it| it.edges = SmallVec::new());
    }

    pub fn of_field(&self, objects: &[ObjectId], key: KeyId) -> Set {
        if objects.len() < 4 {
            return self.gather(objects, key);
        }
        // Many places have the same large set.
        let mut known = self.gathered.borrow_mut();
        if !known.contains_key(objects) {
            known.insert(objects.into(), FxHashMap::default());
        }
        let of_set = known.get_mut(objects).expect("it was just put there");
        of_set.entry(key).or_insert_with(|| self.gather(objects, key)).clone()
    }

    fn gather(&self, objects: &[ObjectId], key: KeyId) -> Set {
        let mut found: Set = objects
            .iter()
            .filter_map(|&it| self.fields.get(&(it, key)))
            .flat_map(|&it| self.set(it))
            .copied()
            .collect();
        found.sort_unstable();
        found.dedup();
        found
    }

    pub fn at(&self, end: End) -> Set {
        match end {
            End::None => Set::new(),
            End::Node(node) => self.set(node).into(),
            End::Field(base, key) => self.of_field(self.set(base), key),
        }
    }
}

/// Adds sorted objects that a set does not have yet.
fn merge(set: &mut Set, more: &[ObjectId]) {
    let mut end = set.len();
    set.extend_from_slice(more);
    for (before, &object) in more.iter().enumerate().rev() {
        let at = set[..end].partition_point(|&it| it < object);
        set.copy_within(at..end, at + before + 1);
        (set[at + before], end) = (object, at);
    }
}
