//! Putting a model together.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::{
    Automaton, Check, Label, LockId, Model, ModelError, Names, Op, Proc, ProcId, RESERVED_LABELS, Spelling, State,
    Transition, validate,
};
use crate::Query;
use crate::analysis::Analysis;

/// Builds a [`Model`]. Declare procs first and fill them in any order.
///
/// Any text will do as a name: it is made valid and unique, and the `*_name` methods give the
/// result, which is what a [`Query`] must use.
#[derive(Clone, Debug, Default)]
pub struct ModelBuilder {
    procs: Vec<Proc>,
    proc_names: Names,
    lock_names: Names,
    label_names: Names,
    labels_by_wish: FxHashMap<String, Label>,
    check_names: Names,
    automata: Vec<Automaton>,
    checks: Vec<Check>,
}

impl ModelBuilder {
    /// An empty model.
    pub fn new() -> Self {
        Self::default()
    }

    /// Declares a new proc. The first is the initial process, and has no parameters.
    pub fn proc(&mut self, name: &str, arity: u32) -> ProcId {
        self.procs.push(Proc { arity, ..Proc::default() });
        ProcId(self.proc_names.add(name, &[]))
    }

    /// Changes the number of parameters of a proc that was declared before it was known.
    pub fn set_arity(&mut self, proc: ProcId, arity: u32) {
        self.procs[proc.index()].arity = arity;
    }

    /// Declares a new top-level lock.
    pub fn lock(&mut self, name: &str) -> LockId {
        LockId(self.lock_names.add(name, &["new"]))
    }

    /// The label for `name`: the same one each time.
    pub fn label(&mut self, name: &str) -> Label {
        if let Some(&label) = self.labels_by_wish.get(name) {
            return label;
        }
        let label = Label(self.label_names.add(name, RESERVED_LABELS));
        self.labels_by_wish.insert(name.to_owned(), label);
        label
    }

    /// Adds a transition to `proc`. Witnesses and errors name it by `origin`. Give one origin to
    /// consecutive acquisitions only if they stand for one lock: a survey counts them so.
    pub fn transition(&mut self, proc: ProcId, from: State, to: State, op: Op, labels: &[Label], origin: u32) {
        let mut labels = SmallVec::from_slice(labels);
        labels.sort_unstable();
        labels.dedup();
        self.procs[proc.index()].transitions.push(Transition { from, to, op, origin, labels });
    }

    /// Stores a query, which is printed with the model.
    pub fn check(&mut self, name: &str, query: Query, origin: u32) {
        let index = self.check_names.add(name, &[]);
        self.checks.push(Check { name: self.check_names.get(index).to_owned(), query, origin });
    }

    /// Stores an automaton, for queries to name.
    pub fn automaton(&mut self, automaton: Automaton) {
        self.automata.push(automaton);
    }

    /// The name that a proc was given.
    pub fn proc_name(&self, proc: ProcId) -> &str {
        self.proc_names.get(proc.0)
    }

    /// The name that a label was given.
    pub fn label_name(&self, label: Label) -> &str {
        self.label_names.get(label.0)
    }

    pub(crate) fn spell(&mut self, proc: ProcId, spelling: Spelling) {
        self.procs[proc.index()].spelling = Some(Box::new(spelling));
    }

    /// Validates the model.
    pub fn build(mut self) -> Result<Model, ModelError> {
        for proc in &mut self.procs {
            index_states(proc)?;
        }
        let mut model = Model {
            procs: self.procs,
            proc_names: self.proc_names,
            lock_names: self.lock_names,
            label_names: self.label_names,
            automata: self.automata,
            checks: self.checks,
            analysis: Analysis::default(),
        };
        validate::structure(&model)?;
        model.analysis = Analysis::new(&model)?;
        Ok(model)
    }
}

/// States index tables, so a stray huge number must not size them.
const MAX_STATE: State = 1 << 24;

fn index_states(proc: &mut Proc) -> Result<(), ModelError> {
    let mut highest = 0;
    for transition in &proc.transitions {
        highest = highest.max(transition.from).max(transition.to);
        if highest > MAX_STATE {
            let message = format!("state {highest} is above the limit of {MAX_STATE}");
            return Err(ModelError::at(transition.origin, message));
        }
    }
    proc.transitions.sort_by_key(|transition| transition.from);
    proc.starts = vec![0; highest as usize + 2];
    for transition in &proc.transitions {
        proc.starts[transition.from as usize + 1] += 1;
    }
    for state in 1..proc.starts.len() {
        proc.starts[state] += proc.starts[state - 1];
    }
    Ok(())
}
