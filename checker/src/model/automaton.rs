//! Objectives given as nondeterministic parity tree automata.

use crate::Ltl;

/// A nondeterministic parity automaton over the limit tree of a run.
///
/// It starts in its first state. It accepts a tree if it has a run in which a rule covers every
/// step and every leaf, and on each infinite path the highest priority that recurs is even.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Automaton {
    /// What a query calls it.
    pub name: String,
    /// Rules refer to these by position.
    pub states: Vec<AutomatonState>,
    /// The transition relation.
    pub rules: Vec<Rule>,
    /// The tag that an error is reported with; the line, if parsed.
    pub origin: u32,
}

/// A state of an [`Automaton`].
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct AutomatonState {
    /// Unique in the automaton.
    pub name: String,
    /// Even is good, and higher counts more.
    pub priority: u32,
}

/// One way for an [`Automaton`] to read a node of the tree.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Rule {
    /// The state before the node.
    pub from: usize,
    /// A formula without temporal operators, over the step's labels or `done` and `blocked`.
    pub guard: Ltl,
    /// The kind of node, and the states after it.
    pub target: RuleTarget,
    /// The tag that an error is reported with; the line, if parsed.
    pub origin: u32,
}

/// What a [`Rule`] reads.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum RuleTarget {
    /// A leaf: a process that is done or blocked.
    End,
    /// Any step but a spawn.
    Step(usize),
    /// A spawn.
    Spawn {
        /// The state in which the spawning process goes on.
        parent: usize,
        /// The state in which the new process starts.
        child: usize,
    },
}
