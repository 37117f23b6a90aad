//! LTL on the fly: what a set of goals demands of one step, and of the steps after it.

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use crate::graph::bits;
use crate::{Label, Ltl, Model, Reason};

/// A step, as one bit for each label that the query names.
pub(crate) type Letter = u64;

pub(crate) const DONE: Letter = 1 << 63;
pub(crate) const BLOCKED: Letter = 1 << 62;

/// A set of formulas, as one bit for each.
pub(crate) type Goals = u64;

const MAX_WAYS: usize = 512;

/// A formula in negation normal form; operands go by position.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Node {
    Constant(bool),
    Literal(Letter, bool),
    And(usize, usize),
    Or(usize, usize),
    Until(usize, usize),
    Release(usize, usize),
}

/// One way to meet some goals at a step.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Way {
    pub next: Goals,
    /// The untils that are put off.
    pub late: Goals,
}

#[derive(Default)]
pub(crate) struct Tableau {
    pub labels: Vec<Label>,
    nodes: IndexSet<Node, FxBuildHasher>,
    /// The nodes that have a bit.
    goals: IndexSet<usize, FxBuildHasher>,
}

impl Tableau {
    /// The formula, or its negation, as a goal.
    pub fn goal(&mut self, model: &Model, formula: &Ltl, positive: bool) -> Result<Goals, Reason> {
        let node = self.node(model, formula, positive)?;
        if self.nodes[node] == Node::Constant(true) { Ok(0) } else { self.bit(node) }
    }

    fn bit(&mut self, node: usize) -> Result<Goals, Reason> {
        1u64.checked_shl(self.goals.insert_full(node).0 as u32).ok_or(Reason::TooLarge)
    }

    /// The position of the formula, or of its negation.
    pub fn node(&mut self, model: &Model, formula: &Ltl, positive: bool) -> Result<usize, Reason> {
        let junction = |all: bool, a, b| if all { Node::And(a, b) } else { Node::Or(a, b) };
        let temporal = |must: bool, a, b| {
            if must { Node::Until(a, b) } else { Node::Release(a, b) }
        };
        let mut operand = |operand: &Ltl, sign: bool| self.node(model, operand, sign == positive);
        let node = match formula {
            Ltl::Not(a) => return operand(a, false),
            Ltl::True => Node::Constant(positive),
            Ltl::False => Node::Constant(!positive),
            Ltl::Done => Node::Literal(DONE, positive),
            Ltl::Blocked => Node::Literal(BLOCKED, positive),
            Ltl::And(a, b) => junction(positive, operand(a, true)?, operand(b, true)?),
            Ltl::Or(a, b) => junction(!positive, operand(a, true)?, operand(b, true)?),
            Ltl::Implies(a, b) => junction(!positive, operand(a, false)?, operand(b, true)?),
            Ltl::Until(a, b) => temporal(positive, operand(a, true)?, operand(b, true)?),
            Ltl::Eventually(a) => temporal(positive, operand(&Ltl::True, true)?, operand(a, true)?),
            Ltl::Always(a) => temporal(!positive, operand(&Ltl::False, true)?, operand(a, true)?),
            Ltl::Label(name) => {
                let label = model.find_label(name).expect("the query was validated");
                if !self.labels.contains(&label) {
                    self.labels.push(label);
                }
                if self.labels.len() > BLOCKED.trailing_zeros() as usize {
                    return Err(Reason::TooLarge);
                }
                Node::Literal(self.letter(&[label]), positive)
            }
        };
        let position = self.nodes.insert_full(node).0;
        if matches!(node, Node::Until(..) | Node::Release(..)) {
            self.bit(position)?;
        }
        Ok(position)
    }

    pub fn letter(&self, labels: &[Label]) -> Letter {
        let present = self.labels.iter().enumerate().filter(|(_, label)| labels.contains(label));
        present.fold(0, |letter, (bit, _)| letter | 1 << bit)
    }

    /// Whether the formula holds of `letter` repeated for ever.
    pub fn holds_on(&self, node: usize, letter: Letter) -> bool {
        match self.nodes[node] {
            Node::Constant(value) => value,
            Node::Literal(bit, positive) => (letter & bit != 0) == positive,
            Node::And(a, b) => self.holds_on(a, letter) && self.holds_on(b, letter),
            Node::Or(a, b) => self.holds_on(a, letter) || self.holds_on(b, letter),
            Node::Until(_, b) | Node::Release(_, b) => self.holds_on(b, letter),
        }
    }

    pub fn all_hold_on(&self, goals: Goals, letter: Letter) -> bool {
        bits(goals).all(|bit| self.holds_on(self.goals[bit as usize], letter))
    }

    /// The least demanding ways to meet `goals` at a step.
    pub fn expand(&self, goals: Goals, letter: Letter) -> Result<Vec<Way>, Reason> {
        bits(goals)
            .try_fold(vec![Way::default()], |ways, bit| both(&ways, &self.ways(self.goals[bit as usize], letter)?))
    }

    fn ways(&self, node: usize, letter: Letter) -> Result<Vec<Way>, Reason> {
        let ways = |operand| self.ways(operand, letter);
        let own = || self.goals.get_index_of(&node).map_or(0, |bit| 1 << bit);
        match self.nodes[node] {
            Node::Constant(_) | Node::Literal(..) => Ok(Vec::from_iter(self.holds_on(node, letter).then(Way::default))),
            Node::And(a, b) => both(&ways(a)?, &ways(b)?),
            Node::Or(a, b) => Ok(least([ways(a)?, ways(b)?].concat())),
            Node::Until(a, b) => {
                let later = both(&ways(a)?, &[Way { next: own(), late: own() }])?;
                Ok(least([ways(b)?, later].concat()))
            }
            Node::Release(a, b) => both(&ways(b)?, &[ways(a)?, vec![Way { next: own(), late: 0 }]].concat()),
        }
    }
}

fn both(left: &[Way], right: &[Way]) -> Result<Vec<Way>, Reason> {
    if left.len() * right.len() > MAX_WAYS {
        return Err(Reason::TooLarge);
    }
    let pairs = left.iter().flat_map(|a| right.iter().map(move |b| (a, b)));
    Ok(least(pairs.map(|(a, b)| Way { next: a.next | b.next, late: a.late | b.late }).collect()))
}

fn least(mut ways: Vec<Way>) -> Vec<Way> {
    // A subset sorts before its supersets.
    ways.sort_unstable();
    let mut kept: Vec<Way> = Vec::new();
    for way in ways {
        if !kept.iter().any(|less| less.next & !way.next == 0 && less.late & !way.late == 0) {
            kept.push(way);
        }
    }
    kept
}
